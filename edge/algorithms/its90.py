"""Standard platinum thermometers on the ITS-90, from the argon point to the aluminium point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError

_WATER_K = 273.16
_ARGON_C, _MERCURY_C, _WATER_C, _GALLIUM_C = -189.3442, -38.8344, 0.01, 29.7646
_INDIUM_C, _ZINC_C, _ALUMINIUM_C = 156.5985, 419.527, 660.323
_LOWEST_K, _HIGHEST_K = 73.15, 943.15  # a little beyond, so that an end point can be measured
_LARGEST_COEFFICIENT = 0.05  # industrial platinum has an a of about -0.02
_SLOPE_STEP_K = 0.01

_A = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)  # fmt: skip
_C = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)  # fmt: skip


def reference_ratio(kelvin: float) -> float:
    """The reference function Wr, defined from 13.8033 to 1234.93 K."""
    if kelvin < _WATER_K:
        return math.exp(_polynomial(_A, (math.log(kelvin / _WATER_K) + 1.5) / 1.5))
    return _polynomial(_C, (kelvin - 754.15) / 481)


@dataclass(frozen=True, slots=True)
class Its90:
    """A Probe. With W = R / `rtpw_ohm`, the deviation W - Wr is

    - a (W - 1) + b (W - 1)² + c (W - 1)³ from 0 °C up (sub-ranges 7 to 11),
    - a4 (W - 1) + b4 (W - 1) ln W from argon to water,
    - a5 (W - 1) + b5 (W - 1)² from mercury to gallium; above water, `a` goes first.

    Beyond `defined_celsius` the nearest function is extrapolated.
    """

    rtpw_ohm: float
    a: float | None = None
    b: float | None = None
    c: float | None = None
    a4: float | None = None
    b4: float | None = None
    a5: float | None = None
    b5: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.rtpw_ohm < math.inf:
            raise InputError(f"rtpw is a resistance above 0, not {self.rtpw_ohm}")
        names = ("a", "b", "c", "a4", "b4", "a5", "b5")
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if not given:
            raise InputError("give the deviation's coefficients: a (b, c), a4 and b4, or a5 and b5")
        needs = {"b": "a", "c": "b", "a4": "b4", "b4": "a4", "a5": "b5", "b5": "a5"}
        for name, value in given.items():
            if not abs(value) <= _LARGEST_COEFFICIENT / (1 if name[0] == "a" else 10):
                raise InputError(
                    f"{name} = {value:g} is too large for platinum; check its exponent"
                )
            if needs.get(name, name) not in given:
                raise InputError(f"{name} needs {needs[name]}")
        if "a4" in given and "a5" in given:
            raise InputError("give one function below 0 °C: a4 and b4, or a5 and b5")

    @property
    def defined_celsius(self) -> tuple[float, float]:
        """The widest span for which the scale has functions with these coefficients."""
        lowest = _first((self.a4, _ARGON_C), (self.a5, _MERCURY_C), otherwise=0.0)
        highest = _first(
            (self.c, _ALUMINIUM_C),
            (self.b, _ZINC_C),
            (self.a, _INDIUM_C),
            (self.a5, _GALLIUM_C),
            otherwise=_WATER_C,
        )
        return lowest, highest

    def ohms(self, kelvin: float) -> float:
        return self._ohms(_in_range(kelvin))

    def ohms_per_kelvin(self, kelvin: float) -> float:
        return _slope(self._ohms, _in_range(kelvin))

    def kelvin(self, ohms: float) -> float:
        lowest, highest = self._ohms(_LOWEST_K), self._ohms(_HIGHEST_K)
        if not lowest <= ohms <= highest:
            raise InputError(
                f"{ohms:.6g} Ω is outside the probe's range of {lowest:.5g} to {highest:.5g} Ω"
            )
        ratio = ohms / self.rtpw_ohm
        wanted = ratio - self._deviation(ratio)
        # Solved, since the scale's own inverse polynomials are good to only 0.13 mK.
        kelvin = _WATER_K + 250 * (wanted - 1)
        for _ in range(8):
            kelvin -= (reference_ratio(kelvin) - wanted) / _slope(reference_ratio, kelvin)
        return min(max(kelvin, _LOWEST_K), _HIGHEST_K)

    def _ohms(self, kelvin: float) -> float:
        ratio = reference = reference_ratio(kelvin)
        for _ in range(20):  # the deviation is a function of the probe's own W, not of Wr
            ratio = reference + self._deviation(ratio)
        return ratio * self.rtpw_ohm

    def _deviation(self, ratio: float) -> float:
        excess = ratio - 1
        has_cold = self.a4 is not None or self.a5 is not None
        if self.a is not None and (excess >= 0 or not has_cold):
            return _polynomial((0.0, self.a, self.b or 0.0, self.c or 0.0), excess)
        if self.a4 is not None:
            return excess * (self.a4 + (self.b4 or 0.0) * math.log(ratio))
        return _polynomial((0.0, self.a5 or 0.0, self.b5 or 0.0), excess)


def _first(*candidates: tuple[float | None, float], otherwise: float) -> float:
    return next((end for coefficient, end in candidates if coefficient is not None), otherwise)


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _slope(function: Callable[[float], float], kelvin: float) -> float:
    rise = function(kelvin + _SLOPE_STEP_K) - function(kelvin - _SLOPE_STEP_K)
    return rise / (2 * _SLOPE_STEP_K)


def _in_range(kelvin: float) -> float:
    if not _LOWEST_K <= kelvin <= _HIGHEST_K:
        raise InputError(
            f"{kelvin - ZERO_CELSIUS_K:.6g} °C is outside the ITS-90 probe's range of "
            f"{_LOWEST_K - ZERO_CELSIUS_K:g} to {_HIGHEST_K - ZERO_CELSIUS_K:g} °C"
        )
    return kelvin
