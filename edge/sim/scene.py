"""A powered package as a thermal camera sees it through a macro lens."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter

from edge.algorithms.arrays import Floats
from edge.algorithms.regions import Box

WIDTH, HEIGHT = 160, 120
PLANCK_B_K = 1428.0
"""The second radiation constant over 10 µm, the middle of a microbolometer's band."""
NOISE_K = 0.05

_SHARPEST_PX = 0.6
_BLUR_PX_PER_MM = 1.2
_METAL_EMISSIVITY = 0.15
_FOIL_EMISSIVITY, _FOIL_MARGIN_PX = 0.03, 3


@dataclass(frozen=True)
class Truth:
    """The scene as it is, which the configuration knows only within its uncertainties."""

    case_k: float
    emissivity: float
    reflected_k: float
    air_k: float
    lens_k: float
    lens_transmission: float


class Scene:
    def __init__(
        self,
        rng: np.random.Generator,
        truth: Callable[[], Truth],
        distance_m: Callable[[], float] | None,
        accuracy_k: float,
        reflector: Box | None = None,
    ) -> None:
        """Without `distance_m` there is no stage, and the camera has been focused by hand."""
        self.best_distance_m = float(rng.uniform(0.032, 0.034))
        self.truth = truth
        self._rng = rng
        self._distance_m = distance_m or (lambda: self.best_distance_m)
        self._error_k = float(rng.uniform(-accuracy_k, accuracy_k))
        self._warmth, self._metal = _package(rng)
        self._foil = np.zeros((HEIGHT, WIDTH), bool)
        if reflector:
            reflector.of(self._foil)[:] = True
            self._foil = binary_dilation(self._foil, np.ones((3, 3)), _FOIL_MARGIN_PX)
        self._rendered: tuple[object, Floats] | None = None

    def expose(self) -> Floats:
        """Each pixel's apparent temperature in kelvin, with the camera's error and noise."""
        view = (self.truth(), self._distance_m())
        if self._rendered is None or self._rendered[0] != view:
            self._rendered = (view, self._render(*view))
        return self._rendered[1] + self._rng.normal(self._error_k, NOISE_K, (HEIGHT, WIDTH))

    def _render(self, truth: Truth, distance_m: float) -> Floats:
        surface_k = truth.air_k + (truth.case_k - truth.air_k) * self._warmth
        emissivity = truth.emissivity + (_METAL_EMISSIVITY - truth.emissivity) * self._metal
        emissivity = np.where(self._foil, _FOIL_EMISSIVITY, emissivity)
        leaving = emissivity * radiance(surface_k) + (1 - emissivity) * radiance(truth.reflected_k)
        air = 1 - 0.006 * distance_m**0.5
        at_lens = air * leaving + (1 - air) * radiance(truth.air_k)
        lens = truth.lens_transmission
        defocus_px = _BLUR_PX_PER_MM * 1e3 * (distance_m - self.best_distance_m)
        seen = gaussian_filter(
            lens * at_lens + (1 - lens) * radiance(truth.lens_k),
            float(np.hypot(_SHARPEST_PX, defocus_px)),
            mode="nearest",
        )
        return np.asarray(PLANCK_B_K / np.log1p(1 / seen))


def radiance(kelvin: Floats | float) -> Floats:
    return np.asarray(1 / np.expm1(PLANCK_B_K / kelvin))


def _package(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Each pixel's share of the case's rise, and its share of bare metal. 5 pixels a mm."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    x, y = x - 70 - rng.integers(-3, 4), y - 60 - rng.integers(-3, 4)
    body = (abs(x) <= 52) & (abs(y) <= 40) & (np.hypot(x + 30, y) > 9)
    leads = (x > 52) & (abs(abs(y) - 27) <= 3) | (x > 52) & (abs(y) <= 3)
    over_die = np.exp(-((x - 14) ** 2 + y**2) / (2 * 16**2))
    # The laser marking shines a little, in two lines clear of the die.
    strokes = np.kron(rng.random((HEIGHT // 2, WIDTH // 2)) < 0.4, np.ones((2, 2)))
    marking = strokes * body * (abs(x) < 44) * (abs(abs(y) - 28) < 5)
    return body * (0.85 + 0.15 * over_die) + 0.7 * leads, leads + 0.12 * marking
