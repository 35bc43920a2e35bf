"""Saturation over water, by the Magnus formula with Sonntag's constants (-45 to 60 °C)."""

import math

from edge.algorithms.constants import ZERO_CELSIUS_K

_B = 17.62
_C_CELSIUS = 243.12
_DRIEST = 1e-4


def dew_point_k(air_k: float, humidity: float) -> float:
    """`humidity` is a fraction."""
    exponent = _exponent(air_k) + math.log(min(max(humidity, _DRIEST), 1.0))
    return ZERO_CELSIUS_K + _C_CELSIUS * exponent / (_B - exponent)


def relative_humidity(air_k: float, dew_point_k: float) -> float:
    return min(math.exp(_exponent(dew_point_k) - _exponent(air_k)), 1.0)


def _exponent(kelvin: float) -> float:
    celsius = kelvin - ZERO_CELSIUS_K
    return _B * celsius / (_C_CELSIUS + celsius)
