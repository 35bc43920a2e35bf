"""A sensor's correction as a polynomial in its indication. Applying one needs no numpy."""

import math
from dataclasses import dataclass

from edge.algorithms.errors import InputError

MARGIN_K = 1.0
"""How far past its outermost points a curve holds: a bath misses its set point by about this."""


@dataclass(frozen=True)
class Curve:
    """T = indication + Σ coefficients[i] (indication - centre_k)^i, all in kelvin."""

    centre_k: float
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    fit_u_k: float
    """The standard uncertainty of the polynomial's form, between the points."""
    low_k: float
    high_k: float

    def __post_init__(self) -> None:
        size = len(self.coefficients)
        if not size or [len(row) for row in self.covariance] != [size] * size:
            raise InputError("a curve's covariance has one row and column for each coefficient")
        if not (self.low_k <= self.high_k and self.fit_u_k >= 0):
            raise InputError("a curve's range must rise, and its fit_u_k cannot be negative")

    def covers(self, indication_k: float) -> bool:
        return self.low_k - MARGIN_K <= indication_k <= self.high_k + MARGIN_K

    def correction_k(self, indication_k: float) -> float:
        """Outside the range it stays at the nearer end's: a polynomial runs away."""
        powers = self._powers(indication_k)
        return sum(a * power for a, power in zip(self.coefficients, powers, strict=True))

    def u_k(self, indication_k: float) -> float:
        """The correction's standard uncertainty from the points, without `fit_u_k`."""
        powers = self._powers(indication_k)
        variance = sum(
            entry * powers[row] * powers[column]
            for row, entries in enumerate(self.covariance)
            for column, entry in enumerate(entries)
        )
        return math.sqrt(max(variance, 0.0))

    def _powers(self, indication_k: float) -> list[float]:
        held_k = min(max(indication_k, self.low_k - MARGIN_K), self.high_k + MARGIN_K)
        return [(held_k - self.centre_k) ** power for power in range(len(self.coefficients))]
