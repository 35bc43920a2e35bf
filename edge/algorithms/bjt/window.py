"""The choice of the points that the equation describes to within their noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.bjt.equation import SLOPE, Equation
from edge.algorithms.bjt.region import DECADE
from edge.algorithms.bjt.sweep import MIN_POINTS, Indices, Points

_EDGES_TRIED = 20
_SIGNIFICANT = 3.0  # standard deviations
_RETREAT = 2.5  # a factor in current
_SPIKE = 6.0  # standard deviations


def spikes(residuals_v: Floats, noise_v: Floats) -> Mask:
    """Lone wild points, which would cut the window in two. A step or a bend is none."""
    runs_v = np.sort(sliding_window_view(np.pad(residuals_v, 2, mode="edge"), 5))
    spread_v = runs_v[:, 3] - runs_v[:, 1]
    wild: Mask = np.abs(residuals_v - runs_v[:, 2]) > _SPIKE * np.maximum(noise_v, spread_v)
    return wild


def choose_window(points: Points, equation: Equation, noise_v: Floats) -> slice:
    """The run of points that fixes the slope best among those whose residuals look like noise."""
    log_current = np.log(points.current_a)
    starts, stops = _candidates(log_current)
    variances, misfits = _judge(points, equation, noise_v, starts, stops)
    best = np.argmin(variances * np.maximum(misfits, 1) ** 4)
    return _retreated(log_current, int(starts[best]), int(stops[best]))


def _is_wide_enough(log_current: Floats, starts: Indices, stops: Indices) -> Mask:
    least_span = min(2 * DECADE, 0.45 * np.ptp(log_current))
    span = log_current[stops - 1] - log_current[starts]
    return (stops - starts >= MIN_POINTS) & (span >= least_span)


def _candidates(log_current: Floats) -> tuple[Indices, Indices]:
    edges = np.unique(np.linspace(0, len(log_current), _EDGES_TRIED + 1).round().astype(int))
    first, last = np.triu_indices(len(edges), 1)
    starts, stops = edges[first], edges[last]
    wide = _is_wide_enough(log_current, starts, stops)
    return starts[wide], stops[wide]


def _judge(
    points: Points, equation: Equation, noise_v: Floats, starts: Indices, stops: Indices
) -> tuple[Floats, Floats]:
    """Each window's variance of the slope, and its misfit, which is above 1 if significant."""
    # What the equation lacks first: a third order at the top, a stray current at the bottom.
    stray_order = 3 if equation.strays_v.size else 1
    omitted = np.column_stack([points.current_a**3, points.current_a**-stray_order])
    table = np.column_stack([equation.columns, equation.systematics_v, omitted, equation.target_v])
    free, held = equation.columns.shape[1], equation.systematics_v.shape[1]
    fitted = free + held
    priors = np.eye(held, table.shape[1], free)
    weighted = table / noise_v[:, None]
    triangles = np.zeros((len(starts), table.shape[1], table.shape[1]))
    for triangle, start, stop in zip(triangles, starts, stops, strict=True):
        factor = np.linalg.qr(np.vstack([weighted[start:stop], priors]), mode="r")
        triangle[: len(factor)] = factor

    # Below the fitted rows, a QR factor holds what the fit leaves of each later column.
    unexplained, residual = triangles[:, fitted:, fitted:-1], triangles[:, fitted:, -1]
    dof = np.maximum(stops - starts - free - equation.strays_v.shape[1], 1)
    chi_square = (residual**2).sum(axis=1) / dof
    lengths = np.linalg.norm(unexplained, axis=1) + np.finfo(float).tiny
    scores = np.einsum("wrc,wr->wc", unexplained, residual) / lengths
    trend = (scores**2).max(axis=1) / np.clip(chi_square, 1, 1.5) / _SIGNIFICANT**2
    scatter = chi_square / (1.2 + _SIGNIFICANT * np.sqrt(2 / dof))

    norms = np.linalg.norm(triangles[:, :, :fitted], axis=1, keepdims=True)
    inverses = np.linalg.pinv(triangles[:, :fitted, :fitted] / norms, rcond=1e-13)
    variances = ((inverses[:, SLOPE] / norms[:, :, SLOPE]) ** 2).sum(axis=1)
    return variances, np.maximum(trend, scatter)


def _retreated(log_current: Floats, start: int, stop: int) -> slice:
    """Step back from an end that was cut: a misfit biases the slope before it is significant."""
    margin = np.log(_RETREAT)
    if stop < len(log_current):
        lower = np.searchsorted(log_current, log_current[stop - 1] - margin, side="right")
        if lower > start and _is_wide_enough(log_current, np.array(start), np.array(lower)):
            stop = int(lower)
    if start > 0:
        higher = np.searchsorted(log_current, log_current[start] + margin)
        if higher < stop and _is_wide_enough(log_current, np.array(higher), np.array(stop)):
            start = int(higher)
    return slice(start, stop)
