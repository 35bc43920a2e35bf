"""A sweep's noise, estimated from the sweep alone and expressed as a voltage."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.algorithms.arrays import Floats
from edge.algorithms.bjt.equation import Equation
from edge.algorithms.bjt.sweep import Points

_LEAST_NOISE_V = 2e-7  # the equation itself is no better, even on computed data
_COARSEST_STEP_V = 2.6e-4  # coarser grids are forced voltages, which are not rounded
_TAIL_DOF = 5  # Student's t, so that a jump or a spike does not count as noise
_CORNER_EVIDENCE = 4.0  # in log likelihood


@dataclass(frozen=True)
class Noise:
    """A constant level, and the ammeter's floor, which takes over below `corner_a`."""

    level_v: float
    corner_a: float

    def at(self, current_a: Floats) -> Floats:
        return self.level_v * np.hypot(1, self.corner_a / current_a)


def estimate_noise(points: Points, equation: Equation) -> Noise:
    """Judged on runs of neighbours so short that the equation holds even where it is poor."""
    size = equation.columns.shape[1] + 1
    runs = sliding_window_view(equation.columns, size, axis=0).transpose(0, 2, 1)
    runs = runs / np.linalg.norm(runs, axis=1, keepdims=True)
    contrasts = np.linalg.qr(runs, mode="complete").Q[:, :, -1]  # blind to every column
    squares = (contrasts * sliding_window_view(equation.target_v, size)).sum(axis=1) ** 2
    floor_gains = ((contrasts / sliding_window_view(points.current_a, size)) ** 2).sum(axis=1)

    least_v = max(_LEAST_NOISE_V, _rounding_noise_v(points.voltage_v))
    lowest_a, highest_a = points.current_a[[0, -1]]
    corners_a = np.append(0, np.geomspace(lowest_a, highest_a, 40))
    shapes = 1 + corners_a[:, None] ** 2 * floor_gains
    variances, costs = _robust_variances(squares, shapes, least_v**2)
    costs[0] -= _CORNER_EVIDENCE
    best = np.argmin(costs)

    scaled = squares / shapes[best]
    typical = scaled[scaled <= 25 * variances[best]]
    return Noise(max(math.sqrt(typical.mean()), least_v), float(corners_a[best]))


def _robust_variances(squares: Floats, shapes: Floats, least: float) -> tuple[Floats, Floats]:
    """For each row of shapes, the likeliest scale of the squares and its -log likelihood."""
    scaled = squares / shapes
    variances = np.maximum(2 * np.median(scaled, axis=1, keepdims=True), least)
    for _ in range(6):
        weights = (_TAIL_DOF + 1) / (_TAIL_DOF + scaled / variances)
        variances = np.maximum((weights * scaled).mean(axis=1, keepdims=True), least)
    tails = (_TAIL_DOF + 1) * np.log1p(scaled / variances / _TAIL_DOF)
    return variances[:, 0], (np.log(variances * shapes) + tails).sum(axis=1) / 2


def _rounding_noise_v(voltage_v: Floats) -> float:
    """Rounding can alias into a smooth curve that leaves no residual, so look for its grid."""
    levels_v = np.unique(voltage_v)
    steps_v = np.diff(levels_v)
    gaps_v = np.diff(np.sort(np.append(steps_v, 0)))
    grid_v = float(gaps_v[gaps_v > 1e-9].min(initial=math.inf))
    if grid_v > _COARSEST_STEP_V:
        return 0.0
    counts = steps_v / grid_v
    if np.abs(counts - np.round(counts)).max() > 0.05:
        return 0.0
    repeats = len(voltage_v) / len(levels_v)  # the same code twice is the same error twice
    return grid_v * math.sqrt(repeats / 12)
