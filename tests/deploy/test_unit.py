"""The unit, judged by systemd's own tools and against what the daemon really does."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.daemon import EXAMPLES
from tests.support.waiting import PATIENCE_S, wait_for

UNIT = EXAMPLES.parent / "systemd" / "kelvind.service"
KELVIND = Path(sys.executable).with_name("kelvind")

pytestmark = pytest.mark.skipif(
    not shutil.which("systemd-analyze"), reason="needs the Debian package systemd"
)


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def setting(key):
    return " ".join(re.findall(rf"^{key}=(.*)", UNIT.read_text(), re.MULTILINE)).split()


def calls_in(names):
    calls = {name for name in names if not name.startswith("@")}
    for group in set(names) - calls:
        listing = analyze("syscall-filter", group).stdout
        calls |= calls_in(re.findall(r"^ +([@\w-]+)$", listing, re.MULTILINE))
    return calls


def test_the_exposure_is_3_or_less():
    report = analyze("security", "--offline=true", UNIT).stdout
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 3.0


def test_systemd_understands_every_line(tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/kelvind/current/bin/kelvind", str(KELVIND)))
    result = analyze("verify", unit)
    assert result.returncode == 0, result.stderr
    assert UNIT.name not in result.stderr


@pytest.mark.skipif(not shutil.which("strace"), reason="needs the Debian package strace")
def test_the_whole_bench_notifies_and_stays_inside_the_sandbox(tmp_path, broker, subscriber):
    state, trace = tmp_path / "state", tmp_path / "trace"
    environment = os.environ | {
        "NOTIFY_SOCKET": f"@kelvind-test-{os.getpid()}",
        "WATCHDOG_USEC": f"{setting('WatchdogSec')[0]}000000",
        "STATE_DIRECTORY": str(state),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [
        *("strace", "-f", "-o", trace, KELVIND, "run", "--config", EXAMPLES / "bench.toml"),
        *("--simulate", "--speed=5", "--duration=150", f"--broker={broker.address}"),
    ]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(environment["NOTIFY_SOCKET"].replace("@", "\0"))
        systemd.settimeout(2 * PATIENCE_S)
        with subprocess.Popen(command, cwd="/", env=environment) as tracer:
            try:
                assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
                wait_for(lambda: all(map(subscriber.readings, ["bjt", "to247", "reference"])))
            finally:
                os.kill(int(trace.read_text().split(maxsplit=1)[0]), signal.SIGTERM)
    assert tracer.returncode == 0

    text = trace.read_text()
    made = set(re.findall(r"^\d+ +(\w+)\(", text, re.MULTILINE))
    assert {"execve", "connect", "flock"} <= made
    assert made - calls_in(setting("SystemCallFilter")) == set()
    assert set(re.findall(r" socket\((\w+)", text)) <= set(setting("RestrictAddressFamilies"))
    written = re.findall(r'openat\(AT_FDCWD, "([^"]+)", O_(?:WRONLY|RDWR)', text)
    assert written
    assert [path for path in written if not path.startswith((str(state), "/dev/null"))] == []
