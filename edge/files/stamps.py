"""Dates and times of day, written as text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Floats
from edge.files.names import plain

DAY_S = 86_400.0
Days = tuple[tuple[str, int], ...]
"""Each reading of a date: the order of its fields, and the days since 1970 in that order."""

_ORDERS = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1)
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_TIME = re.compile(
    r"(?:(?P<before>午前|午後|上午|下午|오전|오후) ?)?(?<!\d)(?P<h>\d{1,4}):(?P<m>[0-5]?\d)"
    r"(?::(?P<s>[0-6]?\d))?(?:[.,:](?P<fraction>\d{1,9}))?(?!\d)"
    r"(?:\s*(?P<half>[AaPp])\.? ?[Mm]\b\.?)?"
    r"(?:\s*(?P<zone>(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|Z|UTC|GMT)\b)?(?:\s+\(?[A-Z]{1,3}T\b\)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)-?(\d\d)-?(\d\d)[T_ -](\d\d)[-_]?(\d\d)[-_]?(\d\d)")
_DOTTED_TIME = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)\.(\d\d)\b")
_NUMERIC_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,4})([-/.年]) ?(\d\d?)(?:\2|月) ?(\d{1,4})日?"
)


@dataclass(frozen=True)
class Stamp:
    days: Days  # empty without a date
    seconds: float  # since midnight; NaN without a time
    offset_s: float = math.nan  # ahead of UTC; NaN without a zone
    has_seconds: bool = True


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column of stamps. Each row has an index into `dates`, which is -1 for no date."""

    dates: tuple[Days, ...]
    date_index: NDArray[np.int32]
    seconds: Floats
    offset_s: Floats
    has_seconds: bool

    @property
    def has_times(self) -> bool:
        return bool(np.isfinite(self.seconds).any())


def parse_stamp(cell: str) -> Stamp | None:
    """The date, the time or both that the whole cell holds."""
    if len(cell) > 60:
        return None
    if ":" not in cell:
        cell = _DOTTED_TIME.sub(r"\1:\2:\3", _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", cell))
    match = _TIME.search(cell)
    rest = f"{cell[: match.start()]} {cell[match.end() :]}" if match else cell
    rest = rest.strip(" \t\u00a0T-_,@[]'")
    days = _parse_date(rest) if rest else ()
    if not match:
        return Stamp(days, math.nan) if days else None
    seconds = _seconds(match)
    if rest and not days:
        elapsed = re.fullmatch(r"(\d{1,4}) ?(?:d|days?|\.)", rest)
        return Stamp((), int(elapsed[1]) * DAY_S + seconds) if elapsed else None
    has_seconds = bool(match["s"] or match["fraction"] or match["half"])
    return Stamp(days, seconds, _offset_s(match["zone"]), has_seconds)


def parse_stamps(cells: Sequence[str]) -> Stamps:
    dates: dict[Days, int] = {}
    index = np.full(len(cells), -1, dtype=np.int32)
    seconds, offset_s = np.full((2, len(cells)), np.nan)
    has_seconds = False
    for row, cell in enumerate(cells):
        if cell and (stamp := parse_stamp(cell)):
            seconds[row], offset_s[row] = stamp.seconds, stamp.offset_s
            has_seconds |= stamp.has_seconds and stamp.seconds >= 0
            if stamp.days:
                index[row] = dates.setdefault(stamp.days, len(dates))
    return Stamps(tuple(dates), index, seconds, offset_s, has_seconds)


def _seconds(match: re.Match[str]) -> float:
    hours, minutes = int(match["h"]), int(match["m"])
    fraction = float(f"0.{match['fraction'] or 0}")
    if match["fraction"] and not match["s"]:  # mm:ss.f
        return hours * 60 + minutes + fraction
    if (half := match["half"] or match["before"]) and hours <= 12:
        hours = hours % 12 + (12 if half in ("P", "p", "午後", "下午", "오후") else 0)
    return hours * 3600 + minutes * 60 + int(match["s"] or 0) + fraction


def _offset_s(zone: str | None) -> float:
    if not zone:
        return math.nan
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if "-" in zone else 1)


@lru_cache(maxsize=1024)
def _parse_date(text: str) -> Days:
    if match := _NUMERIC_DATE.fullmatch(text.rstrip(".")):
        first, mark, second, third = match.groups()
        if len(first) == 4:
            return _certain(first, second, third)
        fields = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(third) <= 2:
            fields["ymd"] = (first, second, third)
        days = {order: _day(*ymd) for order, ymd in fields.items()}
        if mark == "." and days["dmy"] is not None:  # points are a day-first convention
            days["usual"] = days["dmy"]
        return tuple((order, day) for order, day in days.items() if day is not None)
    return _parse_named_month(text)


def _parse_named_month(text: str) -> Days:
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d]+", plain(text))
    months = [n for word in words for n, names in enumerate(_MONTHS, 1) if re.match(names, word)]
    if len(numbers) != 2 or not months or len(words) > 4:
        return ()
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _certain(year, str(months[-1]), day)  # the last: "mardi" is no month


def _certain(year: str, month: str, day: str) -> Days:
    days = _day(year, month, day)
    return () if days is None else tuple((order, days) for order in _ORDERS)


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return (date(century + int(year), int(month), int(day)) - _EPOCH).days
    except ValueError:
        return None
