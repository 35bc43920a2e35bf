"""How long a user waits: for help, for the demo, and for the daemon to stop."""

import os
import pty
import re
import resource
import select
import subprocess
import time
from collections.abc import Iterator

from benchmarks.rows import Row, at_most
from tests.support.daemon import KELVIND

_PATIENCE_S = 120
_ROW_WITH_A_VALUE = rb"\d \xc2\xb1 \d"


def help_time() -> Row:
    waits_s, cpus_s = [], []
    for _ in range(7):
        began_s, cpu_s = time.monotonic(), _children_cpu_s()
        subprocess.run([*KELVIND, "--help"], stdout=subprocess.DEVNULL, check=True)
        waits_s.append(time.monotonic() - began_s)
        cpus_s.append(_children_cpu_s() - cpu_s)
    return at_most("`kelvind --help`", min(waits_s), 0.3, "s", f"{min(cpus_s):.2f} s of CPU")


def stop_time(work: str, process: "subprocess.Popen[bytes]") -> Row:
    began_s = time.monotonic()
    process.terminate()
    status = process.wait(_PATIENCE_S)
    taken_s = time.monotonic() - began_s
    figure = f"{taken_s:.2f} s (status {status})"
    return Row(f"SIGTERM to exit, {work}", figure, "≤ 2 s", taken_s <= 2 and status == 0)


def demo_times() -> Iterator[Row]:
    """As seen on a terminal, from the moment that the command is given."""
    screen, terminal = pty.openpty()
    command = [*KELVIND, "demo", "--web", "127.0.0.1:0"]
    shape = {"TERM": "xterm", "COLUMNS": "100", "LINES": "40", "PYTHONUTF8": "1"}
    began_s = time.monotonic()
    with subprocess.Popen(
        command, stdout=terminal, stderr=terminal, env=os.environ | shape
    ) as demo:
        try:
            _watch_for(screen, _ROW_WITH_A_VALUE)
            table_s = time.monotonic() - began_s
            _watch_for(screen, _ROW_WITH_A_VALUE + rb"[^\n]*equilibrium")
            settled_s = time.monotonic() - began_s
        finally:
            demo.terminate()
            while demo.poll() is None:  # a terminal that nobody reads would block it
                _read(screen)
            os.close(screen)
            os.close(terminal)
    yield at_most("`kelvind demo` to its first table of values", table_s, 5, "s")
    yield at_most("`kelvind demo` to its first equilibrium", settled_s, 60, "s")


def _watch_for(screen: int, pattern: bytes) -> None:
    shown, deadline = b"", time.monotonic() + _PATIENCE_S
    while not re.search(pattern, shown):
        if time.monotonic() > deadline:
            raise TimeoutError(f"the demo did not get there: {shown.decode(errors='replace')}")
        shown = shown[-300:] + _read(screen)


def _read(screen: int) -> bytes:
    return os.read(screen, 65536) if select.select([screen], [], [], 0.1)[0] else b""


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
