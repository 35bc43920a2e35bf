"""From a family of curves to a model that knows its own error."""

import math
from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.diode import slope, surface
from edge.algorithms.diode.model import METHODS, POINTS_NEEDED, DiodeModel, Method, Range
from edge.algorithms.diode.points import (
    FEWEST_TEMPERATURES,
    Points,
    forward,
    in_compliance,
    noise_floor_a,
)
from edge.algorithms.errors import InputError

ASSUMED_TEMPERATURE_U_K = 0.1
# Low currents are given up only where that halves the error, and never once it is this small.
_WORTH_A_CUT = 2.0
_GOOD_ENOUGH_K = 0.1
_DEGREES = {"log-polynomial": (1, surface.HIGHEST_DEGREE), "ideality": (0, slope.HIGHEST_DEGREE)}


@dataclass(frozen=True)
class Options:
    """What is left as None is chosen from the data."""

    method: Method = "log-polynomial"
    degree: int | None = None
    terms: tuple[str, ...] | None = None
    at_kelvin: float | None = None
    min_current_a: float | None = None
    max_current_a: float | None = None
    temperature_u_k: float = ASSUMED_TEMPERATURE_U_K

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: use {', '.join(METHODS)}")
        if self.degree is not None:
            if self.method not in _DEGREES:
                raise InputError(f"a degree goes only with {' or '.join(_DEGREES)}")
            low, high = _DEGREES[self.method]
            if not low <= self.degree <= high:
                raise InputError(f"the degree of {self.method} is from {low} to {high}")
        if self.terms is not None and self.method != "regression":
            raise InputError("terms go only with regression")
        if self.at_kelvin is not None and self.method not in ("two-point", "three-point"):
            raise InputError("one known temperature goes only with two-point or three-point")
        for name, value in (
            ("lowest current", self.min_current_a),
            ("highest current", self.max_current_a),
            ("temperatures' uncertainty", self.temperature_u_k),
        ):
            if value is not None and not 0 <= value <= 1000:
                raise InputError(f"the {name} is from 0 to 1000, not {value:g}")


@dataclass(frozen=True)
class Calibration:
    model: DiodeModel
    points: int
    warnings: tuple[str, ...]


def calibrate(
    kelvin: Floats, current_a: Floats, voltage_v: Floats, options: Options
) -> Calibration:
    points, warnings = _usable(forward(Points(kelvin, current_a, voltage_v)), options)
    guide = surface.guide(points)
    if guide is None:
        raise InputError("the voltage does not follow the temperature: check the columns")
    kelvin_per_volt = guide.polynomial.coefficients[1] / guide.polynomial.scale[0]
    if kelvin_per_volt >= 0 or guide.left_out_rms > 0.7 * points.kelvin.std():
        raise InputError(
            "the voltage does not fall steadily with temperature as a diode's does: "
            "check the part, the columns and the temperatures' labels"
        )
    curves = points.curves(1 / kelvin_per_volt)
    currents_a: tuple[float, ...] = ()
    spread = 0.0
    if options.method in POINTS_NEEDED:
        found = (
            slope.fit_ideality(curves, options.degree)
            if options.method == "ideality"
            else slope.fit_fixed(curves, options.method, options.at_kelvin)
        )
        polynomial, errors = found.ideality, found.errors
        currents_a, spread = found.currents_a, found.spread
        warnings += found.warnings
    else:
        fit = _surface(points, options)
        polynomial, errors = fit.polynomial, surface.errors_of(fit, points)
    if errors.left_out_max_k > max(1.0, 5 * errors.left_out_rms_k):
        warnings.append(
            f"one point is {errors.left_out_max_k:.2g} K off: a stray value, or a poor model"
        )
    if errors.dof < 3:
        warnings.append(f"{len(curves)} temperatures say little about the error, so k is large")
    model = DiodeModel(
        method=options.method,
        valid=Range(*map(_ends, (points.kelvin, points.current_a, points.voltage_v))),
        errors=errors,
        temperature_u_k=options.temperature_u_k,
        polynomial=polynomial,
        guide=guide.polynomial,
        guide_max_k=float(abs(guide.residuals).max()),
        curves=curves,
        currents_a=currents_a,
        ideality_spread=spread,
    )
    return Calibration(model, points.kelvin.size, tuple(warnings))


def _surface(points: Points, options: Options) -> surface.Fit:
    if options.method == "regression":
        fit = surface.regression(points, options.terms)
    else:
        fit = surface.log_polynomial(points, options.degree)
        if fit and options.degree is None:
            fit = surface.with_choice_left_out(fit, points)
    if fit is None:
        raise InputError(
            f"{points.kelvin.size} points at {len(points.groups)} temperatures cannot fix so many "
            "terms with one temperature left out: use fewer terms, a lower degree, or more data"
        )
    return fit


def _ends(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _usable(points: Points, options: Options) -> tuple[Points, list[str]]:
    automatic = options.min_current_a is None
    lowest_a = noise_floor_a(points) if options.min_current_a is None else options.min_current_a
    highest_a = math.inf if options.max_current_a is None else options.max_current_a
    asked = (points.current_a <= highest_a) & (automatic | (points.current_a >= lowest_a))
    kept = points.where(asked & (points.current_a >= max(lowest_a, 1e-18)))
    kept = kept.where(kept.voltage_v > 1e-6)
    held = in_compliance(kept)
    warnings = [f"left out {held.sum()} points at the source's limit"] if held.any() else []
    kept = kept.where(~held)
    if (count := len(kept.groups)) < FEWEST_TEMPERATURES:
        raise InputError(
            f"usable forward points were found at {count} of {len(points.groups)} temperatures; "
            f"{FEWEST_TEMPERATURES} are needed, so that one can be left out to find the error"
        )
    if automatic:
        kept = _without_poor_low_currents(kept)
    if low := asked.sum() - held.sum() - kept.kelvin.size:
        warnings.append(
            f"left out {low} points that are reversed, in the noise, or fit poorly at low "
            f"current; the model starts at {kept.current_a.min():.3g} A"
        )
    return kept, warnings


def _without_poor_low_currents(points: Points) -> Points:
    """Noise, offset and leakage need not show as a wrong sign, but they spoil the prediction."""
    top_a = float(np.median([points.current_a[group].max() for group in points.groups]))
    fewest = max(FEWEST_TEMPERATURES, 0.7 * len(points.groups))
    tried: list[tuple[float, Points]] = []
    floor_a, kept = float(points.current_a.min()), points
    step = max(2.0, (top_a / floor_a) ** (1 / 16))
    while True:
        fit = surface.log_polynomial(kept)
        tried.append((fit.left_out_rms if fit else math.inf, kept))
        floor_a *= step
        kept = points.where(points.current_a >= floor_a)
        spent = floor_a > top_a / 4 or len(kept.groups) < fewest or kept.levels < 3
        if spent or tried[-1][0] <= _GOOD_ENOUGH_K:
            break
    enough_k = max(_GOOD_ENOUGH_K, _WORTH_A_CUT * min(error_k for error_k, _ in tried))
    return next(each for error_k, each in tried if error_k <= enough_k)
