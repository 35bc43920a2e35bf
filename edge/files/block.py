"""The data rows under one header, turned into arrays as they come."""

import sys
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from edge.algorithms.arrays import Floats
from edge.files.cells import (
    OVERLOAD,
    Kind,
    NumberStyle,
    kind_of,
    last_digit,
    parse_number,
    parse_plain,
)
from edge.files.headers import Header
from edge.files.rows import Row
from edge.files.shape import Shape
from edge.files.units import Unit

_CHUNK_CELLS = 100_000


@dataclass
class RawColumn:
    """One column's cells: numbers as an array, anything else as text."""

    kind: Kind
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    texts: list[str] = field(default_factory=list)
    unit: Unit | None = None  # written in the cells, as in "22.5 °C"
    last_digit: float = 1.0
    overloads: int = 0
    unreadable: int = 0
    first_unreadable: str = ""

    def extend(self, cells: Sequence[str], lines: Sequence[int], style: NumberStyle) -> None:
        if self.kind is not Kind.NUMBER:
            self.texts.extend(sys.intern(cell.strip()) for cell in cells)
            return
        if not self.numbers:
            self.last_digit = last_digit([cell for cell in cells[:200] if cell][:20])
        values = parse_plain(cells, style)
        if values is None:
            values = np.array(
                [self._parse(*cell, style) for cell in zip(cells, lines, strict=True)]
            )
        overloaded = np.abs(values) >= OVERLOAD
        self.overloads += int(overloaded.sum())
        self.numbers.frombytes(np.where(overloaded, np.nan, values).tobytes())

    def values(self) -> Floats:
        return np.frombuffer(self.numbers, dtype=np.float64)

    def _parse(self, cell: str, line: int, style: NumberStyle) -> float:
        if style.decimal == "." and "n" not in cell.lower() and "_" not in cell:
            with suppress(ValueError):
                return float(cell)
        if parsed := parse_number(cell, style):
            value, unit = parsed
            self.unit = self.unit or unit
            if unit is None or self.unit is None or unit == self.unit or abs(value) >= OVERLOAD:
                return value
            if unit.quantity == self.unit.quantity:
                return float(self.unit.from_si(unit.to_si(np.array(value))))
        kind = kind_of(cell)
        if kind is Kind.MISSING:
            return np.inf
        if kind is not Kind.EMPTY:
            self.unreadable += 1
            self.first_unreadable = self.first_unreadable or f"{cell.strip()[:40]!r}, line {line}"
        return np.nan


class Block:
    def __init__(self, header: Header, shape: Shape, style: NumberStyle) -> None:
        self.header = header
        self.lines = array("q")
        # A column that the sample found empty may still hold a few numbers.
        kinds = [*shape.kinds, *[Kind.EMPTY] * (len(header.names) - len(shape.kinds))]
        kinds = kinds[: max(len(header.names), shape.usual_width)]
        self.columns = [RawColumn(Kind.NUMBER if kind is Kind.EMPTY else kind) for kind in kinds]
        self._style = style
        self._waiting: list[list[str]] = []

    def add(self, row: Row) -> None:
        width = len(self.columns)
        cells = row.cells
        self._waiting.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        self.lines.append(row.line)
        if len(self._waiting) * width >= _CHUNK_CELLS:
            self.flush()

    def flush(self) -> None:
        lines = self.lines[len(self.lines) - len(self._waiting) :]
        for column, cells in zip(self.columns, zip(*self._waiting, strict=True), strict=False):
            column.extend(cells, lines, self._style)
        self._waiting.clear()
