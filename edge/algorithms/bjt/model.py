"""One transistor's calibrated ideality as a function of temperature."""

import math
from dataclasses import astuple, dataclass

from edge.algorithms.errors import InputError

_RANGE_MARGIN_K = 1.0


@dataclass(frozen=True)
class BjtModel:
    """n(T) = ideality + slope_per_k (T - reference_k), calibrated from low_k to high_k.

    `covariance_per_k` is that of the ideality and its slope. `curvature_u_per_k2` allows for a
    bend in n(T) that a line does not follow. `saturation_k_a` holds each calibration sweep's
    temperature and saturation current, by which a part of another type is told from this one.
    """

    ideality: float
    ideality_u: float
    slope_per_k: float
    slope_u_per_k: float
    covariance_per_k: float
    curvature_u_per_k2: float
    reference_k: float
    low_k: float
    high_k: float
    method: str = "fit"
    wiring: str = "collector"
    reverse_early_v: float | None = None
    saturation_k_a: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if not all(math.isfinite(x) for x in astuple(self) if isinstance(x, float)):
            raise InputError("a BJT model holds finite numbers only")
        if not 0.5 <= self.ideality <= 3 or abs(self.slope_per_k * self.reference_k) > 0.25:
            raise InputError(
                f"an ideality of {self.ideality:.4g} that changes by {self.slope_per_k:.2g} "
                "per kelvin is no transistor's: check the calibration temperatures"
            )
        if min(self.ideality_u, self.slope_u_per_k, self.curvature_u_per_k2) < 0:
            raise InputError("a BJT model's uncertainties are not negative")
        if abs(self.covariance_per_k) > self.ideality_u * self.slope_u_per_k * (1 + 1e-9):
            raise InputError("a BJT model's covariance exceeds the product of its uncertainties")
        if not 0 < self.low_k <= self.high_k:
            raise InputError("a BJT model's range runs upwards, from above 0 K")
        if self.reverse_early_v is not None and self.reverse_early_v < 1.5:
            raise InputError("a BJT model's reverse Early voltage is at least 1.5 V")
        if not all(0 < x < math.inf for point in self.saturation_k_a for x in point):
            raise InputError("a BJT model's saturation currents and their kelvins are above 0")

    def ideality_at(self, kelvin: float) -> float:
        return self.ideality + self.slope_per_k * (kelvin - self.reference_k)

    def ideality_u_at(self, kelvin: float) -> float:
        offset_k = kelvin - self.reference_k
        line = (
            self.ideality_u**2
            + 2 * offset_k * self.covariance_per_k
            + (offset_k * self.slope_u_per_k) ** 2
        )
        bend = self.curvature_u_per_k2 * (kelvin - self.low_k) * (kelvin - self.high_k)
        return math.sqrt(max(line, 0) + bend**2)

    def kelvin(self, apparent_k: float) -> float:
        """The T at which n(T) T is this apparent temperature."""
        at_zero = self.ideality_at(0)
        discriminant = at_zero**2 + 4 * self.slope_per_k * apparent_k
        if discriminant <= 0:
            raise InputError("the sweep lies far outside the model: is it the same transistor?")
        return 2 * apparent_k / (at_zero + math.sqrt(discriminant))

    def covers(self, kelvin: float) -> bool:
        return self.low_k - _RANGE_MARGIN_K <= kelvin <= self.high_k + _RANGE_MARGIN_K
