"""A temperature from a model and one, two or three points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.diode import slope
from edge.algorithms.diode.model import POINTS_NEEDED, DiodeModel
from edge.algorithms.diode.points import SAME_CURRENT
from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Term

_HOTTEST_K = 1000.0
_HIGHEST_IDEALITY = 2.0
_VOLTAGE_MARGIN_V = 1e-3
_EXTRAPOLATION = 0.1  # assumed: kelvin of doubt for each kelvin beyond the range


@dataclass(frozen=True)
class Estimate:
    """The terms are the model's own. The sensitivities let a caller add its instruments'."""

    kelvin: float
    terms: tuple[Term, ...]
    per_volt: tuple[float, ...]
    per_ampere: tuple[float, ...]
    warnings: tuple[str, ...] = ()
    series_resistance_ohm: float | None = None


def estimate(model: DiodeModel, current_a: Sequence[float], voltage_v: Sequence[float]) -> Estimate:
    """Raises InputError where the points give no temperature, or more than one."""
    count = POINTS_NEEDED.get(model.method, 1)
    if not len(current_a) == len(voltage_v) == count:
        raise InputError(
            f"a {model.method} model takes {count} of each of current and voltage, "
            f"not {len(current_a)} and {len(voltage_v)}"
        )
    for amperes, volts in zip(current_a, voltage_v, strict=True):
        if not (1e-18 <= amperes <= 1e3 and 0 < volts <= 100):
            raise InputError(
                f"{amperes:g} A at {volts:g} V is no forward point: give both as positive, "
                "in amperes and volts"
            )
    if count == 1:
        found = _from_surface(model, current_a[0], voltage_v[0])
    else:
        found = _from_slope(model, current_a, voltage_v)
    outside = (*found.warnings, *_outside(model, found.kelvin, current_a, voltage_v))
    terms = [
        Term("left_out_error", model.errors.u_at(found.kelvin, current_a[0]), 1, model.errors.dof),
        Term("calibration_temperatures", model.temperature_u_k),
        *found.terms,
    ]
    if outside:
        terms.append(Term("extrapolation", _extrapolation_k(model, found, current_a)))
    return replace(found, terms=tuple(terms), warnings=outside)


def _from_surface(model: DiodeModel, current_a: float, voltage_v: float) -> Estimate:
    log_a = math.log(current_a)
    polynomial, linear = model.polynomial, model.method == "regression"
    rough_k = model.guide.at(voltage_v, log_a)
    kelvin = polynomial.at(voltage_v, current_a if linear else log_a)
    warnings: tuple[str, ...] = ()
    if abs(kelvin - rough_k) > 2 * (model.guide_max_k + model.errors.left_out_max_k) + 1:
        polynomial, linear, kelvin = model.guide, False, rough_k
        warnings = ("the point is so far outside the calibrated range that the value is rough",)
    _check_possible(kelvin, model)

    def at(volts: float, log: float) -> float:
        return polynomial.at(volts, math.exp(log) if linear else log)

    step = 1e-6
    per_volt = (at(voltage_v + step, log_a) - at(voltage_v - step, log_a)) / (2 * step)
    per_log = (at(voltage_v, log_a + step) - at(voltage_v, log_a - step)) / (2 * step)
    terms = [
        Term(
            "coefficients",
            polynomial.u_at(voltage_v, current_a if linear else log_a),
            dof=model.errors.dof,
        )
    ]
    if not any(j for _, j in polynomial.powers):  # the model is blind to the current; no diode is
        per_log = -per_volt * _HIGHEST_IDEALITY * VOLTS_PER_KELVIN * kelvin
        usual_a = math.sqrt(math.prod(model.currents_at(kelvin)))
        terms.append(Term("other_current", abs(math.log(current_a / usual_a)), per_log))
    return Estimate(kelvin, tuple(terms), (per_volt,), (per_log / current_a,), warnings)


def _from_slope(
    model: DiodeModel, current_a: Sequence[float], voltage_v: Sequence[float]
) -> Estimate:
    rows = slope.weights(current_a)
    product_k, *resistance = (rows @ voltage_v).tolist()
    if product_k <= 0:
        raise InputError("the voltage does not rise with ln I: check the order of the points")
    kelvin, warnings = _only_root(model, product_k)
    _check_possible(kelvin, model)
    above, below = (each * model.polynomial.at(each) for each in (kelvin + 1e-3, kelvin - 1e-3))
    gain = 2e-3 / (above - below)
    terms = [Term("coefficients", model.polynomial.u_at(kelvin), -kelvin * gain, model.errors.dof)]
    pairs = zip(sorted(current_a), model.currents_a, strict=True)
    if any(abs(math.log(given / known)) > SAME_CURRENT for given, known in pairs):
        terms.append(Term("other_currents", model.ideality_spread, product_k * gain))
        known = ", ".join(f"{each:.4g}" for each in model.currents_a)
        warnings += (f"the ideality was calibrated at other currents: {known} A",)
    # The voltages alone give a rough temperature, which shows a root that is far off.
    rough_k = model.guide.at(voltage_v[0], math.log(current_a[0]))
    if abs(kelvin - rough_k) > 2 * (model.guide_max_k + model.errors.left_out_max_k) + 1:
        terms.append(Term("disagreement", abs(kelvin - rough_k)))
        warnings += (f"the voltage itself points to {_celsius(rough_k)} °C",)
    if _beyond_k(model, rough_k) > model.guide_max_k + 1 and not _beyond_k(model, kelvin):
        warnings += ("the voltage is outside the calibrated range for this current",)
    ohms = resistance[0] if resistance else None
    per_volt = tuple((gain * rows[0]).tolist())
    per_ampere = tuple(
        -each * (VOLTS_PER_KELVIN * product_k / amperes + (ohms or 0.0))
        for each, amperes in zip(per_volt, current_a, strict=True)
    )
    return Estimate(kelvin, tuple(terms), per_volt, per_ampere, warnings, ohms)


def _only_root(model: DiodeModel, product_k: float) -> tuple[float, tuple[str, ...]]:
    found = slope.real_roots(model.polynomial, product_k)
    if not found:
        raise InputError("no temperature gives this slope: T·A(T) has no root; use log-polynomial")
    # A root that the model's own error could move into the range counts as inside it.
    inside = [each for each in found if _beyond_k(model, each) <= model.errors.left_out_max_k]
    if len(inside) > 1:
        raise InputError(
            f"T·A(T) has {'two' if len(inside) == 2 else len(inside)} roots, "
            f"{' and '.join(map(_celsius, inside))} °C, and the slope cannot tell them apart; "
            "use log-polynomial"
        )
    kelvin, *others = sorted(found, key=lambda each: _beyond_k(model, each))
    low_k, high_k = model.valid.kelvin
    near = [each for each in others if _beyond_k(model, each) < 0.1 * (high_k - low_k)]
    return kelvin, tuple(
        f"there are two roots: the other, {_celsius(each)} °C, is outside the calibrated range"
        for each in near
    )


def _outside(
    model: DiodeModel, kelvin: float, current_a: Sequence[float], voltage_v: Sequence[float]
) -> list[str]:
    warnings = []
    low_k, high_k = model.valid.kelvin
    # The calibration's own end points scatter by the model's error.
    if _beyond_k(model, kelvin) > min(model.errors.left_out_max_k, 0.02 * (high_k - low_k)) + 0.01:
        warnings.append(
            "the temperature is outside the calibrated range, "
            f"{_celsius(low_k)} to {_celsius(high_k)} °C"
        )
    low_a, high_a = model.currents_at(kelvin)
    margin = 1 + SAME_CURRENT
    if min(current_a) < low_a / margin or max(current_a) > high_a * margin:
        warnings.append(
            f"the current is outside the calibrated range, {low_a:.3g} to {high_a:.3g} A "
            "at this temperature"
        )
    low_v, high_v = model.valid.voltage_v
    if min(voltage_v) < low_v - _VOLTAGE_MARGIN_V or max(voltage_v) > high_v + _VOLTAGE_MARGIN_V:
        warnings.append(
            f"the voltage is outside the calibrated range, {low_v:.3f} to {high_v:.3f} V"
        )
    return warnings


def _extrapolation_k(model: DiodeModel, found: Estimate, current_a: Sequence[float]) -> float:
    """No data says how wrong the model is out here, so this is a rule of thumb."""
    low_a, high_a = model.currents_at(found.kelvin)
    folds = max(0.0, math.log(low_a / min(current_a)), math.log(max(current_a) / high_a))
    distance_k = _beyond_k(model, found.kelvin) + folds * abs(found.per_ampere[0] * current_a[0])
    rough_k = model.guide_max_k if found.warnings and not model.currents_a else 0.0
    return math.hypot(_EXTRAPOLATION * distance_k, rough_k)


def _check_possible(kelvin: float, model: DiodeModel) -> None:
    if not 1 < kelvin < _HOTTEST_K:
        (low_a, high_a), (low_v, high_v) = model.valid.current_a, model.valid.voltage_v
        raise InputError(
            f"no temperature fits: the point is far outside the calibrated range, {low_a:.3g} to "
            f"{high_a:.3g} A and {low_v:.3f} to {high_v:.3f} V; check the units and the wiring"
        )


def _beyond_k(model: DiodeModel, kelvin: float) -> float:
    low_k, high_k = model.valid.kelvin
    return max(0.0, low_k - kelvin, kelvin - high_k)


def _celsius(kelvin: float) -> str:
    return f"{kelvin - ZERO_CELSIUS_K:.1f}"
