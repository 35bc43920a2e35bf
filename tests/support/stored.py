"""Running the node of a folder in tests/stored/ at a date of one's choice."""

import contextlib
import threading

from edge.clock import SystemClock
from edge.daemon import Daemon
from edge.sim.bench import SimulatedBench
from tests.support.daemon import configuration
from tests.support.waiting import PATIENCE_S


class DatedClock(SystemClock):
    """Starts at a given date, so that nothing stored expires as the years go by."""

    def __init__(self, epoch_s, speed):
        super().__init__(speed)
        self._epoch_s = epoch_s

    def wall(self):
        return self._epoch_s + self.monotonic()


@contextlib.contextmanager
def dated_daemon(folder, broker, epoch_s, speed):
    """The node of `folder/node.toml`, on `folder/state`."""
    config = configuration((folder / "node.toml").read_text(encoding="utf-8"), folder, broker)
    clock = DatedClock(epoch_s, speed)
    daemon = Daemon(config, SimulatedBench(config, clock), clock)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        yield daemon
        assert thread.is_alive(), "the daemon died"
    finally:
        daemon.stopping.set()
        thread.join(PATIENCE_S)
