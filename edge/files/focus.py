"""A focus characterisation: the one that the daemon stores, or a user's table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.focus import Characterisation
from edge.errors import InputError
from edge.files.columns import Column
from edge.files.documents import Format
from edge.files.names import plain
from edge.files.table import naming, read_table
from edge.files.text import is_json, read_bytes

CHARACTERISATION = Format("kelvind-focus", 1, Characterisation)

_METRES = {"mm": 1e-3, "um": 1e-6, "μm": 1e-6, "cm": 1e-2, "m": 1.0, "in": 0.0254, "inch": 0.0254}
_DEGREES = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "grad": 1.0, "rad": 180 / np.pi}
_HEADERS = {  # a column is the first of these that its header matches
    "sharpness": r"\bsharp",
    "contrast": r"\bcontrast",
    "change": r"change|error|diff|deviation|delta|δ|\bd ?t\b|\bt ?us\b|unsharp",
    "ring_angle": r"angle|\bring\b|\balpha\b|α",
    "distance": r"dist|position|^[dz]\b",
    "reading": r"reading|temp|^t\b",
}


def read_characterisation(path: Path) -> Characterisation:
    if is_json(read_bytes(path)):
        return CHARACTERISATION.read(path)
    table = read_table(path)
    with naming(path):
        # No warning reaches the user from here, and a lost row would bend the curve.
        if lost := [note for note in table.notes if note.startswith("skipped")]:
            raise InputError(f"a focus table must read whole, but the reader {lost[0]}")
        return _from_columns(_by_meaning(table.columns))


def _by_meaning(columns: Sequence[Column]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in (each for each in columns if each.is_numeric):
        header = plain(column.header)
        meaning = next((key for key, words in _HEADERS.items() if re.search(words, header)), None)
        if meaning and found.setdefault(meaning, column) is not column:
            raise InputError(
                f"both {found[meaning].header!r} and {column.header!r} could be the "
                f"{meaning.replace('_', ' ')}; rename or remove one"
            )
    if not found.keys() & {"distance", "ring_angle"} or not found.keys() & {"change", "reading"}:
        raise InputError(
            "a focus table needs a column 'distance (mm)' or 'angle (deg)', and a column "
            f"'change (K)' or 'reading (°C)'; it has {', '.join(repr(c.header) for c in columns)}"
        )
    return found


def _from_columns(found: dict[str, Column]) -> Characterisation:
    by_distance = "distance" in found and ("ring_angle" not in found or found["distance"].varies)
    axis = found["distance" if by_distance else "ring_angle"]
    for column in found.values():
        if not np.isfinite(column.values).all():
            row = int(np.argmin(np.isfinite(column.values))) + 1
            raise InputError(f"{column.header!r} has no number in data row {row}")
    scale = _scale(axis, _METRES if by_distance else _DEGREES)
    order = np.argsort(axis.values, kind="stable")

    def listed(values: Floats) -> tuple[float, ...]:
        return tuple(values[order].tolist())

    return Characterisation(
        positions=listed(axis.values * scale),
        change_k=listed(_changes_k(found)),
        sharpness=listed(found["sharpness"].values) if "sharpness" in found else (),
        contrast_k=listed(_differences_k(found["contrast"])) if "contrast" in found else (),
        axis="distance" if by_distance else "ring_angle",
    )


def _scale(axis: Column, units: dict[str, float]) -> float:
    """By the unit in the header or in a row of units. With none, the first of these."""
    bracketed = re.search(r"[(\[]([^)\]]*)[)\]]", axis.header)
    stated = plain(axis.unit or (bracketed[1] if bracketed else ""))
    if stated and stated not in units:
        raise InputError(f"the unit of {axis.header!r} is unknown; use {', '.join(units)}")
    words = [stated, plain(axis.header).split()[-1], *map(plain, axis.labels), *units]
    return next(units[word] for word in words if word in units)


def _changes_k(found: dict[str, Column]) -> Floats:
    """Readings count from the sharpest, or else from the highest: blur flattens a hot spot."""
    if "change" in found:
        return _differences_k(found["change"])
    readings = _differences_k(found["reading"])
    in_focus = np.argmax(found["sharpness"].values if "sharpness" in found else readings)
    return np.asarray(readings - readings[in_focus])


def _differences_k(column: Column) -> Floats:
    unit = column.measure
    if unit and unit.quantity != "temperature":
        raise InputError(f"{column.header!r} must be in K, °C or °F, not {unit.symbol}")
    return column.values * (unit.scale if unit else 1.0)
