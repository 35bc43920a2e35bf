"""A first look at a sweep: where it is exponential, and how steeply."""

import math
from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.bjt.sweep import MIN_POINTS, Indices, Points
from edge.algorithms.errors import InputError

DECADE = math.log(10)
_RUNG = 0.5  # in ln I: wide enough to average noise, and a rising with a falling leg
_PLAUSIBLE_SLOPE_V = (0.004, 0.09)
_AMPLE_DECADES = 4.0
_MIN_STRAIGHT_DECADES = 0.6
_MIN_THERMAL_VOLTAGES = 3.0  # below, the voltmeter's offset no longer cancels


@dataclass(frozen=True, eq=False)
class Region:
    """The points worth fitting, their rough dV/d ln I, and the length of their straight part."""

    points: Points
    slope_v: float
    straight_decades: float


def exponential_region(points: Points) -> Region:
    """The steepest straight part; a short one with its bend, until dV/d ln I has doubled."""
    log_current = np.log(points.current_a)
    edges = rung_edges(log_current)
    widths = rung_steps(log_current, edges)
    slopes_v = rung_steps(points.voltage_v, edges) / widths
    slope_v = _steepest_sustained(slopes_v, widths)

    straight = np.abs(slopes_v / slope_v - 1) < 0.1
    paired = np.flatnonzero(straight[:-1] & straight[1:])  # noise gives lone straight steps
    if not len(paired):
        raise _no_region()
    first, last = paired[0], paired[-1] + 1
    decades = float(widths[first : last + 1][straight[first : last + 1]].sum()) / DECADE
    if decades < _MIN_STRAIGHT_DECADES:
        raise _no_region()
    if decades < _AMPLE_DECADES:
        while last + 1 < len(slopes_v) and 0.9 < slopes_v[last + 1] / slope_v < 2:
            last += 1

    inside = points[edges[first] : edges[last + 2]]
    inside = inside[inside.voltage_v > _MIN_THERMAL_VOLTAGES * slope_v]
    if len(np.unique(inside.current_a)) < MIN_POINTS:
        raise InputError(
            f"too few points in the exponential region: it needs {MIN_POINTS} different "
            "currents; sweep in smaller steps"
        )
    return Region(inside, slope_v, decades)


def rung_edges(log_current: Floats) -> Indices:
    """Bounds that cut rising currents into groups, the rungs of a coarse ladder."""
    edges = [0]
    while edges[-1] < len(log_current):
        edges.append(int(np.searchsorted(log_current, log_current[edges[-1]] + _RUNG)))
    return np.array(edges)


def rung_steps(values: Floats, edges: Indices) -> Floats:
    """The change of the mean from each rung to the next."""
    return np.diff(np.add.reduceat(values, edges[:-1]) / np.diff(edges))


def _steepest_sustained(slopes_v: Floats, widths: Floats) -> float:
    """Leakage, resistance and high injection all flatten the curve; a jump is not sustained."""
    low_v, high_v = _PLAUSIBLE_SLOPE_V
    trials_v = np.sort(slopes_v[(slopes_v > low_v) & (slopes_v < high_v)])
    if not len(trials_v):
        raise _no_region()
    alike = np.abs(slopes_v / trials_v[:, None] - 1) < 0.05
    support = alike @ np.minimum(widths, DECADE / 2)  # one leap out of the noise proves nothing
    steepest = np.argmax(support >= min(1.5 * DECADE, 0.7 * support.max()))
    return float(np.median(slopes_v[alike[steepest]]))


def _no_region() -> InputError:
    return InputError(
        "no exponential region: ln I is nowhere a straight line in V with a junction's slope; "
        "sweep two decades or more, above the noise and below high injection"
    )
