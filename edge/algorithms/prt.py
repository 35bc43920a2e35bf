"""Platinum resistance thermometers after IEC 60751."""

import math
from dataclasses import dataclass
from typing import Protocol

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError

_LOWEST_C, _HIGHEST_C = -200.0, 850.0
_ROUNDING_K = 1e-5  # lets a table's rounded end values in
_TOLERANCES = {"AA": (0.1, 0.0017), "A": (0.15, 0.002), "B": (0.3, 0.005), "C": (0.6, 0.01)}
# For wire-wound elements; thin films hold their class over less.
_CLASS_RANGES_C = {"AA": (-50, 250), "A": (-100, 450), "B": (-196, 600), "C": (-196, 600)}
TOLERANCE_CLASSES = tuple(_TOLERANCES)


class Probe(Protocol):
    """A thermometer's characteristic. Each method raises an InputError outside its range."""

    def ohms(self, kelvin: float) -> float: ...

    def kelvin(self, ohms: float) -> float: ...

    def ohms_per_kelvin(self, kelvin: float) -> float: ...


@dataclass(frozen=True, slots=True)
class CallendarVanDusen:
    """R = R0 (1 + A t + B t² + C (t - 100) t³) from -200 to 850 °C, with C only below 0 °C."""

    r0_ohm: float = 100.0
    a: float = 3.9083e-3
    b: float = -5.775e-7
    c: float = -4.183e-12

    def __post_init__(self) -> None:
        if not 0 < self.r0_ohm < math.inf:
            raise InputError(f"r0_ohm is a resistance above 0, not {self.r0_ohm}")
        # Wide enough for any platinum, and narrow enough to keep the curve rising.
        if not (3e-3 <= self.a <= 5e-3 and abs(self.b) <= 1.5e-6 and -5e-11 <= self.c <= 2e-11):
            raise InputError(
                f"a = {self.a:g}, b = {self.b:g}, c = {self.c:g} do not describe platinum; "
                "they should be near 3.9083e-3, -5.775e-7 and -4.183e-12"
            )

    def ohms(self, kelvin: float) -> float:
        return self._ohms(_celsius_in_range(kelvin))

    def ohms_per_kelvin(self, kelvin: float) -> float:
        return self._slope(_celsius_in_range(kelvin))

    def kelvin(self, ohms: float) -> float:
        if not self._ohms(_LOWEST_C - _ROUNDING_K) <= ohms <= self._ohms(_HIGHEST_C + _ROUNDING_K):
            raise InputError(
                f"{ohms:.6g} Ω is outside the probe's range of {self._ohms(_LOWEST_C):.5g} to "
                f"{self._ohms(_HIGHEST_C):.5g} Ω ({_LOWEST_C:g} to {_HIGHEST_C:g} °C)"
            )
        celsius = (ohms / self.r0_ohm - 1) / self.a
        for _ in range(20):
            step = (self._ohms(celsius) - ohms) / self._slope(celsius)
            celsius -= step
            if abs(step) < 1e-9:
                break
        return celsius + ZERO_CELSIUS_K

    def _ohms(self, celsius: float) -> float:
        cold = self.c * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
        return self.r0_ohm * (1 + self.a * celsius + self.b * celsius**2 + cold)

    def _slope(self, celsius: float) -> float:
        cold = self.c * (4 * celsius - 300) * celsius**2 if celsius < 0 else 0.0
        return self.r0_ohm * (self.a + 2 * self.b * celsius + cold)


def tolerance_k(tolerance_class: str, kelvin: float) -> float:
    """How far a probe of this class may be from the standard curve."""
    check_class(tolerance_class)
    at_zero_k, per_kelvin = _TOLERANCES[tolerance_class]
    return at_zero_k + per_kelvin * abs(kelvin - ZERO_CELSIUS_K)


def class_holds(tolerance_class: str, kelvin: float) -> bool:
    """Whether the class is defined at this temperature."""
    check_class(tolerance_class)
    lowest_c, highest_c = _CLASS_RANGES_C[tolerance_class]
    return lowest_c <= kelvin - ZERO_CELSIUS_K <= highest_c


def check_class(tolerance_class: str) -> None:
    if tolerance_class not in TOLERANCE_CLASSES:
        raise InputError(
            f"the tolerance class is one of {', '.join(TOLERANCE_CLASSES)}, not {tolerance_class!r}"
        )


def _celsius_in_range(kelvin: float) -> float:
    celsius = kelvin - ZERO_CELSIUS_K
    if not _LOWEST_C - 2 * _ROUNDING_K <= celsius <= _HIGHEST_C + 2 * _ROUNDING_K:
        raise InputError(
            f"{celsius:.6g} °C is outside IEC 60751's range of {_LOWEST_C:g} to {_HIGHEST_C:g} °C"
        )
    return celsius
