"""Finding the sharpest distance in few frames, and the change in reading on either side of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.algorithms.errors import InputError
from edge.algorithms.focus import FEATURELESS, Characterisation

MOST_FRAMES = 20

_SURVEY_FRAMES = 7
_FITTING_FRAMES = 4
_RESOLVED = 0.8  # of the peak: a frame as sharp as this is on the peak, not on its skirt
_LEAST_RISE = 1.1
_CONFIRMED = 0.85
_SKEW_M = 4e-5  # a pair at ±w around a thin lens's focus d is biased by w²/d: at most this


class NoFocusError(InputError):
    """The frames do not show where the focus is. The message says why."""


@dataclass(frozen=True)
class Focus:
    distance_m: float
    sharpness: float
    frames: int


def find_focus(measure: Callable[[float], float], low_m: float, high_m: float) -> Focus:
    """`measure` gives the sharpness at a distance. Its last call is at the distance returned.

    A survey brackets the peak, halving resolves it, and pairs of frames on its flanks locate it:
    the top itself is too flat to tell from noise.
    """
    curve = _Curve(measure, low_m, high_m)
    for distance_m in np.linspace(high_m, low_m, _SURVEY_FRAMES):
        curve.take(float(distance_m))
    gap_m = (high_m - low_m) / (_SURVEY_FRAMES - 1)
    if max(curve.sharpness) == FEATURELESS:  # faint detail shows only near the focus
        gap_m /= 2
        for distance_m in curve.distances_m[:0:-1]:
            curve.take(distance_m + gap_m)
    if max(curve.sharpness) == FEATURELESS:
        raise NoFocusError(
            "the scene is featureless at every distance: "
            "power the part, and check that it is in view and the lens uncovered"
        )
    while not curve.resolved(gap_m) and curve.frames + 2 + _FITTING_FRAMES < MOST_FRAMES:
        gap_m /= 2
        curve.take_pair(curve.sharpest_m, gap_m)
    if max(curve.sharpness) < _LEAST_RISE * min(curve.sharpness):
        raise NoFocusError(
            "the sharpness hardly changes with distance: the scene is featureless but for the "
            "camera's own pattern, or the stage does not move the camera"
        )
    best_m, flank_m = curve.fit(curve.sharpest_m, gap_m)
    while curve.frames + 2 < MOST_FRAMES:
        curve.take_pair(min(max(best_m, low_m), high_m), flank_m)
        best_m, flank_m = curve.fit(best_m, flank_m)
    if not low_m <= best_m <= high_m:
        raise curve.beyond(best_m)
    if (found := curve.take(best_m)) < _CONFIRMED * max(curve.sharpness):
        raise NoFocusError(
            f"the frame at the peak, {best_m * 1e3:.2f} mm, is less sharp than one before it: "
            "the scene changed or has too little contrast, or the motor loses steps"
        )
    return Focus(best_m, found, curve.frames)


class _Curve:
    def __init__(self, measure: Callable[[float], float], low_m: float, high_m: float) -> None:
        self.distances_m: list[float] = []
        self.sharpness: list[float] = []
        self._measure = measure
        self._low_m, self._high_m = low_m, high_m

    @property
    def frames(self) -> int:
        return len(self.sharpness)

    @property
    def sharpest_m(self) -> float:
        return self.distances_m[int(np.argmax(self.sharpness))]

    def take(self, distance_m: float) -> float:
        self.sharpness.append(self._measure(distance_m))
        self.distances_m.append(distance_m)
        return self.sharpness[-1]

    def take_pair(self, centre_m: float, offset_m: float) -> None:
        for distance_m in (centre_m + offset_m, centre_m - offset_m):
            self.take(min(max(distance_m, self._low_m), self._high_m))

    def resolved(self, gap_m: float) -> bool:
        near = np.abs(np.array(self.distances_m) - self.sharpest_m) < 1.01 * gap_m
        around = np.array(self.sharpness)[near]
        return len(around) >= 3 and bool(around.min() > _RESOLVED * around.max())

    def fit(self, centre_m: float, reach_m: float) -> tuple[float, float]:
        """The peak, and how far from it the sharpness has fallen by about a seventh.

        Blurs add in quadrature, so 1/sharpness² is a parabola. Far frames count little, since
        a real lens blurs faster on one side than on the other.
        """
        x = (np.array(self.distances_m) - centre_m) / reach_m
        relative = np.maximum(np.array(self.sharpness) / max(self.sharpness), 1e-3)
        weights = relative**3 / (1 + (x / 1.5) ** 6)
        curvature, slope, level = np.polyfit(x, relative**-2, 2, w=weights)
        if curvature <= 0:
            if self.sharpest_m in (self._low_m, self._high_m):
                raise self.beyond(self.sharpest_m)
            raise NoFocusError(
                "the sharpness has no single peak: the scene changed, or has too little contrast"
            )
        vertex = float(-slope / (2 * curvature))
        lowest = max(level - curvature * vertex**2, 0.25)
        flank_m = reach_m * math.sqrt(0.35 * lowest / curvature)
        return centre_m + vertex * reach_m, min(flank_m, math.sqrt(_SKEW_M * self.sharpest_m))

    def beyond(self, distance_m: float) -> NoFocusError:
        end_m = min(max(distance_m, self._low_m), self._high_m)
        return NoFocusError(
            f"the sharpness still rises at {end_m * 1e3:g} mm, the end of the range searched: "
            "widen the range, move the part or turn the focus ring"
        )


class Sample(NamedTuple):
    """One frame of a characterisation sweep."""

    distance_m: float
    time_s: float
    reading: float
    sharpness: float
    contrast_k: float


def sweep_distances(best_m: float, low_m: float, high_m: float, per_side: int) -> list[float]:
    """Out from the focus on one side, then on the other, with the focus before, between and after.

    The distances crowd near the focus, where later readings will be.
    """
    shares = np.geomspace(0.01, 1, per_side)
    far, near = ([best_m + float(s) * (end - best_m) for s in shares] for end in (high_m, low_m))
    return [best_m, *far, best_m, *near, best_m]


def characterise(samples: Sequence[Sample]) -> tuple[Characterisation, float]:
    """And the part's drift in K over the sweep, which is taken out of the changes.

    The first sample is in focus, and every other at that distance is a reference too.
    """
    in_focus = [each for each in samples if each.distance_m == samples[0].distance_m]
    times_s, readings = [each.time_s for each in in_focus], [each.reading for each in in_focus]
    ordered = sorted(samples)
    characterisation = Characterisation(
        positions=tuple(each.distance_m for each in ordered),
        change_k=tuple(
            each.reading - float(np.interp(each.time_s, times_s, readings)) for each in ordered
        ),
        sharpness=tuple(each.sharpness for each in ordered),
        contrast_k=tuple(each.contrast_k for each in ordered),
    )
    return characterisation, max(readings) - min(readings)
