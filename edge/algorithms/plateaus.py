"""Holds too short for the live detector, which needs time to tell one from a crest.

Hindsight tells them apart at once: a crest or a creep is entered and left gently, and a hold
between two set points has a steep shoulder on each side.
"""

from collections.abc import Iterator

import numpy as np

from edge.algorithms import criteria
from edge.algorithms.criteria import Limits
from edge.algorithms.phases import runs, window_figures
from edge.algorithms.traces import Trace, creep_k_per_min, figures_of

_STEEP = 15  # bands within one window; a parabola climbs less than 9
_REACH_WINDOWS = 6  # a longer hold is the live detector's
_MOST_TRIED = 12


def candidate_ends_s(trace: Trace, limits: Limits) -> Iterator[list[float]]:
    """For each run of windows that pass on their own, the ends to try, best first."""
    time_s = trace.time_s
    last = np.flatnonzero(np.diff(time_s // limits.block_s, append=np.inf))
    last = last[last >= limits.min_readings - 1]
    if not last.size:
        return
    first = np.searchsorted(time_s, time_s[last] - limits.window_s)
    first = np.minimum(first, last - limits.min_readings + 1)
    _, figures = window_figures(time_s, trace.kelvin, first, last, trace.resolution_k)
    checks = criteria.window_checks(figures, criteria.drift_uncertainty(figures), limits)
    passes = np.all([check.size <= check.enter for check in checks], axis=0)
    passes &= time_s[last] - time_s[0] >= limits.window_s
    for a, b in runs(passes):
        latest, *earlier = time_s[last[a : b + 1]][::-1][:_MOST_TRIED].tolist()
        yield [*earlier[1:], *earlier[:1], latest]  # the very last may touch the departure


def window_start_s(trace: Trace, end_s: float, limits: Limits) -> float:
    """The start of the shortest window that is long enough and has enough readings."""
    first = int(trace.time_s.searchsorted(end_s, "right")) - limits.min_readings
    return min(end_s - limits.window_s, float(trace.time_s[first]) if first >= 0 else -np.inf)


def plateau_s(
    trace: Trace, start_s: float, end_s: float, limits: Limits
) -> tuple[float, float] | None:
    """The extent of the plateau that this window lies on, if it lies on one."""
    window = trace.between(start_s, end_s)
    if not _is_flat(window, start_s, end_s, limits):
        return None
    level_k = float(np.median(window.kelvin))
    band_k = 3 * float(window.kelvin.std()) + trace.resolution_k + limits.repeatability_k / 8
    span_s = end_s - start_s
    reach_s = _REACH_WINDOWS * span_s
    before, after = trace.between(start_s - reach_s, end_s), trace.between(start_s, end_s + reach_s)
    backwards = Trace(trace.name, -before.time_s[::-1], before.kelvin[::-1])
    arrival_s = _shoulder_s(backwards, -float(trace.time_s[0]), level_k, band_k, span_s)
    # A bath that is switched off leaves more slowly than it was driven in.
    departure_s = _shoulder_s(after, float(trace.time_s[-1]), level_k, band_k, 2 * span_s)
    if arrival_s is None or departure_s is None:
        return None
    if creep_k_per_min(trace.between(-arrival_s, max(end_s, departure_s - span_s / 5)), limits):
        return None
    return min(-arrival_s, start_s), max(departure_s, end_s)


def reaches(trace: Trace, extent_s: tuple[float, float], time_s: float) -> bool:
    """Whether a time belongs to a plateau's set point: wander can cut its extent short."""
    widened = trace.between(min(extent_s[0], time_s), max(extent_s[1], time_s))
    return bool(np.ptp(widened.kelvin) <= 3 * np.ptp(trace.between(*extent_s).kelvin))


def _is_flat(window: Trace, start_s: float, end_s: float, limits: Limits) -> bool:
    figures = figures_of(window)
    if figures is None or figures.n < limits.min_readings:
        return False
    waits_s = np.diff(window.time_s, prepend=start_s, append=end_s)
    if waits_s.max() > limits.longest_pause_s(float(np.median(waits_s))):
        return False
    checks = criteria.window_checks(figures, criteria.drift_uncertainty(figures), limits)
    if any(check.size > check.enter for check in checks):
        return False
    x = 2 * (window.time_s - start_s) / (end_s - start_s) - 1
    parabola = np.polyfit(x, window.kelvin, 2)
    rest_k = abs(window.kelvin - np.polyval(parabola, x))
    scatter_k = 1.5 * float(np.median(rest_k))  # which a spike or a ramp's foot does not raise
    allowed_k = limits.repeatability_k / 8 + window.resolution_k
    return bool(
        abs(parabola[0]) <= allowed_k + 2 * scatter_k and rest_k.max() <= allowed_k + 5 * scatter_k
    )


def _shoulder_s(
    onward: Trace, record_end_s: float, level_k: float, band_k: float, within_s: float
) -> float | None:
    """The last time on the level, if the trace then leaves it steeply or the record ends."""
    away_k = abs(onward.kelvin - level_k)
    outside = away_k > band_k
    left = np.flatnonzero(outside[1:-1] & outside[2:])  # one reading alone may be noise
    if not left.size:
        return record_end_s if onward.time_s[-1] == record_end_s else None
    time_s = float(onward.time_s[left[0]])
    soon = slice(left[0], onward.time_s.searchsorted(time_s + within_s, "right"))
    return time_s if np.count_nonzero(away_k[soon] >= _STEEP * band_k) > 1 else None
