"""The weighted fit of the transistor's equation, in a window chosen from the data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.bjt.equation import (
    DRIFT,
    INTERCEPT,
    LINEAR,
    QUADRATIC,
    SLOPE,
    Equation,
    Premises,
    linearised,
    reveals_drift,
)
from edge.algorithms.bjt.noise import Noise, estimate_noise
from edge.algorithms.bjt.region import Region
from edge.algorithms.bjt.sweep import MIN_POINTS, Points
from edge.algorithms.bjt.window import choose_window, spikes
from edge.algorithms.errors import InputError

_MAX_RELATIVE_NOISE = 0.02  # of a current; beyond it the logarithm's noise is skewed
_STRAY_EVIDENCE = 50.0  # in chi square; high, since needless stray terms double the slope's noise


@dataclass(frozen=True, eq=False)
class Fit:
    """A solved equation. Each row of `gains` turns the points' voltages into one parameter."""

    points: Points
    equation: Equation
    noise: Noise
    gains: Floats
    parameters: Floats
    residuals_v: Floats

    @property
    def slope_v(self) -> float:
        """n k T / q."""
        return float(self.parameters[SLOPE])

    @property
    def saturation_current_a(self) -> float:
        return math.exp(-self.parameters[INTERCEPT] / self.slope_v)

    @property
    def drift_k(self) -> float | None:
        return float(self.parameters[DRIFT]) if self.equation.has_drift else None

    @property
    def bend_v(self) -> Floats:
        """What resistance and high injection add to each point's voltage."""
        columns, powers = self.equation.columns, [LINEAR, QUADRATIC]
        drops_v = self.equation.base_drops_v
        base_drop_v = drops_v @ self.parameters[columns.shape[1] :][: drops_v.shape[1]]
        return columns[:, powers] @ self.parameters[powers] + base_drop_v

    @property
    def drift_v(self) -> Floats:
        """What the moving temperature adds to each point's voltage; 0 for a one-way sweep."""
        columns = self.equation.columns
        return columns[:, DRIFT:] @ self.parameters[DRIFT : columns.shape[1]]

    @property
    def stray_v(self) -> Floats:
        """What an offset or a leak of current adds to each point's voltage."""
        strays_v = self.equation.strays_v
        return strays_v @ self.parameters[len(self.parameters) - strays_v.shape[1] :]

    @property
    def noise_v(self) -> Floats:
        return self.noise.at(self.points.current_a)

    @property
    def dof(self) -> int:
        return len(self.points) - int(
            self.equation.columns.shape[1] + self.equation.strays_v.shape[1]
        )

    @property
    def reduced_chi_square(self) -> float:
        return float(((self.residuals_v / self.noise_v) ** 2).sum()) / self.dof

    def scatter_of(self, gains: Floats) -> float:
        """The standard deviation of gains @ voltages, larger if the residuals exceed the noise."""
        scale = max(math.sqrt(self.reduced_chi_square), 1)
        return scale * float(np.linalg.norm(gains * self.noise_v))

    def slope_gains_with(self, column: Floats) -> Floats:
        """The slope's gains if the equation had this further term."""
        columns = np.column_stack([self.equation.columns, column])
        gains: Floats = _gains(columns, self.equation.systematics_v, self.noise_v)[SLOPE]
        return gains


def fit_region(region: Region, reverse_early_v: float | None, may_stray: bool) -> Fit:
    """`may_stray` is False where base current flows too, which would pass for a stray current."""
    premises = Premises(reverse_early_v, reveals_drift(region.points))
    noise = estimate_noise(region.points, linearised(region.points, region.slope_v, premises))
    points = _above_floor(region.points, noise, region.slope_v)

    # The window is judged more finely than the rough slope allows, so improve that first.
    rough = _solve(points, noise, region.slope_v, premises)
    wild = spikes(rough.residuals_v, rough.noise_v)
    if wild.any() and (~wild).sum() >= MIN_POINTS:
        points = points[~wild]
        rough = _solve(points, noise, rough.slope_v, premises)
    premises = replace(premises, resistance_ohm=float(rough.bend_v[-1] / points.current_a[-1]))
    fit = _in_window(rough, premises)

    # A stray current fades as 1/I, so a higher window hides it and keeps much of its bias.
    below_top = points[points.current_a <= fit.points.current_a[-1]]
    if may_stray and len(below_top) > len(fit.points) and _shows_strays(below_top, fit, premises):
        wider = _in_window(rough, replace(premises, with_strays=True))
        if wider.points.current_a[0] < fit.points.current_a[0]:  # they explain what was cut
            return wider
    return fit


def _shows_strays(points: Points, fit: Fit, premises: Premises) -> bool:
    if len(points) < 2 * MIN_POINTS:
        return False
    plain = _solve(points, fit.noise, fit.slope_v, premises)
    stray = _solve(points, fit.noise, fit.slope_v, replace(premises, with_strays=True))
    gain = plain.reduced_chi_square * plain.dof - stray.reduced_chi_square * stray.dof
    return gain > _STRAY_EVIDENCE * max(stray.reduced_chi_square, 1)


def _in_window(rough: Fit, premises: Premises) -> Fit:
    equation = linearised(rough.points, rough.slope_v, premises)
    points = rough.points[choose_window(rough.points, equation, rough.noise_v)]
    premises = replace(premises, with_drift=premises.with_drift and reveals_drift(points))
    return _solve(points, rough.noise, rough.slope_v, premises)


def _above_floor(points: Points, noise: Noise, slope_v: float) -> Points:
    floor_a = noise.level_v * noise.corner_a / slope_v
    clear = points[points.current_a * _MAX_RELATIVE_NOISE > floor_a]
    return clear if len(clear) >= MIN_POINTS else points


def _solve(points: Points, noise: Noise, slope_v: float, premises: Premises) -> Fit:
    for _ in range(2):  # Gauss-Newton on a nearly linear problem
        equation = linearised(points, slope_v, premises)
        gains = _gains(equation.columns, equation.systematics_v, noise.at(points.current_a))
        parameters = gains @ equation.target_v
        if not 0.5 < parameters[SLOPE] / slope_v < 2:
            raise InputError("no exponential region: a transistor's equation does not fit")
        slope_v = float(parameters[SLOPE])
    fitted_v = np.column_stack([equation.columns, equation.systematics_v]) @ parameters
    return Fit(points, equation, noise, gains, parameters, equation.target_v - fitted_v)


def _gains(columns: Floats, systematics_v: Floats, noise_v: Floats) -> Floats:
    """Generalised least squares: each systematic error is a parameter known to be 0 ± 1."""
    design = np.column_stack([columns, systematics_v]) / noise_v[:, None]
    priors = np.eye(systematics_v.shape[1], design.shape[1], columns.shape[1])
    design = np.vstack([design, priors])
    norms = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / norms, rcond=1e-13)
    gains: Floats = inverse[:, : len(noise_v)] / norms[:, None] / noise_v
    return gains
