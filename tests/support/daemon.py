"""Running kelvind: as a process, as users do, or in a thread, where faults can be injected."""

import contextlib
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

from edge.clock import SystemClock
from edge.config.load import parse
from edge.config.merge import merge_patch
from edge.daemon import Daemon
from edge.sim.bench import SimulatedBench
from tests.support.mqtt import strict_json
from tests.support.waiting import PATIENCE_S

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
KELVIND = [sys.executable, "-m", "edge"]
STAGE = """
[commands]
allow = ["move"]
[stage]
gpio = "gpiod"
step_pin = 17
direction_pin = 27
enable_pin = 22
home_pin = 23
steps_per_mm = 25
"""


def kelvind(*arguments, **options):
    """Run a command to its end."""
    command = [*KELVIND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def kelvind_json(*arguments, **options):
    done = kelvind(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout)


def refusal(*arguments, **options):
    """The one line with which a command refuses bad input."""
    done = kelvind(*arguments, **options)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


@contextlib.contextmanager
def daemon_process(config, broker, state_dir, *options):
    arguments = ["--config", config, "--broker", broker, "--state-dir", state_dir, *options]
    process = subprocess.Popen([*KELVIND, "run", "--node", "test", *map(str, arguments)])
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def configuration(toml, folder, broker=None):
    """Node `test`, with its state in the folder."""
    local = {"node": "test", "state_dir": str(folder / "state")}
    if broker:
        local["mqtt"] = {"broker": str(broker)}
    return parse(merge_patch(tomllib.loads(toml), local), folder)


@contextlib.contextmanager
def daemon_thread(toml, folder, broker, speed=1.0):
    """Gives the running daemon and its simulated bench."""
    config, clock = configuration(toml, folder, broker), SystemClock(speed)
    bench = SimulatedBench(config, clock)
    daemon = Daemon(config, bench, clock)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        yield daemon, bench
        assert thread.is_alive(), "the daemon died"
    finally:
        daemon.stopping.set()
        thread.join(PATIENCE_S)
