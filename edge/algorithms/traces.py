"""One recorded channel, and what can be said of a stretch of it."""

from dataclasses import dataclass

import numpy as np

from edge.algorithms import criteria
from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.criteria import Figures, Limits
from edge.algorithms.errors import InputError
from edge.algorithms.phases import window_figures

_OVERLOAD_K = 1e4  # instruments write an overload as a huge number
_STUCK_K = 2.0
_STUCK_WINDOWS = 50


@dataclass(frozen=True)
class Trace:
    """A channel's readings at its own times. A value that is not finite is a missing reading."""

    name: str
    time_s: Floats
    kelvin: Floats
    resolution_k: float = 0.0

    def usable(self) -> "Trace":
        """The same without missing readings and overloads, in order of time."""
        time_s, kelvin = np.asarray(self.time_s, float), np.asarray(self.kelvin, float)
        if time_s.ndim != 1 or time_s.shape != kelvin.shape:
            raise InputError(f"{self.name} has {time_s.size} times for {kelvin.size} readings")
        kept = np.flatnonzero(np.isfinite(time_s) & (abs(kelvin) < _OVERLOAD_K))
        kept = kept[np.argsort(time_s[kept], kind="stable")]
        if np.array_equal(kept, np.arange(time_s.size)):  # spare a large log a second copy
            return Trace(self.name, time_s, kelvin, self.resolution_k)
        return Trace(self.name, time_s[kept], kelvin[kept], self.resolution_k)

    def between(self, start_s: float, end_s: float) -> "Trace":
        """The readings from one time to another, both included. They must be in order of time."""
        part = slice(self.time_s.searchsorted(start_s), self.time_s.searchsorted(end_s, "right"))
        return Trace(self.name, self.time_s[part], self.kelvin[part], self.resolution_k)


def figures_of(trace: Trace) -> Figures[float] | None:
    """The statistics of all of a trace; None below three readings."""
    n = len(trace.time_s)
    if n < 3:
        return None
    _, f = window_figures(trace.time_s, trace.kelvin, np.array([0]), np.array([n - 1]), 0.0)
    columns = f.span_s, f.deviation_k, f.drift_k_per_min, f.noise_k
    span_s, deviation, drift, noise = (float(column[0]) for column in columns)
    return Figures(n, span_s, deviation, drift, noise, trace.resolution_k)


def fault(stretch: Trace, limits: Limits) -> str:
    """What shows that the channel itself is dead or broken in a stretch; empty if nothing does."""
    figures = figures_of(stretch)
    if figures is None:
        return "has no readings" if not len(stretch.time_s) else "has almost no readings"
    if figures.noise_k > limits.noise_k + stretch.resolution_k:
        return f"is erratic: its noise is {figures.noise_k:.3g} K, over {limits.noise_k:g} K"
    return ""


def is_stuck(trace: Trace, reference: Trace, start_s: float, end_s: float) -> bool:
    """Whether it shows one value, far from the reference, that outlasted a move of the bath."""
    window = trace.between(start_s, end_s).kelvin
    if not window.size or np.ptp(window):
        return False
    reach_s = _STUCK_WINDOWS * (end_s - start_s)
    around = trace.between(start_s - reach_s, end_s + reach_s)
    other_s = around.time_s[around.kelvin != window[0]]
    since_s = other_s[other_s < start_s].max(initial=around.time_s[0])
    until_s = other_s[other_s > end_s].min(initial=around.time_s[-1])
    apart_k = abs(reference.between(start_s, end_s).kelvin.mean() - window[0])
    return bool(min(apart_k, np.ptp(reference.between(since_s, until_s).kelvin)) > _STUCK_K)


def unrest(stretch: Trace, limits: Limits) -> str:
    """Why a stretch that is known not to be in equilibrium is not."""
    figures = figures_of(stretch)
    if figures is None or figures.n < limits.min_readings:
        return f"has {len(stretch.time_s)} readings of the {limits.min_readings} needed"
    checks = criteria.window_checks(figures, criteria.drift_uncertainty(figures), limits)
    failed = "; ".join(check.complaint() for check in checks if check.size > check.enter)
    return f"has not settled: {failed}" if failed else "is not steady for long enough"


def motion(stretch: Trace, limits: Limits) -> str:
    """Why a long stretch has no equilibrium: where it goes, and how its calmest window fails."""
    time_s, kelvin = stretch.time_s, stretch.kelvin
    last = np.arange(limits.min_readings - 1, len(time_s))
    last = last[time_s[last] - time_s[:1] >= limits.window_s] if last.size else last
    if not last.size:
        return unrest(stretch, limits)
    first = np.searchsorted(time_s, time_s[last] - limits.window_s)
    first = np.minimum(first, last - limits.min_readings + 1)
    mean, figures = window_figures(time_s, kelvin, first, last, stretch.resolution_k)
    at = int(figures.deviation_k.argmin())
    calmest = stretch.between(time_s[first[at]], time_s[last[at]])
    begins, ends, level = np.array([kelvin[0], kelvin[-1], mean[at]]) - ZERO_CELSIUS_K
    why = unrest(calmest, limits).removeprefix("has not settled: ")
    if figures.span_s[at] > 1.2 * limits.window_s:
        why += f"; {limits.min_readings} readings take {figures.span_s[at] / 60:.0f} min"
    return (
        f"has not settled between {begins:.2f} and {ends:.2f} °C: at its calmest, "
        f"near {level:.2f} °C, {'it ' * why.startswith('is ')}{why}"
    )


def creep_k_per_min(stretch: Trace, limits: Limits) -> float:
    """The drift of a stretch if it is clear of the noise and does not die away; otherwise 0.

    With hindsight a creep shows well below the drift limit: both halves move the same way.
    """
    start_s, end_s = stretch.time_s[0], stretch.time_s[-1]
    middle_s, least = (start_s + end_s) / 2, limits.drift_k_per_min / 3
    second = stretch.between(middle_s, end_s)
    if abs(_rough_drift_k_per_min(second)) <= least:
        return 0.0
    whole, early, late = map(figures_of, (stretch, stretch.between(start_s, middle_s), second))
    if whole is None or early is None or late is None:
        return 0.0
    drift = whole.drift_k_per_min
    if abs(drift) <= max(least, 4 * criteria.drift_uncertainty(whole)):
        return 0.0
    early_share, late_share = early.drift_k_per_min / drift, late.drift_k_per_min / drift
    return drift if early_share > 0.4 and late_share > 0.4 * early_share else 0.0


def _rough_drift_k_per_min(stretch: Trace) -> float:
    """From the sums of its two halves, which is quick enough for every channel at every hold."""
    half = len(stretch.time_s) // 2
    rise_k = (stretch.kelvin[-half:] - stretch.kelvin[:half]).sum() if half else 0.0
    run_s = (stretch.time_s[-half:] - stretch.time_s[:half]).sum() if half else 0.0
    return float(60 * rise_k / run_s) if run_s else 0.0
