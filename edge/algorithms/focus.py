"""How sharp a thermogram is, and what its unsharpness adds to a reading's uncertainty."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter

from edge.algorithms.arrays import Floats
from edge.algorithms.errors import InputError

FEATURELESS = 0.0
"""The sharpness of a frame in which nothing stands out from the noise."""
WORST_CASE_K = 3.25
"""The largest change from defocus reported for a FLIR E50 with a close-up lens."""

_FINE_PX, _COARSE_PX = 1.0, 4.0
_SMALLEST_PX = 16
_LEAST_SHARPNESS = 0.01
_FEATURE_OVER_NOISE = 0.5  # below it, the error in the noise's share swamps the ratio
_LEAST_NOISE = 1e-4
_BLURRED_BELOW = 0.35
_BLURRED_BELOW_PEAK = 0.7
_SHARPNESS_TOLERANCE = 0.03  # what heating the part or shifting it a little does to the measure


def sharpness(image: Floats) -> float:
    """One over the width of the image's edges in pixels: about 1 in focus, or FEATURELESS.

    The gradient energy of an edge of Gaussian width w is proportional to 1/w. Its ratio at two
    smoothings therefore gives w, whatever the edge's height. The noise's share is taken off.
    """
    pixels = np.asarray(image, dtype=float)
    known = np.isfinite(pixels)
    if pixels.ndim != 2 or min(pixels.shape) < _SMALLEST_PX or not known.any():
        return FEATURELESS
    pixels = np.where(known, pixels, _nearest_known(pixels, known)) if not known.all() else pixels
    noise = max(_noise(pixels), _LEAST_NOISE)
    fine, fine_noise = _gradient_energy(pixels, _FINE_PX, noise)
    coarse, coarse_noise = _gradient_energy(pixels, _COARSE_PX, noise)
    if coarse < _FEATURE_OVER_NOISE * fine_noise:
        return FEATURELESS
    ratio = max(fine - fine_noise, 0) / (coarse - coarse_noise)
    squared = (ratio**2 - 1) / (_COARSE_PX**2 - _FINE_PX**2)
    return math.sqrt(max(squared, _LEAST_SHARPNESS**2))


def contrast(image: Floats) -> float:
    """The spread of a frame's temperatures, to which the effect of a given blur is proportional."""
    known = np.asarray(image)[np.isfinite(image)]
    return float(known.std()) if known.size else 0.0


def _nearest_known(pixels: Floats, known: np.ndarray) -> Floats:
    """A constant in place of missing pixels would be a perfectly sharp edge."""
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
    return np.asarray(pixels[tuple(nearest)])


def _noise(pixels: Floats) -> float:
    """From second differences both ways, which are zero on slopes and straight edges."""
    rough = np.abs(np.diff(np.diff(pixels, 2, axis=0), 2, axis=1))
    return float(np.median(rough)) / 0.6745 / 6


def _gradient_energy(pixels: Floats, sigma_px: float, noise: float) -> tuple[float, float]:
    """Of the smoothed image, less any even slope; and what white noise alone would give."""
    margin = min(2 * round(_COARSE_PX), min(pixels.shape) // 4)
    inner = gaussian_filter(pixels, sigma_px, mode="nearest")[margin:-margin, margin:-margin]
    energy = sum(float(np.diff(inner, axis=axis).var()) for axis in (0, 1))
    offsets = np.arange(-4 * sigma_px, 4 * sigma_px + 1)
    kernel = np.exp(-0.5 * (offsets / sigma_px) ** 2)
    kernel /= kernel.sum()
    return energy, 2 * noise**2 * float(np.sum(np.diff(kernel) ** 2) * np.sum(kernel**2))


@dataclass(frozen=True)
class Characterisation:
    """How the reading changes as the camera leaves its best focus."""

    positions: tuple[float, ...]
    """Rising; metres of distance, or degrees of the focus ring."""
    change_k: tuple[float, ...]
    """The reading at each position less that in focus."""
    sharpness: tuple[float, ...] = ()
    """At each position. Without it, only the largest change can be used."""
    contrast_k: tuple[float, ...] = ()
    """At each position. Without it, the changes hold only for a part as warm as it was then."""
    axis: Literal["distance", "ring_angle"] = "distance"

    def __post_init__(self) -> None:
        count = len(self.positions)
        if count < 3:
            raise InputError(f"a focus characterisation needs at least 3 positions, not {count}")
        optional = [each for each in (self.sharpness, self.contrast_k) if each]
        if any(len(each) != count for each in (self.change_k, *optional)):
            raise InputError("a focus characterisation needs each of its values at every position")
        if not np.isfinite([self.positions, self.change_k, *optional]).all():
            raise InputError("a focus characterisation holds a value that is not a finite number")
        if np.any(np.diff(self.positions) < 0):
            raise InputError("the positions of a focus characterisation must rise")
        if any(min(each) < 0 or max(each) == 0 for each in optional):
            raise InputError("sharpness and contrast cannot be negative, or zero throughout")
        if not any(self.change_k):
            raise InputError("the reading does not change at all in this focus characterisation")


@dataclass(frozen=True)
class Unsharpness:
    u_k: float
    blurred: bool
    """The frame should be flagged: its focus is poor enough to be worth mending."""


def unsharpness(
    sharpness: float, characterisation: Characterisation | None, contrast_k: float | None = None
) -> Unsharpness:
    """The budget's term for a frame of this `sharpness` and `contrast`.

    The change cannot be corrected, since one frame does not show on which side of the focus it
    is. Its largest size is taken as the half-width of a rectangular distribution.
    """
    blurred = FEATURELESS < sharpness < _BLURRED_BELOW
    if characterisation is None:
        return Unsharpness(WORST_CASE_K / math.sqrt(3), blurred)
    known, sizes = np.array(characterisation.sharpness), np.abs(characterisation.change_k)
    if contrast_k is not None and characterisation.contrast_k:
        # Never scaled down: part of each change is the camera's noise.
        then_k = np.maximum(characterisation.contrast_k, _LEAST_NOISE)
        sizes = sizes * np.maximum(contrast_k / then_k, 1)
    if not known.size:
        return Unsharpness(float(sizes.max()) / math.sqrt(3), blurred)
    blurred = bool(FEATURELESS < sharpness < _BLURRED_BELOW_PEAK * known.max())
    if sharpness == FEATURELESS or sharpness < known.min() * (1 - _SHARPNESS_TOLERANCE):
        bound_k = max(float(sizes.max()), WORST_CASE_K)
        return Unsharpness(bound_k / math.sqrt(3), sharpness != FEATURELESS)
    at = min(sharpness, known.max()) * (1 - _SHARPNESS_TOLERANCE)
    peak = int(known.argmax())
    sides = (slice(peak, None), slice(peak, None, -1))
    return Unsharpness(max(_bound(known[s], sizes[s], at) for s in sides) / math.sqrt(3), blurred)


def _bound(known: Floats, sizes: Floats, at: float) -> float:
    """The largest change between the focus and where the sharpness has fallen to `at`."""
    order = np.argsort(-known, kind="stable")
    return float(np.interp(-at, -known[order], np.maximum.accumulate(sizes[order])))
