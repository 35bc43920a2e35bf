"""The running statistics and the equilibrium state of one live channel."""

from math import inf, isfinite
from typing import Literal

from edge.algorithms import criteria
from edge.algorithms.criteria import Check, Figures, Limits, Trend
from edge.algorithms.window import Window

__all__ = ["Detector", "Limits", "State"]

State = Literal["unknown", "transient", "equilibrium"]


class Detector:
    """Follows one channel. Steps are looked for in every reading, all else once in a block."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._block_s = limits.block_s
        self.reset()

    def reset(self) -> None:
        """Forget every reading."""
        self.state: State = "unknown"
        self._window = Window()
        self._blocks = Window()  # the mean of each block, for the longer trend
        self._first_s = self._last_s = self._step_s = self._unflat_s = -inf
        self._pause_s = inf
        self._longest_wait = (0.0, 0.0)  # while the window fills: its length and its end, in s
        self._block = -inf
        self._block_n, self._block_time_s, self._block_value = 0, 0.0, 0.0
        self._level, self._step_k = 0.0, inf
        self._failed: list[Check[float]] = []

    def add(self, time_s: float, value: float, resolution: float = 0.0) -> None:
        """Take a reading. One that is not finite is missing; a gap or a clock set back restarts."""
        if not (isfinite(value) and isfinite(time_s)):
            return
        if not 0 <= time_s - self._last_s <= self._pause_s:
            self.reset()
        window, limits = self._window, self.limits
        if not window.n:
            self._first_s = time_s
        elif self.state == "unknown":
            self._longest_wait = max(self._longest_wait, (time_s - self._last_s, time_s))
        self._last_s = time_s
        window.add(time_s, value)
        window.drop_until(time_s - limits.window_s, limits.min_readings)
        if abs(value - self._level) > self._step_k:
            self._note_step(value)
        self._block_n += 1
        self._block_time_s += time_s
        self._block_value += value
        block = time_s // self._block_s
        if block != self._block:
            self._block = block
            self._close_block(resolution)

    @property
    def n(self) -> int:
        return self._window.n

    @property
    def start_s(self) -> float:
        """The time of the window's oldest reading."""
        return self._window.start_s if self.n else self._last_s

    @property
    def mean(self) -> float | None:
        return self._window.mean

    @property
    def repeatability(self) -> float | None:
        """The sample standard deviation over the window."""
        return self._window.deviation

    @property
    def drift_k_per_min(self) -> float | None:
        slope = self._window.slope_per_s
        return None if slope is None else 60 * slope

    @property
    def noise(self) -> float | None:
        """The scatter of single readings, which a ramp does not inflate."""
        return self._window.noise

    def why(self) -> str:
        """Why the channel is not in equilibrium; empty when it is."""
        if self.state == "unknown":
            filled_s = self._last_s - self._first_s if self.n else 0.0
            return (
                f"the window is filling: {filled_s:.0f} of {self.limits.window_s:g} s, "
                f"{self.n} of at least {self.limits.min_readings} readings"
            )
        return "; ".join(check.complaint() for check in self._failed)

    def _note_step(self, value: float) -> None:
        size = abs(value - self._level)
        self._failed = [Check("a step in the window", "K", size, self._step_k, self._step_k)]
        self.state, self._step_s, self._step_k = "transient", self._last_s, inf

    def _close_block(self, resolution: float) -> None:
        window, limits = self._window, self.limits
        self._blocks.add(self._block_time_s / self._block_n, self._block_value / self._block_n)
        self._block_n, self._block_time_s, self._block_value = 0, 0.0, 0.0
        if window.n < 2:
            return
        interval_s = (self._last_s - window.start_s) / (window.n - 1)
        self._pause_s = limits.longest_pause_s(interval_s)
        if self.state == "unknown" and not self._is_full():
            return
        deviation, drift = window.deviation or 0.0, self.drift_k_per_min or 0.0
        span_s = max(interval_s * window.n, limits.window_s)
        self._judge(Figures(window.n, span_s, deviation, drift, window.noise or 0.0, resolution))

    def _is_full(self) -> bool:
        wait_s, resumed_s = self._longest_wait
        if wait_s > self._pause_s:  # a gap that came before the channel's pace was known
            self._first_s, self._longest_wait = resumed_s, (0.0, 0.0)
            self._window.drop_until(resumed_s, keep=1)
            self._blocks.drop_until(resumed_s, keep=1)
        limits = self.limits
        return self.n >= limits.min_readings and self._last_s - self._first_s >= limits.window_s

    def _judge(self, figures: Figures[float]) -> None:
        limits = self.limits
        u_drift = criteria.drift_uncertainty(figures)
        checks = criteria.window_checks(figures, u_drift, limits)
        stepped = self._step_s >= self._window.start_s
        calm = not stepped and all(check.size <= check.stay for check in checks)
        self._level = self.mean or 0.0
        self._step_k = criteria.step_threshold_k(figures, limits) if calm else inf
        if self.state == "unknown" or not calm or criteria.flatness(figures, u_drift, limits) > 1:
            self._unflat_s = self._last_s
        checks += self._trend_checks(figures, u_drift)
        if stepped:
            return
        staying = self.state == "equilibrium" and all(c.size <= c.stay for c in checks)
        self._failed = [] if staying else [c for c in checks if c.size > c.enter]
        self.state = "transient" if self._failed else "equilibrium"

    def _trend_checks(self, figures: Figures[float], u_drift: float) -> list[Check[float]]:
        blocks, limits, now_s = self._blocks, self.limits, self._last_s
        back_s = criteria.look_back_s(figures.span_s, now_s - self._unflat_s, u_drift, limits)
        blocks.drop_until(now_s - back_s, keep=2)
        deviation, slope = blocks.deviation or 0.0, blocks.slope_per_s or 0.0
        trend = Trend(now_s - blocks.start_s, deviation, 60 * slope)
        return criteria.trend_checks(trend, figures, u_drift, limits)
