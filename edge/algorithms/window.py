"""Statistics of the latest readings, at a constant cost per reading."""

from array import array
from math import sqrt


class _Sums:
    """Sums of times, values and successive differences, taken about an origin near them."""

    __slots__ = ("dd", "n", "t", "t0", "tt", "tv", "v", "v0", "vv")

    def __init__(self) -> None:
        self.n = 0
        self.t0 = self.v0 = self.t = self.v = self.tt = self.tv = self.vv = self.dd = 0.0

    def include(self, time_s: float, value: float, difference: float) -> None:
        if self.n:
            self.dd += difference * difference
        else:
            self.t0, self.v0 = time_s, value
        t, v = time_s - self.t0, value - self.v0
        self.n += 1
        self.t += t
        self.v += v
        self.tt += t * t
        self.tv += t * v
        self.vv += v * v

    def exclude(self, time_s: float, value: float, difference: float) -> None:
        t, v = time_s - self.t0, value - self.v0
        self.n -= 1
        self.t -= t
        self.v -= v
        self.tt -= t * t
        self.tv -= t * v
        self.vv -= v * v
        self.dd -= difference * difference


class Window:
    """A queue of readings in order of time. Each statistic is None until it has enough of them.

    Subtracting old readings from sums would gather rounding errors for ever. So a second set of
    sums only ever adds, and replaces the first as soon as it covers the whole queue.
    """

    __slots__ = ("_first", "_fresh", "_sums", "_times", "_values")

    def __init__(self) -> None:
        self._times = array("d")
        self._values = array("d")
        self._first = 0
        self._sums = _Sums()
        self._fresh = _Sums()

    def add(self, time_s: float, value: float) -> None:
        difference = value - self._values[-1] if self._values else 0.0
        self._times.append(time_s)
        self._values.append(value)
        self._sums.include(time_s, value, difference)
        self._fresh.include(time_s, value, difference)

    def drop_until(self, time_s: float, keep: int) -> None:
        """Forget the readings up to and including a time, but keep `keep` (at least 1)."""
        times, values = self._times, self._values
        while self._sums.n > keep and times[self._first] <= time_s:
            if self._fresh.n == self._sums.n:
                self._sums, self._fresh = self._fresh, _Sums()
            first = self._first
            self._sums.exclude(times[first], values[first], values[first + 1] - values[first])
            self._first += 1
        if 4 * self._first > self._sums.n:
            del times[: self._first], values[: self._first]
            self._first = 0

    @property
    def n(self) -> int:
        return self._sums.n

    @property
    def start_s(self) -> float:
        """The time of the oldest reading. The window must not be empty."""
        return self._times[self._first]

    @property
    def mean(self) -> float | None:
        sums = self._sums
        return sums.v0 + sums.v / sums.n if sums.n else None

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation."""
        sums = self._sums
        if sums.n < 2:
            return None
        return sqrt(max(sums.vv - sums.v * sums.v / sums.n, 0.0) / (sums.n - 1))

    @property
    def slope_per_s(self) -> float | None:
        """The slope of the least-squares line."""
        sums = self._sums
        if sums.n < 2:
            return None
        spread = sums.tt - sums.t * sums.t / sums.n
        return (sums.tv - sums.t * sums.v / sums.n) / spread if spread > 0 else None

    @property
    def noise(self) -> float | None:
        """The scatter of single readings, from successive differences less their mean."""
        sums = self._sums
        if sums.n < 3:
            return None
        rise = self._values[-1] - self._values[self._first]
        return sqrt(max(sums.dd - rise * rise / (sums.n - 1), 0.0) / (2 * (sums.n - 2)))
