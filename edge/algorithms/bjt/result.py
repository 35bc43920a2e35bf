"""One sweep's temperature, with what a report or a plot shows beside it."""

from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.constants import VOLTS_PER_KELVIN
from edge.algorithms.uncertainty import Result


@dataclass(frozen=True, eq=False)
class BjtResult:
    """The arrays hold the sweep's forward-biased points, made positive, by rising current.

    `window` marks the method's points and `fit_window` those of the physical fit, to which
    `residuals_v` and `noise_v` belong. `drift_k` is the change of temperature over the sweep,
    None if it ran one way only. `ideal_current_a` is free of the reverse Early effect.
    """

    result: Result
    suspect: str | None
    method: str
    ideality: float
    saturation_current_a: float
    series_resistance_ohm: float
    drift_k: float | None
    reduced_chi_square: float
    voltage_v: Floats
    current_a: Floats
    ideal_current_a: Floats
    window: Mask
    fit_window: Mask
    residuals_v: Floats
    noise_v: Floats

    @property
    def window_a(self) -> tuple[float, float]:
        """The lowest and the highest current that the method used."""
        inside_a = self.current_a[self.window]
        return float(inside_a[0]), float(inside_a[-1])

    @property
    def residual_rms_v(self) -> float:
        """Weighted as the fit is, so that the noise floor does not dominate."""
        return float(np.sqrt(np.average(self.residuals_v**2, weights=self.noise_v**-2)))

    def flat_curve_a(self, kelvin: float) -> Floats:
        """I exp(-qV/nkT) at every point: level at Is where this temperature is right."""
        slope_v = self.ideality * VOLTS_PER_KELVIN * kelvin
        return self.ideal_current_a * np.exp(-self.voltage_v / slope_v)

    def hybrid_cost(self, kelvin: float) -> float:
        """Σ (Is - I exp(-qV/nkT))² over the window, divided by Is²."""
        flat = self.flat_curve_a(kelvin)[self.window] / self.saturation_current_a
        return float(((1 - flat) ** 2).sum())
