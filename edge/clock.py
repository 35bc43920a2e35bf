"""Time, passed in so that tests and --speed can run hours in seconds."""

import threading
import time
from collections.abc import Callable
from typing import Protocol


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds that never step; every schedule and window uses these."""

    def wall(self) -> float:
        """Seconds since the epoch, for labelling only."""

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

    def sleep(self, seconds: float) -> None:
        self._now += max(seconds, 0)

    def wait(self, event: threading.Event, seconds: float) -> bool:
        if not event.is_set():
            self.sleep(seconds)
        return event.is_set()


def poll(clock: Clock, ready: Callable[[], bool], every_s: float, timeout_s: float) -> bool:
    """Ask until the answer is yes. Counts attempts, so a stalled process is not a timeout."""
    for _ in range(max(round(timeout_s / every_s), 1)):
        if ready():
            return True
        clock.sleep(every_s)
    return ready()
