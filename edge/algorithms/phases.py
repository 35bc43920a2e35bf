"""The equilibrium phases of one recorded channel: the live detector, on all windows at once."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edge.algorithms import criteria
from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.criteria import Check, Figures, Limits, Trend

Indices = NDArray[np.intp]

_WINDOWS_AT_ONCE = 2048  # cumulative sums over more would lose the digits that matter


@dataclass(frozen=True)
class Phase:
    """A stretch in equilibrium, seen with hindsight."""

    start_s: float  # the start of the first window that passed
    end_s: float  # before the departure that ended it began
    entered_s: float  # when the live detector says so
    left_s: float  # the last time that it does
    calm_s: tuple[float, float]  # the calm time around it


def find_phases(time_s: Floats, kelvin: Floats, resolution_k: float, limits: Limits) -> list[Phase]:
    """The phases of finite readings in order of time."""
    phases = []
    for a, b in pairwise([0, *_after_gaps(time_s, limits), len(time_s)]):
        if b - a >= limits.min_readings and time_s[b - 1] - time_s[a] >= limits.window_s:
            phases += _unbroken_phases(time_s[a:b], kelvin[a:b], resolution_k, limits)
    return phases


def window_figures(
    time_s: Floats, kelvin: Floats, first: Indices, last: Indices, resolution_k: float
) -> tuple[Floats, Figures[Floats]]:
    """The mean and the figures of each window of readings `first` to `last`, at least three."""
    n = (last - first + 1).astype(float)
    mean, deviation, slope = _lines(time_s, kelvin, first, last)
    squares = np.concatenate(([0.0], np.cumsum(np.diff(kelvin) ** 2)))
    scatter = squares[last] - squares[first] - (kelvin[last] - kelvin[first]) ** 2 / (n - 1)
    noise = np.sqrt(np.maximum(scatter, 0) / (2 * (n - 2)))
    span_s = np.maximum((time_s[last] - time_s[first]) * n / (n - 1), 1e-9)
    return mean, Figures(n, span_s, deviation, 60 * slope, noise, resolution_k)


def _after_gaps(time_s: Floats, limits: Limits) -> list[int]:
    waits = np.diff(time_s)
    after = np.flatnonzero(waits > limits.longest_pause_s(0.0))
    if not after.size:
        return []
    back = np.minimum(after, limits.min_readings)
    pace = (time_s[after] - time_s[after - back]) / np.maximum(back, 1)
    pace[back == 0] = np.median(waits)
    return [int(i) + 1 for i in after[waits[after] > limits.longest_pause_s(pace)]]


def _unbroken_phases(
    time_s: Floats, kelvin: Floats, resolution_k: float, limits: Limits
) -> list[Phase]:
    ticks = np.flatnonzero(np.diff(time_s // limits.block_s, prepend=-np.inf))
    full = (ticks >= limits.min_readings - 1) & (time_s[ticks] - time_s[0] >= limits.window_s)
    last, newest = ticks[full], np.flatnonzero(full)
    if not last.size:
        return []
    first = np.searchsorted(time_s, time_s[last] - limits.window_s, "right")
    first = np.minimum(first, last - limits.min_readings + 1)
    mean, window = window_figures(time_s, kelvin, first, last, resolution_k)
    window = replace(window, span_s=np.maximum(window.span_s, limits.window_s))
    u_drift = criteria.drift_uncertainty(window)
    checks = criteria.window_checks(window, u_drift, limits)
    calm = _within_stay(checks)
    step_k = np.where(calm, criteria.step_threshold_k(window, limits), np.inf)
    stepped = _holds_a_step(kelvin, first, last, mean, step_k)
    calm &= ~stepped

    now_s = time_s[last]
    flat = calm & (criteria.flatness(window, u_drift, limits) <= 1)
    flat_s = now_s - now_s[np.maximum(_latest(~flat), 0)]
    back_s = criteria.look_back_s(window.span_s, flat_s, u_drift, limits)
    blocks_s, blocks_k = _block_means(time_s, ticks), _block_means(kelvin, ticks)
    trend = _trend(blocks_s, blocks_k, newest, now_s, back_s)
    checks += criteria.trend_checks(trend, window, u_drift, limits)
    enters = calm & np.all([check.size <= check.enter for check in checks], axis=0)
    steady = _latest(enters) > _latest(~(calm & _within_stay(checks)))

    def end_s(a: int, b: int) -> float:
        if b + 1 == len(last):
            return float(time_s[-1])
        if not stepped[b + 1] and now_s[b] - time_s[0] < 2 * window.span_s[b]:
            return float(time_s[first[a]])  # the record began on a crest
        before = max(a, int(last.searchsorted(first[b])))
        recent = slice(blocks_s.searchsorted(time_s[first[before]]), newest[b + 1] + 1)
        return _departure_s(blocks_s[recent], blocks_k[recent], window.deviation_k[before])

    calm_runs, steady_runs = runs(calm), runs(steady)
    around = calm_runs[np.searchsorted(calm_runs[:, 0], steady_runs[:, 0], "right") - 1]
    start, now = time_s[first].item, now_s.item
    return [
        Phase(start(a), end_s(a, b), now(a), now(b), (start(c), now(d)))
        for (a, b), (c, d) in zip(steady_runs.tolist(), around.tolist(), strict=True)
    ]


def _trend(
    blocks_s: Floats, blocks_k: Floats, newest: Indices, now_s: Floats, back_s: Floats
) -> Trend[Floats]:
    forgotten_s = np.maximum.accumulate(now_s - back_s)  # what is forgotten stays so
    oldest = np.minimum(np.searchsorted(blocks_s, forgotten_s, "right"), newest - 1)
    _, deviation, slope = _lines(blocks_s, blocks_k, oldest, newest)
    return Trend(now_s - blocks_s[oldest], deviation, 60 * slope)


def _departure_s(blocks_s: Floats, blocks_k: Floats, deviation_k: float) -> float:
    """When the last blocks left the scatter about their level for good, less a block for safety.

    A slow ramp is only noticed minutes after it starts.
    """
    offsets_k = blocks_k - np.sort(blocks_k)[len(blocks_k) // 2]
    side = np.sign(max(offsets_k[-3:], key=abs))
    level = np.flatnonzero(side * offsets_k[:-1] <= deviation_k / 2)
    return float(blocks_s[max(level[-1] - 1, 0) if level.size else 0])


def _holds_a_step(
    kelvin: Floats, first: Indices, last: Indices, mean: Floats, step_k: Floats
) -> Mask:
    """Which windows hold a reading that stood out from the calm window before it."""
    judge = np.repeat(np.arange(len(last) - 1), np.diff(last))
    later = kelvin[last[0] + 1 : last[-1] + 1]
    spoilt = np.zeros(len(last), dtype=bool)
    for i in np.flatnonzero(abs(later - mean[judge]) > step_k[judge]):
        if not spoilt[judge[i] : judge[i] + 2].any():
            spoilt[judge[i] + 1 : np.searchsorted(first, last[0] + 1 + i, "right")] = True
    return spoilt


def _lines(time_s: Floats, values: Floats, first: Indices, last: Indices) -> Floats:
    """Three rows: the mean, standard deviation and slope of each window `first` to `last`."""
    lines = np.empty((3, len(last)))
    for at in range(0, len(last), _WINDOWS_AT_ONCE):
        part = slice(at, at + _WINDOWS_AT_ONCE)
        low, high = first[part].min(), last[part].max() + 1
        t, v = time_s[low:high] - time_s[low], values[low:high] - values[low]
        sums = np.zeros((5, high - low + 1))
        np.cumsum([t, v, t * t, t * v, v * v], axis=1, out=sums[:, 1:])
        a, b = first[part] - low, last[part] + 1 - low
        n = b - a
        st, sv, stt, stv, svv = sums.take(b, axis=1) - sums.take(a, axis=1)
        lines[0, part] = values[low] + sv / n
        lines[1, part] = np.sqrt(np.maximum(svv - sv * sv / n, 0) / (n - 1))
        lines[2, part] = (stv - st * sv / n) / np.maximum(stt - st * st / n, 1e-12)
    return lines


def _block_means(values: Floats, ticks: Indices) -> Floats:
    starts = np.concatenate(([0], ticks[:-1] + 1))
    return np.asarray(np.add.reduceat(values[: ticks[-1] + 1], starts) / (ticks - starts + 1))


def _within_stay(checks: list[Check[Floats]]) -> Mask:
    return np.asarray(np.all([check.size <= check.stay for check in checks], axis=0))


def _latest(mask: Mask) -> Indices:
    """For each place, the index of the latest true one; -1 before the first."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def runs(mask: Mask) -> Indices:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return np.column_stack((edges[::2], edges[1::2] - 1))
