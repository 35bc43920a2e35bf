"""What the sweep and the front end leave uncertain in the slope n k T / q.

Every term here contributes volts of slope; the thermometer scales them to kelvin.
"""

import math

import numpy as np

from edge.algorithms.bjt.equation import SLOPE, volts_per_kelvin
from edge.algorithms.bjt.fit import Fit
from edge.algorithms.bjt.setup import Setup
from edge.algorithms.uncertainty import Term

_THERMAL_LAGS = (0.0, 0.03, 0.3)  # time constants, as parts of the sweep's duration
_RECOMBINATION_EXPONENT = 2 / 3  # 1/NE
# A current gain that is a power of the current raises n and leaves the line straight.
_HIDDEN_BASE_CURRENT_U = 0.007


def slope_terms(fit: Fit, setup: Setup) -> list[Term]:
    gains = fit.gains[SLOPE]
    terms = [
        Term("fit", fit.scatter_of(gains), dof=fit.dof),
        Term("curve_shape", _curve_shape_v(fit)),
        Term("voltmeter_gain", setup.voltmeter_gain_u, fit.slope_v),
        Term("current_ranges", float(np.linalg.norm(gains @ fit.equation.range_errors_v))),
        Term.rectangular("self_heating", _self_heating_v(fit, setup.thermal_resistance_k_per_w)),
    ]
    if setup.wiring == "two-terminal":
        terms.append(Term("base_current", _base_current_v(fit, calibrated=bool(setup.model))))
    return terms


def _shift_v(fit: Fit, current_exponent: float) -> tuple[float, float]:
    """How far the slope moves when a power of the current is fitted too, and that shift's noise."""
    gains = fit.slope_gains_with(fit.points.current_a**current_exponent) - fit.gains[SLOPE]
    return float(gains @ fit.equation.target_v), fit.scatter_of(gains)


def _curve_shape_v(fit: Fit) -> float:
    """The pull of the drop across the base resistance, typical or out of the ordinary."""
    shift_v, noise_v = _shift_v(fit, _RECOMBINATION_EXPONENT)
    typical_v = float(np.linalg.norm(fit.gains[SLOPE] @ fit.equation.base_drops_v))
    return math.sqrt(typical_v**2 + max(shift_v**2 - (2 * noise_v) ** 2, 0))


def _base_current_v(fit: Fit, calibrated: bool) -> float:
    """A calibration takes up the steady part, but not the part that moves with the window."""
    shift_v, noise_v = _shift_v(fit, _RECOMBINATION_EXPONENT - 1)
    if calibrated:
        return abs(shift_v) / 2
    return math.hypot(shift_v, noise_v, _HIDDEN_BASE_CURRENT_U * fit.slope_v)


def _self_heating_v(fit: Fit, thermal_resistance_k_per_w: float) -> float:
    """The worst effect of a rise of Rth V I, prompt or lagging, that the fit does not take up."""
    points = fit.points
    order = np.argsort(points.time)
    steady_k = (thermal_resistance_k_per_w * points.voltage_v * points.current_a)[order]
    per_kelvin = (fit.gains[SLOPE] * volts_per_kelvin(points, fit.slope_v))[order]
    intervals = np.diff(points.time[order])
    step = float(intervals.min())
    worst_v = 0.0
    for lag in _THERMAL_LAGS:
        kept = math.exp(-step / lag) if lag else 0.0
        rise_k = effect_v = 0.0
        for target_k, gain in zip(steady_k.tolist(), per_kelvin.tolist(), strict=True):
            rise_k = kept * rise_k + (1 - kept) * target_k
            effect_v += gain * rise_k
        worst_v = max(worst_v, abs(effect_v))
    return worst_v
