"""The rows above the data: names, units and labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from edge.files.cells import Kind, kind_of, narrow
from edge.files.names import stated_temperature
from edge.files.rows import SPACE, Row, split
from edge.files.shape import COMMENT, Shape
from edge.files.text import printable
from edge.files.units import find_unit

_TIME_FORMAT = re.compile(r"(?i)\W*(([dmyhsjt])\2+[-/.: ]*)+\W*|ts|rn|-")
_READING = re.compile(r"[-+]?\d*[.,]\d{3,}([eE].*)?|[-+]?[\d.,]+[eE][-+]?\d+")
_NO_UNIT = re.compile(r"(?i)year|month|jahr|monat|année|mois|año|mes|年|月")  # beside Day, Hour
_UNIT_LABEL = re.compile(r"(?i)\W*(units?|einheit(en)?|unités?|unidad(es)?)\W*")


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    labels: tuple[tuple[str, ...], ...] = ()  # other rows that say something of each column
    lines: tuple[int, ...] = ()  # of the names and the units


def find_header(above: Sequence[Row], shape: Shape, delimiter: str) -> Header:
    """The header among the last rows above the data."""
    rows = [row._replace(cells=_cells(row, shape, delimiter)) for row in above]
    units = next((row for row in reversed(rows[-4:]) if _is_unit_row(row.cells)), None)
    candidates = [row for row in rows if row is not units and _names_columns(row.cells, shape)]
    names = max(candidates, key=lambda row: _rank(row, units, shape), default=None)
    if names is None and units is None:
        return Header(labels=tuple(tuple(row.cells) for row in rows[-1:]))
    chosen = [row for row in (names, units) if row]
    first = min(row.line for row in chosen)
    labels = [row for row in rows if row.line >= first - 1 and row not in chosen]
    return Header(
        _distinct(names, labels, shape) if names else (),
        tuple(units.cells) if units else (),
        tuple(tuple(row.cells) for row in labels if len(row.cells) > 1),
        tuple(row.line for row in chosen),
    )


def _cells(row: Row, shape: Shape, delimiter: str) -> list[str]:
    cells = row.cells
    if delimiter == SPACE:
        text = COMMENT.sub("", row.text, count=1) if COMMENT.match(row.text) else row.text
        wide = re.split(r"\s{2,}|\t", text.strip())
        cells = split(text, SPACE)
        if len(cells) != shape.usual_width and 0 <= shape.usual_width - len(wide) <= 1 < len(wide):
            cells = wide
    cells = [printable(" ".join(narrow(cell).split())) for cell in cells]
    if cells and (mark := COMMENT.match(cells[0])):
        cells[0] = cells[0][mark.end() :] or cells[0]
    while cells and not cells[-1]:
        cells.pop()
    stamps = [i for i, kind in enumerate(shape.kinds) if kind is Kind.STAMP]
    if len(cells) == shape.usual_width - 1 and stamps[1:2] and stamps[1] == stamps[0] + 1:
        spans_both = delimiter == SPACE or len(row.cells) == len(cells)
        if spans_both and cells[stamps[0] :] and not _is_stamp_name(cells[stamps[1] :]):
            cells.insert(stamps[0], cells[stamps[0]])  # one name over a date and a time
    return cells


def _is_stamp_name(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].casefold() in ("", "time", "zeit", "uhrzeit", "heure", "hora")


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [c for c in cells if c and not (_TIME_FORMAT.fullmatch(c) or _UNIT_LABEL.fullmatch(c))]
    units = [cell for cell in filled if find_unit(cell)]
    lettered = "B" in cells or "I" in cells  # columns named A, B, C or V, I
    if lettered or len(cells) < 2 or any(map(_NO_UNIT.fullmatch, cells)):
        return False
    if {"h", "min"} <= {unit.symbol for unit in map(find_unit, units) if unit}:
        return False  # the names of a time's fields
    spelled_out = sum(len(unit) > 1 for unit in units) > 2
    return 2 * len(units) + spelled_out > len(filled)


def _names_columns(cells: Sequence[str], shape: Shape) -> bool:
    named = sum(index < len(cells) and bool(cells[index]) for index in shape.value_columns)
    words = any(kind_of(cell) is Kind.TEXT for cell in cells)
    readings = any(kind_of(cell) is Kind.STAMP or _READING.fullmatch(cell) for cell in cells)
    if not words or readings or _is_spoilt_data(cells):
        return False
    setting = len(cells) == 2 and (cells[0].endswith((":", "=")) or "=" in cells[1])
    return not setting and len(cells) > 1 and 2 * named >= len(shape.value_columns)


def _is_spoilt_data(cells: Sequence[str]) -> bool:
    """Whether the row is numbers, of which one has a remark: "about 30.5"."""
    words = [cell for cell in cells if kind_of(cell) is Kind.TEXT]
    return len(words) == 1 and bool(re.search(r"\d[.,]\d+\W*$", words[0])) and len(cells) > 2


def _rank(row: Row, units: Row | None, shape: Shape) -> tuple[int, ...]:
    """Higher for the likelier row of names. Among equals, the nearest to the data wins."""
    filled = [cell for cell in row.cells if cell]
    temperatures = all(stated_temperature(cell) and " " in cell for cell in filled)
    return (
        units is not None and row.line == units.line - 1,
        len(row.cells) >= shape.usual_width - 1,
        not temperatures,
        not COMMENT.match(row.text) or len(row.cells) == shape.usual_width,
        row.line if not COMMENT.match(row.text) else row.line - 3,
    )


def _distinct(names: Row, labels: Sequence[Row], shape: Shape) -> tuple[str, ...]:
    """The names, with the group above each one where they repeat."""
    filled = [name for i, name in enumerate(names.cells) if name and i in shape.value_columns]
    above = next((row.cells for row in labels if row.line == names.line - 1), [])
    if len(set(filled)) == len(filled) or sum(map(bool, above)) < 2:
        return tuple(names.cells)
    if any(stated_temperature(cell) or kind_of(cell) is Kind.STAMP for cell in above):
        return tuple(names.cells)
    group, joined = "", []
    for index, name in enumerate(names.cells):
        group = (above[index] if index < len(above) else "") or group
        joined.append(f"{group} {name}".strip())
    return tuple(joined)
