"""Signs that a sweep should not be trusted, each with the uncertainty that says so."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.algorithms.bjt.equation import DRIFT, SLOPE
from edge.algorithms.bjt.fit import Fit
from edge.algorithms.bjt.model import BjtModel
from edge.algorithms.bjt.region import Region
from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.uncertainty import Term

_CLEAN_DECADES = 1.4
_UNPROVEN_IDEALITY_U = 0.05
_MAX_CHI_SQUARE = 25.0
_MAX_RELATIVE_SCATTER = 0.01
_MAX_DRIFT_K = 0.5
_SILICON_RANGE_K = (173.15, 448.15)
_ROOM_K = 300.0
_GAP_V, _GAP_LIMIT_V = 1.12, 0.25  # silicon's band gap, with room for SiGe and heavy doping
_SAME_PART_RATIO = 2.5  # of saturation currents; an error of 1 % in T makes about 1.25
_UNKNOWN_IDEALITY_U = 0.01


class Doubt(NamedTuple):
    reason: str
    term: Term


def doubts(region: Region, fit: Fit, kelvin: float) -> Iterator[Doubt]:
    if flaw := _curve_flaw(region, fit):
        yield Doubt(
            f"no clean exponential region: {flaw}",
            Term("no_clean_region", _UNPROVEN_IDEALITY_U, kelvin),
        )
    drift_k = fit.drift_k
    if drift_k and abs(drift_k) > max(_MAX_DRIFT_K, 3 * fit.scatter_of(fit.gains[DRIFT])):
        yield Doubt(
            f"the temperature moved by {drift_k:+.2f} K during the sweep",
            Term.rectangular("drift", abs(drift_k)),
        )
    if not _SILICON_RANGE_K[0] <= kelvin <= _SILICON_RANGE_K[1]:
        yield Doubt(
            f"{kelvin - ZERO_CELSIUS_K:.0f} °C is outside a silicon transistor's range: "
            "the part may be a diode, or its ideality is not the stated one",
            Term.rectangular("implausible", abs(kelvin - _ROOM_K)),
        )


def other_part(model: BjtModel, kelvin: float, saturation_a: float) -> Iterator[Doubt]:
    """Is follows the junction's area, so it tells types apart, though not two of one type."""
    if not (model.saturation_k_a and saturation_a > 0):
        return

    def size(at_k: float, amperes: float) -> float:
        """ln Is, less what the temperature does to it."""
        growth = 3 * math.log(at_k) - _GAP_V / (VOLTS_PER_KELVIN * at_k)
        return math.log(amperes) - growth / model.ideality

    inverse_k, sizes = np.array(sorted((1 / k, size(k, a)) for k, a in model.saturation_k_a)).T
    excess = size(kelvin, saturation_a) - float(np.interp(1 / kelvin, inverse_k, sizes))
    beyond = max(inverse_k[0] - 1 / kelvin, 1 / kelvin - inverse_k[-1], 0)
    if abs(excess) > math.log(_SAME_PART_RATIO) + _GAP_LIMIT_V / VOLTS_PER_KELVIN * beyond:
        yield Doubt(
            f"the saturation current is {np.exp(excess):.2g} times that of the calibrated "
            "transistor: is this another part?",
            Term("other_part", math.hypot(_UNKNOWN_IDEALITY_U, model.ideality - 1), kelvin),
        )


def _curve_flaw(region: Region, fit: Fit) -> str | None:
    if region.straight_decades < _CLEAN_DECADES:
        return f"the curve is straight over only {region.straight_decades:.1f} decades of current"
    if fit.reduced_chi_square > _MAX_CHI_SQUARE:
        return f"the residuals are {fit.reduced_chi_square**0.5:.0f} times the noise"
    scatter = fit.scatter_of(fit.gains[SLOPE]) / fit.slope_v
    if scatter > _MAX_RELATIVE_SCATTER:
        return f"noise leaves the slope uncertain by {scatter:.1%}"
    return None
