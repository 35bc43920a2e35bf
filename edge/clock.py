"""Time, passed in so that tests and --speed can run hours in seconds."""

import ctypes
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

_TIMESYNCD_MARK = Path("/run/systemd/timesync/synchronized")
_TIME_ERROR = 5


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds that never step; every schedule and window uses these."""

    def wall(self) -> float:
        """Seconds since the epoch, for labelling only."""

    def offset_s(self) -> float:
        """Changes only when the wall clock steps, and then by as much."""

    def synchronised(self) -> bool:
        """Whether a time service has set the wall clock."""

    def sleep(self, seconds: float) -> None: ...

    def wait(self, event: threading.Event, seconds: float) -> bool:
        """Sleep, unless the event is set first. True if it was."""


class SystemClock:
    """The machine's clocks, running `speed` times as fast from the moment this is made."""

    def __init__(self, speed: float = 1.0) -> None:
        self._speed = speed
        self._origin = time.monotonic()

    def monotonic(self) -> float:
        return (time.monotonic() - self._origin) * self._speed

    def wall(self) -> float:
        return time.time() + (time.monotonic() - self._origin) * (self._speed - 1)

    def offset_s(self) -> float:
        return time.time() - time.monotonic()

    def synchronised(self) -> bool:
        return _TIMESYNCD_MARK.exists() or _kernel_is_synchronised()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds / self._speed)

    def wait(self, event: threading.Event, seconds: float) -> bool:
        return event.wait(max(seconds, 0) / self._speed)


class ManualClock:
    """A clock for one thread, which moves only by sleeping."""

    def __init__(self, epoch_s: float = 1_800_000_000.0) -> None:
        self.epoch_s = epoch_s
        self._now = 0.0

    def monotonic(self) -> float:
        return self._now

    def wall(self) -> float:
        return self.epoch_s + self._now

    def offset_s(self) -> float:
        return self.epoch_s

    def synchronised(self) -> bool:
        return True

    def sleep(self, seconds: float) -> None:
        self._now += max(seconds, 0)

    def wait(self, event: threading.Event, seconds: float) -> bool:
        if not event.is_set():
            self.sleep(seconds)
        return event.is_set()


def _kernel_is_synchronised() -> bool:
    """For chrony and ntpd. With `modes` zero, adjtimex(2) only reads."""
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return bool(adjtimex and 0 <= adjtimex(ctypes.create_string_buffer(512)) < _TIME_ERROR)


def poll(clock: Clock, ready: Callable[[], bool], every_s: float, timeout_s: float) -> bool:
    """Ask until the answer is yes. Counts attempts, so a stalled process is not a timeout."""
    for _ in range(max(round(timeout_s / every_s), 1)):
        if ready():
            return True
        clock.sleep(every_s)
    return ready()
