"""What stands around a surface, and between it and a thermal camera."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError
from edge.algorithms.inputs import Input

# Each of a scene's parameters, and its name in a budget.
PARAMETERS = {
    "emissivity": "emissivity",
    "reflected_k": "reflected temperature",
    "air_k": "air temperature",
    "humidity": "humidity",
    "distance_m": "distance",
    "lens_transmission": "lens transmission",
    "lens_k": "lens temperature",
}

_AIR_FORMULA = Input(u=0.001)  # the transmission formula is empirical
_HOTTEST_K = 3500.0
_ODD_AIR = 0.15  # in ordinary air, cameras' constants agree on its transmission far better
# Beyond these, in °C, a setting is more likely a slip than the truth. A clear sky is very cold.
_USUAL_CELSIUS = {"reflected_k": (-75, 150), "air_k": (-60, 85), "lens_k": (-60, 150)}


def water_term(air_k: ArrayLike, humidity: ArrayLike) -> Floats:
    """FLIR's measure of the water in the air, close to g/m³. `humidity` is a fraction."""
    t = np.asarray(air_k, float) - ZERO_CELSIUS_K
    with np.errstate(over="ignore", invalid="ignore"):
        saturated = np.exp(1.5587 + t * (6.939e-2 + t * (-2.7816e-4 + t * 6.8455e-7)))
        return np.asarray(np.maximum(humidity, 0.0) * saturated)


@dataclass(frozen=True, slots=True)
class Atmosphere:
    """The constants of FLIR's formula. The defaults are those of its long-wave cameras."""

    alpha1: float = 0.006569
    alpha2: float = 0.01262
    beta1: float = -0.002276
    beta2: float = -0.00667
    x: float = 1.9

    def transmission(self, distance_m: ArrayLike, water: ArrayLike) -> Floats:
        path, wet = np.sqrt(np.maximum(distance_m, 0.0)), np.sqrt(water)
        with np.errstate(all="ignore"):
            first = np.exp(-path * (self.alpha1 + self.beta1 * wet))
            second = np.exp(-path * (self.alpha2 + self.beta2 * wet))
            return np.asarray(self.x * first + (1 - self.x) * second)


@dataclass(frozen=True)
class Scene:
    """The parameters of a thermogram, each with its uncertainty. A window counts as a lens."""

    emissivity: Input
    reflected_k: Input
    air_k: Input
    humidity: Input
    distance_m: Input
    lens_transmission: Input
    lens_k: Input
    atmosphere: Atmosphere = field(default_factory=Atmosphere)

    def __post_init__(self) -> None:
        for key in PARAMETERS:
            check_parameter(key, getattr(self, key).value)
        if not 0.01 < self.air_transmission < 1.01:
            raise InputError(
                f"the air's transmission comes out as {self.air_transmission:.3g} over "
                f"{self.distance_m.value:g} m at {self.air_k.value - ZERO_CELSIUS_K:.4g} °C: "
                "the distance, the air temperature or the atmospheric constants are wrong"
            )

    @classmethod
    def assuming(cls, atmosphere: Atmosphere | None = None, **given: float | Input) -> Self:
        """From all of PARAMETERS. A bare number gets the uncertainty of `assumed`."""
        inputs = {
            key: value if isinstance(value, Input) else assumed(key, value)
            for key, value in given.items()
        }
        return cls(**inputs, atmosphere=atmosphere or Atmosphere())

    @property
    def air_transmission(self) -> float:
        return self._through(self.atmosphere)

    def inputs(self) -> dict[str, Input]:
        """By their names in a budget. That of the air's transmission is the formula's error."""
        named = {name: getattr(self, key) for key, name in PARAMETERS.items()}
        return named | {"air transmission": _AIR_FORMULA}

    def values(self) -> dict[str, float]:
        return {name: entry.value for name, entry in self.inputs().items()}

    def doubts(self) -> list[str]:
        """Settings that are possible but hardly meant."""
        found = []
        for key, (low, high) in _USUAL_CELSIUS.items():
            celsius = getattr(self, key).value - ZERO_CELSIUS_K
            unused = key == "lens_k" and self.lens_transmission.value == 1
            if not (low <= celsius <= high or unused):
                slip = ": was it typed in kelvin?" if 250 < celsius < 330 else ""
                found.append(f"the {PARAMETERS[key]} of {celsius:.4g} °C is implausible{slip}")
        for key in ("emissivity", "lens_transmission"):
            if (share := getattr(self, key).value) < 0.3:
                found.append(
                    f"with the {PARAMETERS[key]} at {share:.3g}, "
                    "the camera sees the surroundings more than the surface"
                )
        if self.distance_m.value > 1000:
            found.append(f"the distance of {self.distance_m.value:.4g} m is implausible")
        elif abs(self.air_transmission - (usual := self._through(Atmosphere()))) > _ODD_AIR:
            found.append(
                "the atmospheric constants are implausible: they give the air a transmission of "
                f"{self.air_transmission:.2f}, where {usual:.2f} is usual"
            )
        return found

    def _through(self, atmosphere: Atmosphere) -> float:
        water = water_term(self.air_k.value, self.humidity.value)
        return float(atmosphere.transmission(self.distance_m.value, water))


def check_parameter(key: str, value: float) -> None:
    """Refuses a value that no scene can have."""
    name = PARAMETERS[key]
    percent = f"; for {value:g} % give {value / 100:g}" if 2 < value <= 100 else ""
    if key in ("emissivity", "lens_transmission") and not 0 < value <= 1:
        raise InputError(f"the {name} is above 0 and at most 1, not {value:g}{percent}")
    if key == "humidity" and not 0 <= value <= 1:
        raise InputError(f"the humidity is a fraction from 0 to 1, not {value:g}{percent}")
    if key == "distance_m" and not 0 <= value < math.inf:
        raise InputError(f"the distance is finite and not negative, not {value:g} m")
    if key in _USUAL_CELSIUS and not 0 < value < _HOTTEST_K:
        raise InputError(
            f"the {name} is above absolute zero and below {_HOTTEST_K:g} K, "
            f"not {value - ZERO_CELSIUS_K:g} °C"
        )


def assumed(key: str, value: float) -> Input:
    """A setting that nobody has measured, with the limits found for a macro lens in a lab."""
    check_parameter(key, value)
    half_widths = {
        "emissivity": min(0.015, value / 2),
        "reflected_k": 5.0,
        "air_k": 8.5,
        "humidity": 0.3,
        "distance_m": 0.3 * value,
        "lens_transmission": min(0.05, value / 2, 1 - value),  # 1 means that there is no lens
        "lens_k": 8.5,
    }
    return Input(value, half_width=half_widths[key])
