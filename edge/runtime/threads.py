"""Threads whose death ends the process, so that it never runs on with a part missing."""

import logging
import threading
import time
from collections.abc import Callable, Iterable

_log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, stop: threading.Event) -> None:
        self.failure: str | None = None
        self.stopping = stop

    def spawn(self, name: str, work: Callable[[], None]) -> threading.Thread:
        # A daemon thread: one that hangs in the kernel must not keep the process from ending.
        thread = threading.Thread(target=self._guard, args=(name, work), name=name, daemon=True)
        thread.start()
        return thread

    def _guard(self, name: str, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            _log.exception("the %s thread died", name)
            self.failure = f"the {name} thread died: {error!r}"
            self.stopping.set()


def aside(name: str, work: Callable[[], None]) -> threading.Thread:
    """For a call that may hang, where the caller must not."""
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread


def join_all(threads: Iterable[threading.Thread], timeout_s: float) -> bool:
    """True if all have ended within one shared timeout."""
    deadline = time.monotonic() + timeout_s
    waited = list(threads)
    for thread in waited:
        thread.join(max(deadline - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in waited)
