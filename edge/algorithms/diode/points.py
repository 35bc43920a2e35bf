"""A family's usable points, grouped by temperature."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.diode.model import Curve
from edge.algorithms.errors import InputError

FEWEST_TEMPERATURES = 3
SAME_CURRENT = 0.02
"""Currents within this ratio are one level."""
_SAME_TEMPERATURE_K = 0.5
_HIGHEST_FORWARD_V = 10.0
_ABOVE_NOISE = 20


@dataclass(frozen=True, eq=False)
class Points:
    kelvin: Floats
    current_a: Floats
    voltage_v: Floats

    def where(self, keep: Mask) -> Self:
        return type(self)(self.kelvin[keep], self.current_a[keep], self.voltage_v[keep])

    @cached_property
    def groups(self) -> list[Mask]:
        """Coldest first. A bath that wanders is one temperature, and a ramp is cut in pieces."""
        known = np.unique(self.kelvin)
        if not known.size:
            return []
        span = float(np.ptp(known))
        starts = [known[0]]
        for before, kelvin in pairwise(known):
            gap = kelvin - before > max(_SAME_TEMPERATURE_K, span / 100)
            if gap or kelvin - starts[-1] > max(2 * _SAME_TEMPERATURE_K, span / 12):
                starts.append(kelvin)
        index = np.searchsorted(starts, self.kelvin, side="right") - 1
        return [index == each for each in range(len(starts))]

    @cached_property
    def levels(self) -> int:
        """How many different currents a typical temperature has."""
        return int(np.median([len(_levels(self.current_a[group])) for group in self.groups]))

    def curves(self, volts_per_kelvin: float) -> tuple[Curve, ...]:
        """Repeats are averaged, each moved to its group's mean temperature."""
        curves = []
        for part in map(self.where, self.groups):
            kelvin = float(part.kelvin.mean())
            voltage_v = part.voltage_v + (kelvin - part.kelvin) * volts_per_kelvin
            levels = _levels(part.current_a)
            currents = tuple(float(part.current_a[level].mean()) for level in levels)
            voltages = tuple(max(1e-9, float(voltage_v[level].mean())) for level in levels)
            curves.append(Curve(kelvin, currents, voltages))
        return tuple(curves)


def forward(points: Points) -> Points:
    """With the signs that make the strongest currents and their voltages positive."""
    if not np.isfinite([points.kelvin, points.current_a, points.voltage_v]).all():
        raise InputError("the family has a value that is not a finite number")
    if not points.current_a.any():
        raise InputError("no current flows: the diode is open, or the column is the wrong one")
    strong = abs(points.current_a) >= 0.1 * abs(points.current_a).max()
    current_a, voltage_v = (
        values * np.sign(np.median(values[strong]))
        for values in (points.current_a, points.voltage_v)
    )
    if (typical_v := np.median(voltage_v[strong])) > _HIGHEST_FORWARD_V:
        raise InputError(f"{typical_v:g} V is no forward voltage: check the column and its unit")
    if points.kelvin.min() <= 0 or points.kelvin.max() > 2000 or current_a.max() > 1e3:
        raise InputError("a temperature or current is beyond any diode's: check the units")
    return Points(points.kelvin, current_a, voltage_v)


def noise_floor_a(points: Points) -> float:
    """A current against a forward voltage can only be the ammeter's noise or offset."""
    wrong_a = -points.current_a[(points.current_a < 0) & (points.voltage_v > 0)]
    return _ABOVE_NOISE * float(np.median(wrong_a)) if wrong_a.size >= 3 else 0.0


def in_compliance(points: Points) -> Mask:
    """Where one quantity stands at its highest while the other goes on rising."""
    held = np.zeros(points.kelvin.size, dtype=bool)
    for group in points.groups:
        top = group & (points.current_a > 0.999 * points.current_a[group].max())
        steady = np.ptp(points.kelvin[top]) <= 2 * _SAME_TEMPERATURE_K
        if steady and top.sum() < group.sum() and np.ptp(points.voltage_v[top]) > 0.008:
            held |= top
        top = group & (points.voltage_v > 0.9995 * points.voltage_v.max())
        if top.any() and np.ptp(np.log(points.current_a[top])) > 0.2:
            held |= top
    return held


def _levels(current_a: Floats) -> list[Mask]:
    starts: list[float] = []
    for each in np.unique(current_a).tolist():
        if not starts or each > starts[-1] * (1 + SAME_CURRENT):
            starts.append(each)
    index = np.searchsorted(starts, current_a, side="right") - 1
    return [index == each for each in range(len(starts))]
