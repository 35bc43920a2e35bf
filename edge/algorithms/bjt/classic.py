"""The published methods, which take ln I to be a straight line in V, and Cheung's resistance."""

import math
from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.bjt.equation import (
    SLOPE,
    Premises,
    ideal_current_a,
    linearised,
)
from edge.algorithms.bjt.fit import Fit
from edge.algorithms.bjt.region import DECADE, rung_edges, rung_steps
from edge.algorithms.bjt.sweep import Points

_LEAST_SPAN = 1.5 * DECADE


@dataclass(frozen=True, eq=False)
class Line:
    """I = Is exp(V / slope_v), as one method finds it from these points."""

    points: Points
    slope_v: float
    saturation_current_a: float


def straight_line(method: str, fit: Fit, reverse_early_v: float | None) -> Line:
    """The line of `two-current` (Verster), `slope` (Felimban) or `hybrid` (Molinar Solís)."""
    part = _straight_part(fit)
    points = fit.points[part]
    voltage_v = points.voltage_v - fit.drift_v[part]
    current_a = ideal_current_a(points, reverse_early_v)
    if method == "two-current":
        voltage_v, current_a = voltage_v[[0, -1]], current_a[[0, -1]]
    per_volt, log_saturation = np.polyfit(voltage_v, np.log(current_a), 1)
    saturation_a = math.exp(log_saturation)
    if method == "hybrid":
        per_volt = _flattest(voltage_v, current_a / saturation_a, per_volt)
    return Line(points, float(1 / per_volt), saturation_a)


def _straight_part(fit: Fit) -> slice:
    """Grown from the point where the fit's bends and the noise are least, while they are small."""
    top_v = np.maximum.accumulate(np.abs(fit.bend_v))
    bottom_v = fit.slope_v * np.exp(-fit.points.voltage_v / fit.slope_v)
    departure_v = top_v + bottom_v + np.abs(fit.stray_v) + fit.noise_v
    log_current = np.log(fit.points.current_a)
    first = last = int(np.argmin(departure_v))
    while first > 0 or last < len(log_current) - 1:
        below_v = departure_v[first - 1] if first > 0 else math.inf
        above_v = departure_v[last + 1] if last < len(log_current) - 1 else math.inf
        is_wide = log_current[last] - log_current[first] >= _LEAST_SPAN
        if is_wide and min(below_v, above_v) > 3 * fit.noise.level_v:
            break
        first, last = (first - 1, last) if below_v < above_v else (first, last + 1)
    return slice(first, last + 1)


def _flattest(voltage_v: Floats, current_over_is: Floats, per_volt: float) -> float:
    """Minimise Σ (Is - I exp(-qV/kT))², divided by Is², by Gauss-Newton from the line's slope."""
    for _ in range(4):
        flat = current_over_is * np.exp(-per_volt * voltage_v)
        gradient = flat * voltage_v
        per_volt += float(gradient @ (flat - 1) / (gradient @ gradient))
    return per_volt


def cheung_resistance_ohm(points: Points, fit: Fit, reverse_early_v: float | None) -> float:
    """The slope of dV/d ln I against I, above the window's foot. High injection adds kT/(q IKF)."""
    points = points[points.voltage_v >= fit.points.voltage_v.min()]
    equation = linearised(points, fit.slope_v, Premises(reverse_early_v))
    edges = rung_edges(np.log(points.current_a))
    log_steps = rung_steps(equation.columns[:, SLOPE], edges)
    excess_v = rung_steps(equation.target_v, edges) - fit.slope_v * log_steps
    ohms = excess_v / rung_steps(points.current_a, edges)
    # The highest currents show it best, short of compliance; the median outvotes a range jump.
    moderate = np.abs(excess_v) < 2 * fit.slope_v * log_steps
    return float(np.median((ohms[moderate] if moderate.any() else ohms)[-3:]))
