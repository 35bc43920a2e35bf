"""The transistor's equation, as a linear least-squares problem.

    V = s ln(1 + I'/Is) + a I + b I²,  with s = n k T / q and I' = I / (1 - V/VAR)

a and b take up series resistance, high injection and most self-heating. Since
ln(I' + Is) = ln I' - ln(1 - exp(-V/s)), only s enters non-linearly, and that weakly.
"""

from dataclasses import dataclass

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.bjt.sweep import Points
from edge.algorithms.constants import VOLTS_PER_KELVIN

SLOPE, INTERCEPT, LINEAR, QUADRATIC, DRIFT = range(5)
# Base current that recombines grows as I^(1/NE), with NE from 1.25 to 2. Its drop across the base
# resistance is too like ln I to be fitted freely, so it is held to a share of the whole resistive
# drop at 1 mA. Resistance beyond a transistor's own is in the leads, and has no such share.
_BASE_DROP_EXPONENTS = np.array([0.5, 0.8])
_BASE_DROP_SHARES = np.array([0.03, 0.3])
_BASE_DROP_CURRENT_A = 1e-3
_OWN_RESISTANCE_OHM = (0.1, 2.0)
_BAND_GAP_V = 1.206  # silicon's, extrapolated to 0 K


@dataclass(frozen=True, eq=False)
class Equation:
    """target_v = columns @ parameters + systematics_v @ (unknowns that are each 0 ± 1)."""

    target_v: Floats
    columns: Floats
    base_drops_v: Floats
    range_errors_v: Floats
    strays_v: Floats

    @property
    def systematics_v(self) -> Floats:
        return np.column_stack([self.base_drops_v, self.range_errors_v, self.strays_v])

    @property
    def has_drift(self) -> bool:
        return bool(self.columns.shape[1] > DRIFT)


@dataclass(frozen=True)
class Premises:
    """What shapes the equation besides the points. The resistance need only be rough."""

    reverse_early_v: float | None
    with_drift: bool = False
    resistance_ohm: float = 1.0
    with_strays: bool = False


def linearised(points: Points, slope_v: float, premises: Premises) -> Equation:
    """The equation near this slope. The drift's parameter is in kelvin over the whole sweep."""
    reduced = points.voltage_v / slope_v
    log_forward = np.log(ideal_current_a(points, premises.reverse_early_v) / -np.expm1(-reduced))
    tangent = reduced * np.exp(-reduced) / -np.expm1(-reduced)
    current_a = points.current_a
    columns = [log_forward + tangent, np.ones(len(points)), current_a, current_a**2]
    if premises.with_drift:
        columns.append(points.time * volts_per_kelvin(points, slope_v))
        columns.append(points.time * (reduced - reduced.mean()))  # frees the band gap
    return Equation(
        points.voltage_v + slope_v * tangent,
        np.column_stack(columns),
        _base_drops_v(current_a, premises.resistance_ohm),
        _range_errors_v(points, slope_v),
        _strays_v(points, slope_v) if premises.with_strays else np.empty((len(points), 0)),
    )


def _range_errors_v(points: Points, slope_v: float) -> Floats:
    """For each of the ammeter's ranges, a column for its gain and one for its offset."""
    columns = []
    for u_a in (points.current_u_a, points.offset_u_a):
        in_range = points.range_index[:, None] == np.unique(points.range_index[u_a > 0])
        columns.append((slope_v * u_a / points.current_a)[:, None] * in_range)
    return np.column_stack(columns)


def _strays_v(points: Points, slope_v: float) -> Floats:
    """An ammeter's offset and a leak across the part, each about as large as the least current."""
    share = points.current_a[0] / points.current_a
    leak = share * points.voltage_v / points.voltage_v[0]
    shapes: Floats = np.column_stack([share, leak, share * leak])  # and the logarithm's bend
    return slope_v * shapes


def _base_drops_v(current_a: Floats, resistance_ohm: float) -> Floats:
    drop_v = np.clip(abs(resistance_ohm), *_OWN_RESISTANCE_OHM) * _BASE_DROP_CURRENT_A
    shapes = (current_a[:, None] / _BASE_DROP_CURRENT_A) ** _BASE_DROP_EXPONENTS
    drops_v: Floats = drop_v * _BASE_DROP_SHARES * shapes
    return drops_v


def ideal_current_a(points: Points, reverse_early_v: float | None) -> Floats:
    """The current without the reverse Early effect."""
    if reverse_early_v is None:
        return points.current_a
    return points.current_a / (1 - points.voltage_v / reverse_early_v)


def volts_per_kelvin(points: Points, slope_v: float) -> Floats:
    """dV/dT at constant current, for Is proportional to T³ exp(-Eg/kT)."""
    return (points.voltage_v - _BAND_GAP_V - 3 * slope_v) * VOLTS_PER_KELVIN / slope_v


def reveals_drift(points: Points) -> bool:
    """Whether the sweep comes back to its currents, so that time can be told from current."""
    return bool(abs(np.corrcoef(points.time, np.arange(len(points)))[0, 1]) < 0.7)
