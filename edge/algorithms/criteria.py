"""What counts as equilibrium.

The formulas are plain arithmetic, so that they judge one live window (floats) and every window
of a record (arrays) alike.
"""

from dataclasses import dataclass
from math import isfinite
from typing import TYPE_CHECKING, Generic, TypeVar

from edge.algorithms.errors import InputError

if TYPE_CHECKING:
    from edge.algorithms.arrays import Floats

Number = TypeVar("Number", float, "Floats")

_BLOCKS_PER_WINDOW = 20
_GAP_INTERVALS = 5.0
_FLAT_WINDOWS = 0.5
_FEWEST_INDEPENDENT = 6.0  # a wandering window is worth at least this many independent readings
_TINY = 1e-12


@dataclass(frozen=True)
class Limits:
    """The limits for entering equilibrium. Those for leaving it are two to three times wider."""

    window_s: float = 600.0
    min_readings: int = 20
    drift_k_per_min: float = 0.002
    repeatability_k: float = 0.04  # the standard deviation beyond the sensor's own noise
    noise_k: float = 0.25  # a sensor that is noisier than this is never in equilibrium

    def __post_init__(self) -> None:
        for name in ("window_s", "drift_k_per_min", "repeatability_k", "noise_k"):
            value = getattr(self, name)
            if not (isfinite(value) and value > 0):
                raise InputError(f"{name} must be a number above 0, not {value}")
        if not isinstance(self.min_readings, int) or self.min_readings < 3:
            raise InputError(
                f"min_readings must be a whole number of at least 3, not {self.min_readings}"
            )

    @property
    def block_s(self) -> float:
        """The criteria are applied once in each block of this length."""
        return self.window_s / _BLOCKS_PER_WINDOW

    def longest_pause_s(self, interval_s: Number) -> Number:
        """A longer wait for a reading is a gap, after which the window starts again."""
        return _larger(_GAP_INTERVALS * interval_s, self.window_s / 5)


@dataclass(frozen=True, slots=True)
class Check(Generic[Number]):
    """One figure, with the limit for entering equilibrium and the wider one for staying in it."""

    name: str
    unit: str
    size: Number
    enter: Number
    stay: Number

    def complaint(self: "Check[float]") -> str:
        return f"{self.name} is {self.size:.3g} {self.unit}, over {self.enter:.3g} {self.unit}"


@dataclass(frozen=True, slots=True)
class Figures(Generic[Number]):
    """The statistics of a full window."""

    n: Number
    span_s: Number
    deviation_k: Number
    drift_k_per_min: Number
    noise_k: Number
    resolution_k: float


@dataclass(frozen=True, slots=True)
class Trend(Generic[Number]):
    """The statistics of the block means over the look-back, which is longer than the window."""

    span_s: Number
    deviation_k: Number
    k_per_min: Number


def drift_uncertainty(window: Figures[Number]) -> Number:
    """The standard uncertainty of the drift in K/min, from noise, wander and resolution."""
    minutes = window.span_s / 60
    residual = _larger(window.deviation_k**2 - (window.drift_k_per_min * minutes) ** 2 / 12, 0.0)
    # (1 + r) / (1 - r) readings with a lag-one correlation r are worth one independent reading.
    alike = _larger(2 * residual / (window.noise_k**2 + _TINY) - 1, 1.0)
    share = _smaller(alike / window.n, 1 / _FEWEST_INDEPENDENT)
    # One change of code tilts the line by up to 1.5 steps a window: that is just under 4 u.
    variance = 12 * residual * share + (0.4 * window.resolution_k) ** 2
    uncertainty: Number = variance**0.5 / minutes
    return uncertainty


def window_checks(window: Figures[Number], u_drift: Number, limits: Limits) -> list[Check[Number]]:
    """The checks on the window itself. While all are within `stay`, the channel is calm."""
    drift, scatter = limits.drift_k_per_min, limits.repeatability_k
    own = 1.5 * window.noise_k + window.resolution_k / 2
    allowed = (scatter**2 + own**2) ** 0.5
    noise = 0 * window.noise_k + limits.noise_k + window.resolution_k
    size = abs(window.drift_k_per_min)
    return [
        Check("the drift", "K/min", size, drift + u_drift, 2 * drift + 4 * u_drift),
        Check("the standard deviation", "K", window.deviation_k, allowed, 2 * allowed),
        Check("the noise", "K", window.noise_k, noise, 2 * noise),
    ]


def flatness(window: Figures[Number], u_drift: Number, limits: Limits) -> Number:
    """At most 1 in a window that is clearly within the drift limit. No crest stays so for long."""
    return (abs(window.drift_k_per_min) + u_drift) / (0.75 * limits.drift_k_per_min)


def look_back_s(span_s: Number, flat_s: Number, u_drift: Number, limits: Limits) -> Number:
    """How far the longer trend looks back, when every window has been flat for `flat_s`.

    Two windows, or three for a noisy sensor. Once it has been flat for long, the transient before
    that is forgotten, so that a quiet bath need not wait for two whole windows.
    """
    usual_s = span_s * _larger(_windows_needed(u_drift, limits), 2.0)
    since_flat_s = span_s + flat_s - 2 * limits.block_s
    saved_s = _larger(usual_s - since_flat_s, 0.0)
    back_s: Number = usual_s - saved_s * (flat_s >= _FLAT_WINDOWS * span_s)
    return back_s


def trend_checks(
    trend: Trend[Number], window: Figures[Number], u_drift: Number, limits: Limits
) -> list[Check[Number]]:
    """The checks on the look-back. At a crest it still holds the rise that led there."""
    windows = _larger(trend.span_s / window.span_s, 1.0)
    drift, u_trend = limits.drift_k_per_min, u_drift / windows**1.5
    enter, stay = drift / windows**0.5 + u_trend / 2, 1.5 * drift + 4 * u_trend
    # A crest and a trough can cancel in the slope, but not in the scatter.
    swing = 1.5 * window.deviation_k + window.resolution_k / 2 + limits.repeatability_k / 4
    needed = 0.9 * _windows_needed(u_drift, limits)  # the blocks cover a little less than all
    return [
        Check("the longer trend", "K/min", abs(trend.k_per_min), enter, stay),
        Check("the recent swing", "K", trend.deviation_k, swing, trend.deviation_k),
        Check("the time needed at this noise", "windows", needed, windows, needed),
    ]


def step_threshold_k(window: Figures[Number], limits: Limits) -> Number:
    """A reading farther than this from a calm window's mean is a step."""
    return 5 * window.deviation_k + 1.5 * window.resolution_k + limits.repeatability_k / 2


def _windows_needed(u_drift: Number, limits: Limits) -> Number:
    """The time that shows a drift at the limit through the noise, up to three windows."""
    needed: Number = (2 * u_drift / limits.drift_k_per_min) ** (2 / 3)
    return _smaller(needed, 3.0)


def _larger(a: Number, b: Number | float) -> Number:
    return (a + b + abs(a - b)) / 2


def _smaller(a: Number, b: float) -> Number:
    return (a + b - abs(a - b)) / 2
