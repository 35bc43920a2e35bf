"""When a channel is due, in seconds from its worker's start."""

import math
from collections.abc import Iterable
from typing import Protocol


class Schedule(Protocol):
    @property
    def catches_up(self) -> bool:
        """A late turn is still taken, and is stamped with the time at which it was due."""

    def first(self, now_s: float) -> float: ...

    def after(self, due_s: float, now_s: float) -> float:
        """The turn that follows one which was due at `due_s`; infinite when there is none."""

    def overran(self, due_s: float, now_s: float) -> bool:
        """Whether a turn that ends now has run into the next one."""


class Periodic:
    """Whole multiples of the interval, so lateness never adds up and like channels stay in step."""

    catches_up = False

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s

    def first(self, now_s: float) -> float:
        return now_s

    def after(self, due_s: float, now_s: float) -> float:
        # A turn that is less than half an interval late is still taken.
        since_s = max(due_s, now_s - self._interval_s / 2)
        return (math.floor(since_s / self._interval_s + 1e-6) + 1) * self._interval_s

    def overran(self, due_s: float, now_s: float) -> bool:
        return now_s > due_s + self._interval_s


class Recorded:
    """The times of a recording, from the moment that it starts to play."""

    catches_up = True

    def __init__(self, times_s: Iterable[float]) -> None:
        self._times_s = iter(times_s)
        self._start_s = 0.0

    def first(self, now_s: float) -> float:
        self._start_s = now_s
        return self.after(now_s, now_s)

    def after(self, due_s: float, now_s: float) -> float:
        return self._start_s + float(next(self._times_s, math.inf))

    def overran(self, due_s: float, now_s: float) -> bool:
        return False
