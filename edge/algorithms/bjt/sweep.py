"""A sweep as acquired, and its forward-biased points once it is known to be a junction's."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Floats, Mask
from edge.algorithms.errors import InputError

Indices = NDArray[np.int64]

MIN_POINTS = 8
_SHORT_V = 0.02
_OPEN_A = 1e-9
_MAX_FORWARD_V = 2.0
_SHORT_OHM = 2.0
_OPEN_OHM = 1e8
_NOT_CONDUCTING = "the part is open or its leads are reversed"


@dataclass(frozen=True, eq=False)
class Sweep:
    """Points in the order of acquisition, evenly spaced in time, of either polarity.

    `usable` is False for a point in compliance. `current_u_a` is the standard systematic
    uncertainty of each current: fully correlated within one `range_index`, independent between.
    `offset_u_a` is a second such error, independent of the first. State an ammeter's gain in one
    and its offset in the other: as one error they could not have opposite signs.
    """

    voltage_v: Floats
    current_a: Floats
    usable: Mask | None = None
    current_u_a: Floats | None = None
    range_index: Indices | None = None
    offset_u_a: Floats | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            column = getattr(self, field.name)
            if column is not None and np.shape(column) != (np.size(self.voltage_v),):
                raise InputError(f"a sweep's {field.name} needs one entry for each voltage")


@dataclass(frozen=True, eq=False)
class Points:
    """Forward-biased points by rising current. `time` runs from -0.5 to 0.5 over the sweep."""

    voltage_v: Floats
    current_a: Floats
    current_u_a: Floats
    offset_u_a: Floats
    range_index: Indices
    time: Floats

    def __len__(self) -> int:
        return len(self.voltage_v)

    def __getitem__(self, which: Mask | Indices | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


def forward_points(sweep: Sweep) -> Points:
    """The usable points, made positive. Refuses a part that is plainly no junction."""
    voltage_v = np.asarray(sweep.voltage_v, dtype=float)
    current_a = np.asarray(sweep.current_a, dtype=float)
    count = len(voltage_v)
    keep = np.isfinite(voltage_v) & np.isfinite(current_a)
    _require_points(int(keep.sum()), "points")
    if sweep.usable is not None:
        keep &= np.asarray(sweep.usable, dtype=bool)
    if keep.sum() < MIN_POINTS:
        raise InputError(_compliance_cause(voltage_v, int(keep.sum())))
    _require_junction(voltage_v[keep], current_a[keep])

    # Files differ in which terminal they name, so each column has a sign of its own.
    peak = np.argmax(np.where(keep, np.abs(current_a), 0))
    points = Points(
        voltage_v * np.sign(voltage_v[peak]),
        current_a * np.sign(current_a[peak]),
        np.zeros(count) if sweep.current_u_a is None else np.asarray(sweep.current_u_a, float),
        np.zeros(count) if sweep.offset_u_a is None else np.asarray(sweep.offset_u_a, float),
        np.zeros(count, int) if sweep.range_index is None else np.asarray(sweep.range_index),
        np.linspace(-0.5, 0.5, count),
    )
    points = points[keep & (points.voltage_v > 0) & (points.current_a > 0)]
    _require_points(len(points), "forward-biased points")
    for name, u_a in (("current_u_a", points.current_u_a), ("offset_u_a", points.offset_u_a)):
        if not np.all(np.isfinite(u_a) & (u_a >= 0)):
            raise InputError(f"a sweep's {name} is finite and not negative")
    return points[np.argsort(points.current_a, kind="stable")]


def _require_points(count: int, kind: str) -> None:
    if count < MIN_POINTS:
        raise InputError(f"too few points: the sweep has {count} {kind}, and needs {MIN_POINTS}")


def _compliance_cause(voltage_v: Floats, usable: int) -> str:
    if np.nanmax(np.abs(voltage_v)) < _SHORT_V:
        return "the sweep is in compliance at no voltage: the part is a short circuit"
    if usable == 0:
        return f"every point is in compliance: {_NOT_CONDUCTING}"
    return (
        f"too few points: all but {usable} are in compliance; "
        "the limit is too low, or the part is a resistor"
    )


def _require_junction(voltage_v: Floats, current_a: Floats) -> None:
    volts, amperes = np.abs(voltage_v), np.abs(current_a)
    if amperes.max() < _OPEN_A:
        raise InputError(f"no current flows (at most {amperes.max():.2g} A): {_NOT_CONDUCTING}")
    if volts.max() < _SHORT_V:
        raise InputError(f"the voltage stays below {_SHORT_V} V: the part is a short circuit")
    strong = amperes > amperes.max() / 30
    ohms = volts[strong] / amperes[strong]
    typical_ohm = float(np.median(ohms))
    if np.ptp(amperes[strong]) > amperes.max() / 2 and np.ptp(ohms) < 0.2 * typical_ohm:
        if typical_ohm < _SHORT_OHM:
            raise InputError(f"the part is a short circuit of {typical_ohm:.2g} Ω")
        if typical_ohm > _OPEN_OHM:
            raise InputError(f"only leakage flows ({typical_ohm:.2g} Ω): {_NOT_CONDUCTING}")
        raise InputError(f"the part is a resistor of {typical_ohm:.4g} Ω, not a junction")
    if volts[amperes > amperes.max() / 1000].min() > _MAX_FORWARD_V:
        raise InputError(
            f"current flows only above {_MAX_FORWARD_V:g} V: {_NOT_CONDUCTING}, "
            "or the voltages are not in volts"
        )
