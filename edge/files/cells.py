"""What a cell holds, and numbers in any country's spelling."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.stamps import parse_stamp
from edge.files.units import Unit, find_unit

OVERLOAD = 9e37  # SCPI instruments send ±9.9E37 for overload and 9.91E37 for "no number"
_MISSING = re.compile(
    r"[-+*?#_.–— ]+|#(n/a|nv|\w+[!?]|div/0!)|[-+]?(nan|inf|infinity|ovld|o\.?l\.?|ovl|ovf|over"
    r"|under|overload|overflow|over ?range|under ?range|open|burnout|n/a|n\.a\.|none|null|err|error"
    r"|(?-i:NA))",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"'?([-+−–]? ?(?:\d{1,3}(?:[ '’\u00a0\u202f]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
    r"(?:[eEdD][-+−]?\d{1,3})?)\s*(\D{0,12})"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_TO_PYTHON = str.maketrans("−–dD", "--ee", " '’\u00a0\u202f")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPICE_PREFIXES = {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    STAMP = auto()
    TEXT = auto()


VALUES = (Kind.NUMBER, Kind.STAMP)


@dataclass(frozen=True)
class NumberStyle:
    """The file's decimal mark, and whether the other mark may set off thousands."""

    decimal: str = "."
    grouping: bool = False


def narrow(text: str) -> str:
    """With ASCII in place of the full-width forms of East Asian keyboards."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if not cell:
        return Kind.EMPTY
    if len(cell) > 60:
        return Kind.TEXT
    if parse_number(cell, NumberStyle()):
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    return Kind.STAMP if parse_stamp(cell) else Kind.TEXT


def parse_number(cell: str, style: NumberStyle) -> tuple[float, Unit | None] | None:
    """A cell's number, and the unit that follows it."""
    match = _NUMBER.fullmatch(narrow(cell).strip())
    if not match:
        return None
    suffix = match[2]
    unit = find_unit(suffix) if suffix else None
    if suffix and not unit and suffix not in _SPICE_PREFIXES:
        return None
    try:
        value = float(_with_point(match[1].translate(_TO_PYTHON), style))
    except ValueError:
        return None
    return value * _SPICE_PREFIXES.get(suffix, 1.0), unit


def _with_point(digits: str, style: NumberStyle) -> str:
    if "," in digits and "." in digits:
        thousands = "," if digits.rfind(".") > digits.rfind(",") else "."
        if re.match(r"[-+]?\d{1,3}([.,])(\d{3}\1)*\d{3}(?!\1)[.,]", digits):
            digits = digits.replace(thousands, "")
    elif match := _GROUPED.fullmatch(digits):
        mark = match[1]
        if digits.count(mark) > 1 or (style.grouping and mark != style.decimal):
            digits = digits.replace(mark, "")
    return digits.replace(",", ".")


def detect_style(columns: Sequence[Sequence[str]], stated: str | None) -> NumberStyle:
    """The number style of a sample of numeric columns."""
    if stated:
        mark = {"comma": ",", "point": ".", "dot": "."}.get(stated, stated)
        if mark not in (".", ","):
            raise InputError(f"--decimal is '.' or ',', not {stated!r}")
        return NumberStyle(mark, grouping=True)
    sure: Counter[str] = Counter()
    seen: Counter[str] = Counter()
    for cell in (cell.strip() for column in columns for cell in column):
        if marks := re.findall(r"[.,](?=\d)", cell):
            seen[marks[-1]] += 1
            sure[marks[-1]] += not _GROUPED.fullmatch(cell)
    decimal, other = sorted(".,", key=lambda mark: (sure[mark], seen[mark]), reverse=True)
    if not seen[other] or sure[other]:
        return NumberStyle(decimal)
    for thousands, mark in ((other, decimal), (decimal, other)):
        if not sure[thousands] and all(_may_group(column, thousands) for column in columns):
            return NumberStyle(mark, grouping=True)
    example = next(cell.strip() for column in columns for cell in column if other in cell)
    raise InputError(
        f"in {example!r}, {other!r} may mark decimals or thousands: "
        "state the decimal mark with --decimal"
    )


def _may_group(column: Sequence[str], mark: str) -> bool:
    """Whether the cells with this mark, read as thousands, run on from the column's others."""
    style = NumberStyle("." if mark == "," else ",", grouping=True)
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for cell in column:
        if number := parse_number(cell, style):
            sizes[mark in cell and style.decimal not in cell].append(abs(number[0]))
    return not sizes[True] or min(sizes[True]) < 30 * max(sizes[False], default=0)


def parse_plain(cells: Sequence[str], style: NumberStyle) -> Floats | None:
    """The fast way for a column of bare numbers and empty cells; None if it holds more."""
    joined = "\0".join(cells)
    if "_" in joined or "N" in joined or "n" in joined:  # float() takes 1_0 and NaN
        return None
    if style.decimal == ",":
        if "." in joined:
            return None
        cells = joined.replace(",", ".").split("\0")
    try:
        return np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        return None


def last_digit(cells: Sequence[str]) -> float:
    """The value of the finest digit printed in these cells."""
    places = [0]
    for cell in cells:
        if match := re.search(r"[.,](\d{1,17})(?:[eE]([-+]?\d{1,2}))?\D*$", cell):
            places.append(len(match[1]) - int(match[2] or 0))
    return 10.0 ** -max(places)
