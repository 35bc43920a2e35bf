"""From a thermal camera's signal to a surface's temperature, with its uncertainty budget.

signal = τl (τa (ε W(object) + (1 - ε) W(reflected)) + (1 - τa) W(air)) + (1 - τl) W(lens)
"""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError
from edge.algorithms.inputs import Input
from edge.algorithms.monte_carlo import MonteCarlo, simulate_function
from edge.algorithms.propagation import propagate_function
from edge.algorithms.surroundings import Atmosphere, Scene, water_term
from edge.algorithms.uncertainty import Result

__all__ = [
    "FOURTH_POWER",
    "NO_SOLUTION",
    "Atmosphere",
    "Camera",
    "Curve",
    "Planck",
    "RegionBudget",
    "Scene",
    "object_kelvin",
    "object_kelvin_from_apparent",
    "reflected_from",
    "region_budget",
    "total_signal",
]

NO_SOLUTION = (
    "the surroundings alone would give more signal than the camera received; "
    "check the emissivity, the reflected temperature and the lens"
)

_STEFAN_BOLTZMANN = 5.670374419e-8
_HOTTEST_K = 1e4  # near the pole of a curve with F < 1, any temperature can come out

_Values = Mapping[str, Any]
"""Each input by its name in the budget: a number, or an array of Monte Carlo draws."""


class Curve(Protocol):
    """W(T): the signal that a black body gives."""

    def signal(self, kelvin: ArrayLike) -> Floats: ...

    def kelvin(self, signal: ArrayLike) -> Floats:
        """NaN where no temperature gives that signal."""


