"""What a calibration keeps. These fields are the model file's keys."""

import math
from itertools import pairwise
from typing import Annotated, Literal, get_args

import numpy as np
from msgspec import Meta, Struct

from edge.algorithms.arrays import Floats
from edge.algorithms.errors import InputError

Method = Literal["log-polynomial", "regression", "ideality", "two-point", "three-point"]
METHODS: tuple[Method, ...] = get_args(Method)
POINTS_NEEDED = {"two-point": 2, "ideality": 2, "three-point": 3}

_Number = Annotated[float, Meta(ge=-1e60, le=1e60)]
_Positive = Annotated[float, Meta(ge=1e-30, le=1e6)]
_Size = Annotated[float, Meta(ge=0, le=1e12)]
_Power = Annotated[int, Meta(ge=0, le=8)]
Powers = tuple[tuple[_Power, _Power], ...]


class _Record(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Polynomial(_Record, frozen=True):
    """The sum of coefficient · xⁱ yʲ, where each variable is (value - centre) / scale."""

    powers: Powers
    centre: tuple[_Number, _Number]
    scale: tuple[_Positive, _Positive]
    coefficients: tuple[_Number, ...] = ()
    covariance: tuple[tuple[_Number, ...], ...] = ()

    def design(self, x: Floats | float, y: Floats | float) -> Floats:
        x, y = (x - self.centre[0]) / self.scale[0], (y - self.centre[1]) / self.scale[1]
        i, j = np.array(self.powers).T
        rows: Floats = np.asarray(x)[..., None] ** i * np.asarray(y)[..., None] ** j
        return rows

    def at(self, x: float, y: float = 0.0) -> float:
        return float(self.design(x, y) @ self.coefficients)

    def u_at(self, x: float, y: float = 0.0) -> float:
        row = self.design(x, y)
        return math.sqrt(max(0.0, float(row @ np.array(self.covariance) @ row)))

    def check(self) -> None:
        size = len(self.powers)
        lengths = {len(self.coefficients), len(self.covariance), *map(len, self.covariance)}
        if not size or lengths != {size}:
            raise InputError("powers, coefficients and covariance must have one size")
        spectrum = np.linalg.eigvalsh(np.array(self.covariance))
        if spectrum[0] < -1e-9 * spectrum[-1]:
            raise InputError("the covariance has a negative variance")


class Curve(_Record, frozen=True):
    """The calibration's points at one temperature, by rising current."""

    kelvin: _Positive
    current_a: tuple[_Positive, ...]
    voltage_v: tuple[_Positive, ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.current_a) == len(self.voltage_v):
            raise InputError("a curve needs one voltage for each current")
        if any(low >= high for low, high in pairwise(self.current_a)):
            raise InputError("a curve's currents must rise")

    def volts_at(self, current_a: float) -> float:
        return float(np.interp(math.log(current_a), np.log(self.current_a), self.voltage_v))


class Range(_Record, frozen=True):
    kelvin: tuple[_Positive, _Positive]
    current_a: tuple[_Positive, _Positive]
    voltage_v: tuple[_Positive, _Positive]

    def __post_init__(self) -> None:
        if any(low > high for low, high in (self.kelvin, self.current_a, self.voltage_v)):
            raise InputError("a range is written lowest first")


class Errors(_Record, frozen=True):
    """Errors in kelvin. All but the first are those of temperatures that the fit did not see."""

    in_sample_rms_k: _Size
    left_out_rms_k: _Size
    left_out_max_k: _Size
    dof: Annotated[int, Meta(ge=1, le=10**6)]
    by_kelvin: Annotated[tuple[tuple[_Positive, _Size], ...], Meta(min_length=1)]
    by_current_a: tuple[tuple[_Positive, _Size], ...] = ()

    def u_at(self, kelvin: float, current_a: float) -> float:
        """Never below the overall figure: one temperature that fits well may be luck."""
        local = [
            float(np.interp(math.log(at), np.log([x for x, _ in table]), [u for _, u in table]))
            for at, table in ((kelvin, self.by_kelvin), (current_a, self.by_current_a))
            if table
        ]
        return max(self.left_out_rms_k, *local)


class DiodeModel(_Record, frozen=True):
    method: Method
    valid: Range
    errors: Errors
    temperature_u_k: _Size
    """What all the calibration's temperatures may be wrong by together."""
    polynomial: Polynomial
    """T(U, ln I); for `regression` T(U, I); for the methods with several currents A(T)."""
    guide: Polynomial
    """A bilinear T(U, ln I). It is rough, but cannot fold back as a high degree does."""
    guide_max_k: _Size
    curves: Annotated[tuple[Curve, ...], Meta(min_length=2)]
    currents_a: tuple[_Positive, ...] = ()
    """The currents for which A holds."""
    ideality_spread: _Size = 0.0
    """The relative change of A when other currents are used."""

    def __post_init__(self) -> None:
        self.polynomial.check()
        self.guide.check()
        if len(self.currents_a) != POINTS_NEEDED.get(self.method, 0):
            raise InputError(f"currents_a does not suit the method {self.method}")
        if any(cold.kelvin >= warm.kelvin for cold, warm in pairwise(self.curves)):
            raise InputError("the curves' temperatures must rise")

    def currents_at(self, kelvin: float) -> tuple[float, float]:
        """The lowest and highest current calibrated near this temperature."""
        known_k = [curve.kelvin for curve in self.curves]
        ends = np.log([(curve.current_a[0], curve.current_a[-1]) for curve in self.curves])
        low, high = (math.exp(np.interp(kelvin, known_k, end)) for end in ends.T)
        return low, high
