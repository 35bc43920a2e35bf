"""From a sweep to a temperature with its budget."""

from dataclasses import replace

import numpy as np

from edge.algorithms.bjt.budget import slope_terms
from edge.algorithms.bjt.classic import Line, cheung_resistance_ohm, straight_line
from edge.algorithms.bjt.doubts import doubts, other_part
from edge.algorithms.bjt.equation import ideal_current_a
from edge.algorithms.bjt.fit import fit_region
from edge.algorithms.bjt.region import exponential_region
from edge.algorithms.bjt.result import BjtResult
from edge.algorithms.bjt.setup import Setup
from edge.algorithms.bjt.sweep import Sweep, forward_points
from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.uncertainty import Term, combine


def measure(sweep: Sweep, setup: Setup) -> BjtResult:
    """The temperature at the middle of the sweep, or an InputError that names what is wrong."""
    reverse_early_v = (setup.model or setup).reverse_early_v
    points = forward_points(sweep)
    if reverse_early_v is not None:
        points = points[points.voltage_v < reverse_early_v]
    region = exponential_region(points)
    fit = fit_region(region, reverse_early_v, may_stray=setup.wiring == "collector")
    terms = slope_terms(fit, setup)
    if setup.method == "fit":
        line = Line(fit.points, fit.slope_v, fit.saturation_current_a)
    else:
        # A straight line's error is its distance from the physical fit, plus that fit's error.
        line = straight_line(setup.method, fit, reverse_early_v)
        terms.append(Term("method", abs(line.slope_v - fit.slope_v)))

    kelvin, ideality, terms = _in_kelvin(line.slope_v, terms, setup)
    found = list(doubts(region, fit, kelvin))
    if setup.model and not found:  # a doubtful sweep's saturation current proves nothing
        found += other_part(setup.model, kelvin, line.saturation_current_a)
    reasons = [doubt.reason for doubt in found]
    budget = [*terms, *(doubt.term for doubt in found), *setup.extra_terms]
    return BjtResult(
        result=combine(kelvin, "K", budget, reasons + _model_warnings(kelvin, setup)),
        suspect="; ".join(reasons) or None,
        method=setup.method,
        ideality=ideality,
        saturation_current_a=line.saturation_current_a,
        series_resistance_ohm=cheung_resistance_ohm(points, fit, reverse_early_v),
        drift_k=fit.drift_k,
        reduced_chi_square=fit.reduced_chi_square,
        voltage_v=points.voltage_v,
        current_a=points.current_a,
        ideal_current_a=ideal_current_a(points, reverse_early_v),
        window=np.isin(points.time, line.points.time),
        fit_window=np.isin(points.time, fit.points.time),
        residuals_v=fit.residuals_v,
        noise_v=fit.noise_v,
    )


def _in_kelvin(slope_v: float, terms: list[Term], setup: Setup) -> tuple[float, float, list[Term]]:
    """The temperature, the ideality there, and the slope's terms with the ideality's own."""
    apparent_k = slope_v / VOLTS_PER_KELVIN
    if model := setup.model:
        kelvin = model.kelvin(apparent_k)
        ideality, ideality_u = model.ideality_at(kelvin), model.ideality_u_at(kelvin)
        stretch = ideality + model.slope_per_k * kelvin  # d(nT)/dT
    else:
        kelvin = apparent_k / setup.ideality
        ideality, ideality_u, stretch = setup.ideality, setup.ideality_u, setup.ideality
    fit, *others = (_restated(term, 1 / (VOLTS_PER_KELVIN * stretch)) for term in terms)
    return kelvin, ideality, [fit, Term("ideality", ideality_u, -kelvin / stretch), *others]


def _restated(term: Term, kelvin_per_volt: float) -> Term:
    """Volts of slope mean little to a reader, so such a term's u itself becomes kelvin."""
    if term.sensitivity == 1:
        return replace(term, u=term.u * kelvin_per_volt)
    return term.scaled(kelvin_per_volt)


def _model_warnings(kelvin: float, setup: Setup) -> list[str]:
    model, warnings = setup.model, []
    if model and not model.covers(kelvin):
        low, high = (f"{end_k - ZERO_CELSIUS_K:.1f}" for end_k in (model.low_k, model.high_k))
        span = f"only {low}" if low == high else f"{low} to {high}"
        warnings.append(f"outside the calibrated range, {span} °C: the ideality is extrapolated")
    if model and model.method != setup.method:
        warnings.append(f"the model was calibrated with {model.method}, not with {setup.method}")
    return warnings