@dataclass(frozen=True, slots=True)
class Planck:
    """A camera's calibration: counts = R1 / (R2 (exp(B / T) - F)) - O."""

    r1: float
    r2: float
    b: float
    f: float = 1.0
    o: float = 0.0

    def __post_init__(self) -> None:
        if not (all(map(math.isfinite, astuple(self))) and min(self.r1, self.r2, self.b) > 0):
            raise InputError(
                f"the Planck constants R1 = {self.r1:g}, R2 = {self.r2:g}, B = {self.b:g}, "
                f"F = {self.f:g} are no calibration: they must be finite, and all but F above 0"
            )

    def signal(self, kelvin: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            growth = np.exp(self.b / np.asarray(kelvin, float))
            return np.asarray(self.r1 / self.r2 / (growth - self.f) - self.o)

    def kelvin(self, signal: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            flux = np.asarray(signal, float) + self.o
            kelvin = self.b / np.log(self.r1 / self.r2 / flux + self.f)
            return np.where((flux > 0) & (kelvin > 0) & (kelvin < _HOTTEST_K), kelvin, np.nan)


class _FourthPower:
    def signal(self, kelvin: ArrayLike) -> Floats:
        return np.asarray(_STEFAN_BOLTZMANN * np.square(np.square(np.asarray(kelvin, float))))

    def kelvin(self, signal: ArrayLike) -> Floats:
        flux = np.asarray(signal, float)
        solvable = (flux > 0) & (flux < self.signal(_HOTTEST_K))
        return np.asarray(np.sqrt(np.sqrt(np.where(solvable, flux, np.nan) / _STEFAN_BOLTZMANN)))


FOURTH_POWER: Curve = _FourthPower()
"""σT⁴ in W/m², for a camera that has no curve of its own."""


@dataclass(frozen=True, slots=True)
class Camera:
    """The default accuracy is the usual one of a hand-held FLIR."""

    curve: Curve = FOURTH_POWER
    accuracy_k: float = 2.0
    accuracy_share: float = 0.02
    """Of the reading in °C. The larger of the two limits applies."""
    noise_k: float = 0.05
    """Of one pixel."""

    def limit_k(self, apparent_k: float) -> float:
        return max(self.accuracy_k, self.accuracy_share * abs(apparent_k - ZERO_CELSIUS_K))


def object_kelvin(signal: ArrayLike, curve: Curve, scene: Scene) -> Floats:
    """Each pixel's temperature; NaN where the surroundings alone would give more signal."""
    gain, background = _path(curve, scene.atmosphere, scene.values())
    with np.errstate(all="ignore"):  # a vanishing gain overflows, and no curve solves that
        return curve.kelvin((np.asarray(signal, float) - background) / gain)


def object_kelvin_from_apparent(apparent_k: ArrayLike, curve: Curve, scene: Scene) -> Floats:
    """For a camera that gives the temperature of a black body, with nothing in between."""
    return object_kelvin(curve.signal(apparent_k), curve, scene)


def total_signal(object_k: ArrayLike, curve: Curve, scene: Scene) -> Floats:
    """What the camera receives from a surface at this temperature."""
    gain, background = _path(curve, scene.atmosphere, scene.values())
    return np.asarray(gain * curve.signal(object_k) + background)


@dataclass(frozen=True)
class RegionBudget:
    """The model of one region's temperature, for both methods of propagation."""

    curve: Curve
    atmosphere: Atmosphere
    apparent_k: float
    inputs: Mapping[str, Input]

    def result(self) -> Result:
        """In kelvin, with the largest contribution first."""
        try:
            result = propagate_function(lambda at: float(self._model(at)), self.inputs, "K")
        except InputError as error:
            raise InputError(
                f"too little of the region's signal is its own for an uncertainty: {error}"
            ) from None
        ranked = sorted(result.budget, key=lambda term: -term.contribution)
        # A sensitivity of zero is no blind spot here: a black body reflects nothing.
        return replace(result, budget=tuple(ranked), warnings=())

    def monte_carlo(self, *, trials: int | None = None, seed: int = 0) -> MonteCarlo:
        """In kelvin, with its verdict on `result`."""
        return simulate_function(self._model, self.inputs, self.result(), trials=trials, seed=seed)

    def _model(self, at: _Values) -> Floats:
        # A camera is specified on a black body, so a low emissivity magnifies its errors.
        signal = self.curve.signal(self.apparent_k + at["camera accuracy"] + at["camera noise"])
        gain, background = _path(self.curve, self.atmosphere, at)
        with np.errstate(all="ignore"):
            return np.asarray(self.curve.kelvin((signal - background) / gain) + at["unsharpness"])


def region_budget(
    pixels_k: ArrayLike, camera: Camera, scene: Scene, unsharpness_u_k: float = 0.0
) -> RegionBudget:
    """The budget of the mean of these pixels, which come from `object_kelvin`."""
    pixels = np.asarray(pixels_k, float)
    if unsolved := int(np.isnan(pixels).sum()):
        raise InputError(
            f"{unsolved} of the region's {pixels.size} pixels have no temperature: {NO_SOLUTION}"
        )
    apparent_k = float(camera.curve.kelvin(total_signal(pixels.mean(), camera.curve, scene)))
    if math.isnan(apparent_k):
        raise InputError("the region's signal is outside the camera's calibration curve")
    inputs = {
        **scene.inputs(),
        "camera accuracy": Input(half_width=camera.limit_k(apparent_k)),
        "camera noise": Input(u=camera.noise_k / math.sqrt(pixels.size)),
        "unsharpness": Input(u=unsharpness_u_k, distribution="rectangular"),
    }
    return RegionBudget(camera.curve, scene.atmosphere, apparent_k, inputs)


def reflected_from(signal: ArrayLike, camera: Camera, scene: Scene) -> Input:
    """The reflected temperature from the signal of a diffuse reflector's pixels.

    It is read with ε = 1 and no air, but through the lens, which is still in the way.
    """
    bare = replace(scene, emissivity=Input(1.0, u=0.0), distance_m=Input(0.0, u=0.0))
    pixels = np.asarray(signal, float)
    kelvin = object_kelvin(pixels.mean(), camera.curve, bare)
    if np.isnan(kelvin):
        raise InputError("the reflector has no temperature: check the lens's parameters")
    result = region_budget(np.full(pixels.shape, kelvin), camera, bare).result()
    return Input(result.value, u=result.u_std)


def _path(curve: Curve, atmosphere: Atmosphere, at: _Values) -> tuple[Floats, Floats]:
    """The share of a black body's signal that arrives, and what the surroundings add to it."""
    emissivity, lens, air_k = at["emissivity"], at["lens transmission"], at["air temperature"]
    water = water_term(air_k, at["humidity"])
    air = atmosphere.transmission(at["distance"], water) + at["air transmission"]
    with np.errstate(all="ignore"):
        reflection = (1 - emissivity) * curve.signal(at["reflected temperature"])
        at_lens = air * reflection + (1 - air) * curve.signal(air_k)
        background = lens * at_lens + (1 - lens) * curve.signal(at["lens temperature"])
    gain = emissivity * air * lens
    return np.where(gain > 0, gain, np.nan), background
