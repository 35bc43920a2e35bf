"""A table's columns: each one's name, unit and values."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.block import Block, RawColumn
from edge.files.cells import Kind, narrow
from edge.files.names import plain, split_headers
from edge.files.stamps import Stamps, parse_stamps
from edge.files.units import Unit, find_unit


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `values` are in `unit`, with NaN for what is missing."""

    number: int  # from 1
    header: str
    name: str
    values: Floats
    role: str = "other"  # or time, temperature, voltage, current, index, unit, text
    measure: Unit | None = None
    missing: int = 0  # overloads and unreadable cells; empty cells do not count
    last_digit: float = 1.0
    labels: tuple[str, ...] = ()  # what other header rows say above it
    texts: Sequence[str] = ()  # the cells of a column of words
    stamps: Stamps | None = None
    unit_guessed: bool = False  # neither the file nor the user states it for this column
    warnings: tuple[str, ...] = ()  # these matter only to whoever uses the column

    @property
    def unit(self) -> str:
        return self.measure.symbol if self.measure else ""

    @property
    def present(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @property
    def is_numeric(self) -> bool:
        return not self.texts and self.stamps is None and bool(np.isfinite(self.values).any())

    @property
    def varies(self) -> bool:
        return self.is_numeric and bool(np.ptp(self.present) > 0)


def find_column(columns: Sequence[Column], key: str | int) -> Column:
    """A column by its header, with or without the unit, or by its number from 1."""
    text = " ".join(narrow(str(key)).split())
    found = [] if isinstance(key, int) else _named(columns, text)
    if not found and text.isdecimal():
        found = [column for column in columns if str(column.number) == text]
    found = found or ([] if isinstance(key, int) else _nearly_named(columns, text))
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(column.number) for column in found)
        raise InputError(f"{text!r} names columns {numbers}: give one of these numbers")
    names = [column.name for column in columns]
    nearest = difflib.get_close_matches(text, names, n=5, cutoff=0)
    raise InputError(
        f"no column {text!r}; the nearest are {', '.join(map(repr, nearest))}, "
        f"or give a number from 1 to {columns[-1].number}"
    )


def _named(columns: Sequence[Column], text: str) -> list[Column]:
    return [c for c in columns if c.header == text] or [c for c in columns if c.name == text]


def _nearly_named(columns: Sequence[Column], text: str) -> list[Column]:
    """Matches apart from case and punctuation, or by either part of a scanner's "101 <REF>"."""

    def spellings(column: Column) -> set[str]:
        scanner = re.fullmatch(r"(\d+) ?(?:<|- )(.+?)>?", column.name)
        names = (column.header, column.name, f"{column.name} {column.unit}")
        return {plain(name) for name in (*names, *(scanner.groups() if scanner else ()))} - {""}

    return [column for column in columns if plain(text) in spellings(column)]


def build_columns(block: Block) -> tuple[list[Column], list[str]]:
    """The block's columns with the units that the file states, and warnings about them all."""
    headers, warnings = _aligned_names(block)
    columns = []
    for index, (name, unit) in enumerate(split_headers(headers)):
        raw = block.columns[index]
        units_row = find_unit("".join(block.header.units[index : index + 1]))
        column = Column(
            number=index + 1,
            header=headers[index],
            name=name or f"column {index + 1}",
            values=raw.values() if raw.kind is Kind.NUMBER else np.full(len(block.lines), np.nan),
            measure=raw.unit or units_row or unit,
            missing=raw.overloads + raw.unreadable,
            last_digit=raw.last_digit,
            labels=tuple(row[index] for row in block.header.labels if any(row[index : index + 1])),
        )
        column = _with_cells(column, raw)
        if column.header or column.role != "other" or column.is_numeric or raw.overloads:
            columns.append(replace(column, warnings=tuple(_missing_warnings(column.name, raw))))
    return _apply_unit_columns(columns), warnings


def _with_cells(column: Column, raw: RawColumn) -> Column:
    if raw.kind is Kind.STAMP:
        stamps = parse_stamps(raw.texts)
        return replace(column, role="time", stamps=stamps, values=stamps.seconds)
    if raw.kind is Kind.TEXT:
        words = set(raw.texts) - {""}
        is_units = 0 < len(words) < 10 and all(map(find_unit, words))
        # A lone letter is more often a flag, such as F for false; and OK is seldom °K.
        is_flag = all(len(word) == 1 or word.casefold() == "ok" for word in words)
        is_units &= not is_flag or _may_head_units(column.header)
        return replace(column, role="unit" if is_units else "text", texts=raw.texts)
    return column


def _may_head_units(header: str) -> bool:
    return bool(re.search(r"unit|einheit|unid|eenheid|enhet|jednot|scale|^u?$", plain(header)))


def _aligned_names(block: Block) -> tuple[list[str], list[str]]:
    names, width = list(block.header.names), len(block.columns)
    padded = names + [""] * (width - len(names))
    if not names or not any(np.isfinite(c.values()).any() for c in block.columns[len(names) :]):
        return padded, []
    first = block.columns[0].values()
    if len(names) == width - 1 and first.size > 2 and (np.diff(first) == 1).all():
        return ["#", *names], ["the header is one name short: took column 1 for row numbers"]
    cause = f"line {block.header.lines[0]} names {len(names)} columns, but the rows have {width}"
    if all(column.last_digit == 1 for column in block.columns[-2:]):
        raise InputError(
            f"{cause}. If commas mark both decimals and columns, save it with another separator"
        )
    return padded, [f"{cause}: gave the names to the first columns"]


def _missing_warnings(name: str, raw: RawColumn) -> list[str]:
    warnings = []
    if raw.overloads:
        warnings.append(f"{name}: {raw.overloads} overload or no-value cells count as missing")
    if raw.unreadable:
        warnings.append(
            f"{name}: {raw.unreadable} cells that are not numbers count as missing "
            f"(the first: {raw.first_unreadable})"
        )
    return warnings


def _apply_unit_columns(columns: list[Column]) -> list[Column]:
    """A column of units speaks for the numbers on its left, or else on its right."""
    for index, column in enumerate(columns):
        if column.role != "unit":
            continue
        for side in (index - 1, index + 1):
            if 0 <= side < len(columns) and columns[side].is_numeric:
                if _may_head_units(column.header) or columns[side].measure is None:
                    columns[side] = _in_units(columns[side], column.texts)
                break
    return columns


def _in_units(column: Column, spellings: Sequence[str]) -> Column:
    units = {text: unit for text in dict.fromkeys(spellings) if (unit := find_unit(text))}
    first = next(iter(units.values()))
    if any(unit.quantity != first.quantity for unit in units.values()):
        return replace(column, measure=Unit(", ".join(units), "other"))
    values, cells = column.values.copy(), np.array(spellings)
    for text, unit in units.items():
        if unit != first:
            values[cells == text] = first.from_si(unit.to_si(values[cells == text]))
    return replace(column, measure=first, values=values)
