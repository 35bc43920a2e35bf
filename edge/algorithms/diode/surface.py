"""Temperature as a polynomial of one voltage and one current."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.diode.model import Errors, Polynomial, Powers
from edge.algorithms.diode.points import Points
from edge.algorithms.errors import InputError

REGRESSION_TERMS = {
    "U": (1, 0),
    "I": (0, 1),
    "UI": (1, 1),
    "U2I": (2, 1),
    "UI2": (1, 2),
    "U2": (2, 0),
    "I2": (0, 2),
}
HIGHEST_DEGREE = 6
# More terms must earn their place, or the choice itself would flatter the left-out error.
_WORTH_MORE_TERMS = 1.15
_TOO_MANY_TO_FLATTER = 30  # temperatures
_CURRENT_BANDS = 6


@dataclass(frozen=True, eq=False)
class Fit:
    polynomial: Polynomial
    residuals: Floats
    left_out: Floats
    """Each point's error in a fit without its group. NaN in the first and last group, where
    that would be an extrapolation."""

    @property
    def left_out_rms(self) -> float:
        return rms(self.left_out[~np.isnan(self.left_out)])


def rms(values: Floats | Sequence[float]) -> float:
    return math.sqrt(np.mean(np.square(values)))


def least_squares(
    shape: Polynomial, x: Floats, y: Floats, target: Floats, groups: Sequence[Mask]
) -> Fit | None:
    """None if the points do not fix every term, with each inner group left out in turn."""
    design = shape.design(x, y)
    basis, singular, rotation = np.linalg.svd(design, full_matrices=False)
    size = len(shape.powers)
    if target.size <= size or singular[-1] < 1e-9 * singular[0]:
        return None
    inverse = rotation.T / singular
    coefficients = inverse @ (basis.T @ target)
    residuals = design @ coefficients - target
    left_out = np.full(target.size, np.nan)
    for group in groups[1:-1]:  # Woodbury's identity gives the refit without making it
        part = basis[group]
        rest = np.eye(size) - part.T @ part
        if np.linalg.eigvalsh(rest)[0] < 1e-9:
            return None
        shift = np.linalg.solve(rest, part.T @ residuals[group])
        left_out[group] = residuals[group] + part @ shift

    # A bath's error is shared by its whole curve, so more points on it do not average it away.
    means = np.array([residuals[group].mean() for group in groups])
    within = sum(np.sum((residuals[g] - mean) ** 2) for g, mean in zip(groups, means, strict=True))
    spare = max(1, len(groups) - 1 - max(i for i, _ in shape.powers))
    sums = np.array([basis[group].sum(axis=0) for group in groups])
    inner = means @ means / spare * sums.T @ sums + within / (target.size - size) * np.eye(size)
    covariance = tuple(map(tuple, (inverse @ inner @ inverse.T).tolist()))
    fitted = replace(shape, coefficients=tuple(coefficients.tolist()), covariance=covariance)
    return Fit(fitted, residuals, left_out)


def centred(powers: Powers, x: Floats, y: Floats) -> Polynomial:
    """Both variables run from -1 to 1."""
    x_mid, y_mid = (float(each.min() + each.max()) / 2 for each in (x, y))
    x_half, y_half = (max(float(np.ptp(each)) / 2, 1e-6) for each in (x, y))
    return Polynomial(powers, (x_mid, y_mid), (x_half, y_half))


def log_polynomial(points: Points, degree: int | None = None) -> Fit | None:
    """With no degree, that of U and that of ln I are chosen by leaving out temperatures."""
    most_u = min(HIGHEST_DEGREE, len(points.groups) - 2)
    most_i = min(HIGHEST_DEGREE, points.levels - 1)
    if degree is not None:
        return _in_log(points, _powers(degree, min(degree, most_i)))
    shapes = [
        _powers(of_u, of_i)
        for of_u in range(1, most_u + 1)
        for of_i in range(min(1, most_i), most_i + 1)
    ]
    fits = [fit for powers in sorted(shapes, key=len) if (fit := _in_log(points, powers))]
    best = min((fit.left_out_rms for fit in fits), default=0.0)
    return next((fit for fit in fits if fit.left_out_rms <= _WORTH_MORE_TERMS * best), None)


def with_choice_left_out(fit: Fit, points: Points) -> Fit:
    """The best of many left-out errors is too low, so each group also sits out the choice."""
    if len(points.groups) > _TOO_MANY_TO_FLATTER:
        return fit
    left_out = fit.left_out.copy()
    for group in points.groups[1:-1]:
        if other := log_polynomial(points.where(~group)):
            part = points.where(group)
            design = other.polynomial.design(part.voltage_v, np.log(part.current_a))
            left_out[group] = design @ other.polynomial.coefficients - part.kelvin
    return max(fit, Fit(fit.polynomial, fit.residuals, left_out), key=lambda f: f.left_out_rms)


def guide(points: Points) -> Fit | None:
    plane = ((0, 0), (1, 0), (0, 1))
    if points.levels == 1:
        return _in_log(points, plane[:2])
    return _in_log(points, (*plane, (1, 1))) or _in_log(points, plane)


def regression(points: Points, terms: Sequence[str] | None) -> Fit | None:
    """Scaled but not centred: centring would change what a subset of the terms can express."""
    if terms is None:
        chosen = [(i, j) for i, j in REGRESSION_TERMS.values() if j < points.levels]
    elif terms and set(terms) <= set(REGRESSION_TERMS) and any("U" in term for term in terms):
        chosen = [power for name, power in REGRESSION_TERMS.items() if name in terms]
    else:
        raise InputError(f"choose terms from {','.join(REGRESSION_TERMS)}, at least one with U")
    scale = (float(points.voltage_v.max()), float(points.current_a.max()))
    shape = Polynomial(((0, 0), *chosen), (0.0, 0.0), scale)
    return least_squares(shape, points.voltage_v, points.current_a, points.kelvin, points.groups)


def errors_of(fit: Fit, points: Points) -> Errors:
    inner = ~np.isnan(fit.left_out)
    known = np.where(inner, fit.left_out, fit.residuals)
    local = [rms(known[group]) for group in points.groups]
    local[0], local[-1] = max(local[:2]), max(local[-2:])
    kelvin = [float(points.kelvin[group].mean()) for group in points.groups]
    # Equal steps of ln I, since a linear sweep has few points where the error is largest.
    log_a = np.log(points.current_a)
    band = np.digitize(log_a, np.linspace(log_a.min(), log_a.max(), _CURRENT_BANDS + 1)[1:-1])
    bands = [band == each for each in np.unique(band)]
    return Errors(
        in_sample_rms_k=rms(fit.residuals),
        left_out_rms_k=fit.left_out_rms,
        left_out_max_k=float(abs(fit.left_out[inner]).max()),
        dof=len(points.groups) - 2,
        by_kelvin=tuple(zip(kelvin, local, strict=True)),
        by_current_a=tuple((math.exp(log_a[each].mean()), rms(known[each])) for each in bands),
    )


def _powers(of_u: int, of_i: int) -> Powers:
    total = max(of_u, of_i)
    return tuple((i, j) for i in range(of_u + 1) for j in range(of_i + 1) if i + j <= total)


def _in_log(points: Points, powers: Powers) -> Fit | None:
    variables = points.voltage_v, np.log(points.current_a)
    return least_squares(centred(powers, *variables), *variables, points.kelvin, points.groups)
