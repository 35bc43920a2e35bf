"""The methods that take A·T from the slope of U over ln I. A is the ideality."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.diode.model import POINTS_NEEDED, Curve, Errors, Polynomial
from edge.algorithms.diode.points import SAME_CURRENT
from edge.algorithms.diode.surface import centred, least_squares, rms
from edge.algorithms.errors import InputError

HIGHEST_DEGREE = 4
_USUAL_DEGREE = 3
_SMALLEST_RATIO = 1.2
_NEAR_K = 1.0


@dataclass(frozen=True)
class SlopeFit:
    ideality: Polynomial
    errors: Errors
    currents_a: tuple[float, ...]
    spread: float
    warnings: tuple[str, ...] = ()


def weights(currents_a: Sequence[float]) -> Floats:
    """Rows that, applied to the voltages, give A·T and, with three currents, Rs."""
    amperes = np.array(currents_a)
    if np.diff(np.log(np.sort(amperes))).min() < SAME_CURRENT:
        raise InputError("the currents must differ: use a ratio of 2 or more")
    columns = [np.ones(amperes.size), VOLTS_PER_KELVIN * np.log(amperes), amperes]
    rows: Floats = np.linalg.inv(np.column_stack(columns[: amperes.size]))[1:].astype(float)
    return rows


def roots(ideality: Polynomial, product_k: float) -> list[complex]:
    """Every T with T·A(T) = product."""
    kelvin = np.polynomial.Polynomial([ideality.centre[0], ideality.scale[0]])
    equation = kelvin * np.polynomial.Polynomial(ideality.coefficients) - product_k
    return [ideality.centre[0] + ideality.scale[0] * complex(root) for root in equation.roots()]


def real_roots(ideality: Polynomial, product_k: float) -> list[float]:
    found = roots(ideality, product_k)
    return sorted(root.real for root in found if abs(root.imag) < 1e-6 and root.real > 0)


def fit_fixed(curves: Sequence[Curve], method: str, at_kelvin: float | None) -> SlopeFit:
    """A is fixed at one temperature, so every other one is left out."""
    currents_a, kelvin, product_k, spread = _products(curves, POINTS_NEEDED[method])
    wanted_k = kelvin[kelvin.size // 2] if at_kelvin is None else at_kelvin
    at = int(abs(kelvin - wanted_k).argmin())
    if not abs(kelvin[at] - wanted_k) <= _NEAR_K:
        known = ", ".join(f"{each - ZERO_CELSIUS_K:.4g}" for each in kelvin)
        raise InputError(f"no curve is at {wanted_k - ZERO_CELSIUS_K:g} °C; choose from {known}")
    ideality = float(product_k[at] / kelvin[at])
    error_k = product_k / ideality - kelvin
    others_k, worst_k = np.delete(error_k, at), float(abs(error_k).max())
    # These errors are too large to be looked up by the result itself, so U covers the worst.
    by_kelvin = ((float(kelvin[at]), worst_k / 2),)
    errors = Errors(rms(error_k), rms(others_k), worst_k, others_k.size, by_kelvin)
    # One curve cannot show its own error; it is part of the error at the others.
    constant = Polynomial(((0, 0),), (float(kelvin[at]), 0.0), (1.0, 1.0), (ideality,), ((0.0,),))
    return SlopeFit(constant, errors, currents_a, spread)


def fit_ideality(curves: Sequence[Curve], degree: int | None) -> SlopeFit:
    currents_a, kelvin, product_k, spread = _products(curves, 2)
    if degree is None:
        degree = min(_USUAL_DEGREE, kelvin.size - 3)
    zeros = np.zeros(kelvin.size)
    shape = centred(tuple((power, 0) for power in range(degree + 1)), kelvin, zeros)
    ideality = product_k / kelvin
    fit = least_squares(shape, kelvin, zeros, ideality, list(np.eye(kelvin.size, dtype=bool)))
    if fit is None:
        raise InputError(f"degree {degree} needs {degree + 2} temperatures, not {kelvin.size}")

    def error_k(at: int, polynomial: Polynomial) -> float:
        return min(abs(root - float(kelvin[at])) for root in roots(polynomial, product_k[at]))

    def without(at: int) -> Polynomial:
        design = np.delete(shape.design(kelvin, zeros), at, axis=0)
        solution = np.linalg.lstsq(design, np.delete(ideality, at), rcond=None)[0]
        return Polynomial(shape.powers, shape.centre, shape.scale, tuple(solution.tolist()))

    seen = [error_k(at, fit.polynomial) for at in range(kelvin.size)]
    unseen = [error_k(at, without(at)) for at in range(1, kelvin.size - 1)]
    local = [max(seen[0], unseen[0]), *unseen, max(seen[-1], unseen[-1])]
    by_kelvin = tuple(zip(kelvin.tolist(), local, strict=True))
    errors = Errors(rms(seen), rms(unseen), max(unseen), len(unseen), by_kelvin)
    return SlopeFit(fit.polynomial, errors, currents_a, spread, _turning(fit.polynomial, kelvin))


def _turning(ideality: Polynomial, kelvin: Floats) -> tuple[str, ...]:
    grid_k = np.linspace(kelvin[0], kelvin[-1], 500)
    falling = np.diff([each * ideality.at(each) for each in grid_k]) <= 0
    if not falling.any():
        return ()
    low, high = grid_k[1:][falling][[0, -1]] - ZERO_CELSIUS_K
    return (
        f"T·A(T) falls between {low:.0f} and {high:.0f} °C, so readings near there have two "
        "roots and are refused; log-polynomial has no such limit",
    )


def _products(
    curves: Sequence[Curve], count: int
) -> tuple[tuple[float, ...], Floats, Floats, float]:
    """The widest currents that all curves share, each T and A·T, and A's spread with current."""
    low_a = max(curve.current_a[0] for curve in curves)
    high_a = min(curve.current_a[-1] for curve in curves)
    if high_a < _SMALLEST_RATIO * low_a or min(len(each.current_a) for each in curves) < count:
        raise InputError(
            f"this method needs {count} different currents, over a range that all temperatures "
            "share; log-polynomial does not"
        )
    # A measured current, since interpolation would straighten the bend that gives Rs.
    inner_a = [each for each in curves[len(curves) // 2].current_a if low_a < each < high_a]
    centre_a = math.sqrt(low_a * high_a)
    inner_a = [each for each in inner_a if low_a * 1.05 < each < high_a / 1.05]
    middle_a = min(inner_a, key=lambda each: abs(math.log(each / centre_a)), default=centre_a)

    def products(*amperes: float) -> Floats:
        volts = np.array([[curve.volts_at(each) for each in amperes] for curve in curves])
        found: Floats = volts @ weights(amperes)[0]
        return found

    currents_a = (low_a, high_a) if count == 2 else (low_a, middle_a, high_a)
    product_k = products(*currents_a)
    if product_k.min() <= 0:
        raise InputError("the voltage does not rise with ln I as a diode's does: check the columns")
    halves = (np.geomspace(*ends, count) for ends in ((low_a, middle_a), (middle_a, high_a)))
    spread = max(rms(products(*half) / product_k - 1) for half in halves)
    return currents_a, np.array([curve.kelvin for curve in curves]), product_k, spread
