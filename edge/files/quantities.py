"""A column's values in SI, and the unit to take where the file states none."""

import re
from collections.abc import Sequence

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.columns import Column
from edge.files.units import AMPERE, CELSIUS, FAHRENHEIT, KELVIN, VOLT, Unit

_LOWEST_LIKELY_K = 170.0  # below this, bare numbers are °C
_HIGHEST_LIKELY_K = 500.0
_ROOM_K = (283.0, 308.0)
_ALIKE = 10.0  # columns whose numbers are this close share a unit
_HIGHEST_CELSIUS = 2_500.0
_LARGEST_BARE = {"voltage": (VOLT, 20.0, "mV"), "current": (AMPERE, 1.0, "mA")}
_UNKNOWN_SCALE = re.compile(r"[(\[/][^)\]]*[^(\[][AV][)\]]?$|\b1[eE]-?\d|10\^|[x×] ?10")
_MENTIONS = (
    (CELSIUS, r"(?i)celsius|(°|deg) ?c\b|℃"),
    (FAHRENHEIT, r"(?i)fahrenheit|(°|deg) ?f\b|℉|(units?|einheit)\W+f\b"),
    (KELVIN, r"(?i)\bin kelvin|(units?|einheit)\W+(k|kelvin)\b"),
)


def guess_temperature_unit(
    column: Column, columns: Sequence[Column], preamble: Sequence[str]
) -> tuple[Unit | None, bool]:
    """The unit of bare temperatures, None if it is open, and whether the file bears it out."""
    values = column.present
    median = np.median(values)
    for other in columns:
        stated = other.measure and other.role == "temperature" and other.is_numeric
        if stated and abs(np.median(other.present) - median) < _ALIKE:
            return other.measure, True
    mentioned = [unit for unit, words in _MENTIONS if re.search(words, "\n".join(preamble))]
    if len(mentioned) == 1 and mentioned[0] is not CELSIUS:
        return mentioned[0], True
    unit = unit_from_values(values) or (CELSIUS if mentioned == [CELSIUS] else None)
    return unit, mentioned == [unit]


def unit_from_values(values: Floats) -> Unit | None:
    """°C, unless every value is a likely kelvin: then K if any is a room's, or else None."""
    low, high = np.percentile(values, [1, 99])
    if low < _LOWEST_LIKELY_K or _HIGHEST_LIKELY_K < high < _HIGHEST_CELSIUS:
        return CELSIUS
    return KELVIN if low <= _ROOM_K[1] and _ROOM_K[0] <= high <= _HIGHEST_LIKELY_K else None


def stated_kelvin(values: Floats, unit: Unit | None) -> Floats:
    """Temperatures from labels. A junction at 170 or more with no unit is in kelvin."""
    return (unit or (KELVIN if values.min() >= _LOWEST_LIKELY_K else CELSIUS)).to_si(values)


def unit_of(column: Column, quantity: str) -> Unit:
    """The unit in which to read the column as this quantity."""
    option = f"--unit {column.number}="
    if not column.is_numeric:
        raise InputError(f"column {column.name!r} holds no {quantity} values")
    if column.measure:
        if column.measure.quantity != quantity:
            raise InputError(
                f"column {column.name!r} is in {column.unit}, which is no unit of {quantity}; "
                f"if that is wrong, state {option}UNIT"
            )
        return column.measure
    if quantity == "temperature":
        if unit_from_values(column.present) is CELSIUS:
            return CELSIUS
        raise InputError(
            f"column {column.name!r} has no unit, and values near {np.median(column.present):.4g} "
            f"leave it open: state {option}C or {option}K"
        )
    unit, limit, likely = _LARGEST_BARE[quantity]
    if _UNKNOWN_SCALE.search(column.header):
        raise InputError(f"the unit in {column.header!r} is unknown: state {option}UNIT")
    if (largest := np.abs(column.present).max()) > limit:
        raise InputError(
            f"column {column.name!r} has no unit, and {largest:.4g} {unit.symbol} is unlikely: "
            f"state {option}{likely}, or whichever unit it is in"
        )
    return unit


def in_si(column: Column, quantity: str) -> Floats:
    return unit_of(column, quantity).to_si(column.values)


def resolution(column: Column) -> float:
    """The step between the column's possible values, in its own unit."""
    levels = np.unique(column.present)
    if levels.size < 10:
        return column.last_digit
    digit = next((10.0**-n for n in range(9) if _on_grid(levels, 10.0**-n, 1e-4)), 1e-9)
    # A converter's step, such as 1/128 K, shows in the gaps however many digits are printed.
    gaps = np.diff(levels)
    single = gaps[gaps < 1.5 * gaps.min()]
    step = float(single.mean())
    near = gaps[gaps < 10 * step]
    if step > 2.5 * digit and single.size >= 8 and _on_grid(near, step, 0.2):
        return step
    return digit


def _on_grid(values: Floats, step: float, tolerance: float) -> bool:
    counts = values / step
    return bool(np.abs(counts - np.round(counts)).max() < tolerance)
