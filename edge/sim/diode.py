"""A simulated diode that follows measured curves. It knows nothing of any model fitted to them."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.diode.model import Curve

_IDEALITY = 1.8  # assumed, for currents beyond a curve's ends
_CURRENTS_A = (1e-15, 10.0)


class SimulatedDiode:
    """A Load: splines through the points in ln I, then in temperature."""

    def __init__(self, curves: Sequence[Curve], celsius: Callable[[], float]) -> None:
        self._celsius = celsius
        self._kelvin = [curve.kelvin for curve in curves]
        self._curves = [_along(curve) for curve in curves]

    def voltage_v(self, current_a: float) -> float:
        if current_a <= 0:
            return -math.inf if current_a else 0.0
        volts = [curve(math.log(current_a)) for curve in self._curves]
        kelvin = self._celsius() + ZERO_CELSIUS_K
        inside = self._kelvin[0] <= kelvin <= self._kelvin[-1]
        order = min(3, len(volts) - 1) if inside else 1
        return max(0.0, float(make_interp_spline(self._kelvin, volts, k=order)(kelvin)))

    def current_a(self, voltage_v: float) -> float:
        low_a, high_a = _CURRENTS_A
        if voltage_v <= self.voltage_v(low_a):
            return 0.0
        if voltage_v >= self.voltage_v(high_a):
            return math.inf
        ends = math.log(low_a), math.log(high_a)
        return math.exp(brentq(lambda log: self.voltage_v(math.exp(log)) - voltage_v, *ends))


def _along(curve: Curve) -> Callable[[float], float]:
    log_a = np.log(curve.current_a)
    slope_v = _IDEALITY * VOLTS_PER_KELVIN * curve.kelvin
    if log_a.size == 1:
        return lambda log: float(curve.voltage_v[0] + slope_v * (log - log_a[0]))
    spline = make_interp_spline(log_a, curve.voltage_v, k=min(3, log_a.size - 1))

    def volts(log: float) -> float:
        nearest = min(max(log, log_a[0]), log_a[-1])
        return float(spline(nearest) + slope_v * (log - nearest))

    return volts
