"""Fitting a correction curve to one sensor's calibration points."""

import math
from collections.abc import Sequence

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.comparison import Point
from edge.algorithms.correction import Curve
from edge.algorithms.errors import InputError

_HIGHEST_DEGREE = 3
_SAME_LEVEL_K = 2.0
# Two points cannot show a bow. Assume at most 0.1 K across 70 K, growing with the span squared.
_ASSUMED_BOW_PER_K = 2e-5
_LEAST_U_K = 1e-6


def fit_curve(points: Sequence[Point], uut: str) -> Curve:
    """The lowest degree that passes within the points' own scatter; a line from two levels on.

    The reference system's terms are one error at all points, so they do not average out.
    """
    found = [(point, point.uuts[uut]) for point in points if uut in point.uuts]
    if not found:
        raise InputError(f"{uut} has no calibration point")
    indication_k = np.array([each.indication_k for _, each in found])
    correction_k = -np.array([each.error.value for _, each in found])
    shared_u = np.array([point.shared_u_k for point, _ in found])
    own_variance = np.array([each.error.u_std**2 for _, each in found]) - shared_u**2
    own_u = np.sqrt(np.maximum(own_variance, _LEAST_U_K**2))
    true_k = indication_k + correction_k
    levels = _count_levels(true_k)
    if levels > 1 and abs(np.polyfit(true_k, indication_k, 1)[0] - 1) > 0.5:
        raise InputError(f"{uut} does not follow the reference: it is stuck, or not in the block")

    centre_k = round(float(indication_k.mean()) - 0.15) + 0.15  # a whole number of °C
    offsets_k = indication_k - centre_k
    for degree in range(min(levels - 1, 1), min(levels - 1, _HIGHEST_DEGREE) + 1):
        gains = least_squares_gains(offsets_k, own_u, degree)
        residuals_k = correction_k - np.polynomial.polynomial.polyval(
            offsets_k, gains @ correction_k
        )
        if np.all(abs(residuals_k) <= 2 * own_u):
            break
    covariance = gains @ (np.diag(own_u**2) + np.outer(shared_u, shared_u)) @ gains.T
    spare = len(found) - degree - 1
    scatter_k = math.sqrt(residuals_k @ residuals_k / spare) if spare else 0.0
    unseen_k = _unseen_form_k(offsets_k, correction_k, degree) if degree == levels - 1 else 0.0
    return Curve(
        centre_k=centre_k,
        coefficients=tuple((gains @ correction_k).tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        fit_u_k=math.hypot(scatter_k, unseen_k / math.sqrt(3)),
        low_k=float(indication_k.min()),
        high_k=float(indication_k.max()),
    )


def least_squares_gains(x: Floats, u: Floats, degree: int) -> Floats:
    """The matrix that turns values at `x`, of uncertainty `u`, into polynomial coefficients."""
    scale = max(float(abs(x).max()), 1.0)
    design = np.vander(x / scale, degree + 1, increasing=True) / u[:, None]
    gains: Floats = np.linalg.pinv(design) / u / scale ** np.arange(degree + 1)[:, None]
    return gains


def _count_levels(kelvin: Floats) -> int:
    """A return to an earlier set point tells nothing more about the curve's shape."""
    count, last_k = 0, -math.inf
    for each_k in np.sort(kelvin):
        if each_k - last_k > _SAME_LEVEL_K:
            count, last_k = count + 1, each_k
    return count


def _unseen_form_k(offsets_k: Floats, correction_k: Floats, degree: int) -> float:
    """A limit for a curve that passes through every level, and so has no residual to judge by."""
    if degree < 2:
        return _ASSUMED_BOW_PER_K * float(np.ptp(offsets_k)) ** 2
    lower = np.polynomial.Polynomial.fit(offsets_k, correction_k, degree - 1)
    return float(abs(correction_k - lower(offsets_k)).max())  # the next term is below the last
