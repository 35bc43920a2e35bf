"""Dates and times written as bare digits: 20260302, 080000 or 20260302080000."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.algorithms.arrays import Floats
from edge.files.columns import Column
from edge.files.stamps import parse_stamps


def with_digit_stamps(columns: Sequence[Column]) -> list[Column]:
    """The columns, with stamps in each time column whose numbers are really stamps."""
    dated = any(_is_bare_time(column) and _are_dates(column.present) for column in columns)
    return [_stamped(column, dated) if _is_bare_time(column) else column for column in columns]


def _is_bare_time(column: Column) -> bool:
    bare = column.role == "time" and column.is_numeric and column.measure is None
    return bare and column.last_digit == 1


def _stamped(column: Column, dated: bool) -> Column:
    numbers = column.present
    if _are_dates(numbers):
        width, form = 8, "{}{}-{}-{}"
    elif _are_dates(numbers // 1e6) and _are_times(numbers % 1e6):
        width, form = 14, "{}{}-{}-{} {}:{}:{}"
    elif _are_times(numbers) and (dated or _skips_to_the_minute(numbers)):
        width, form = 6, "{}:{}:{}"
    else:
        return column
    cells = []
    for value in column.values:
        digits = f"{value:0{width}.0f}"
        pairs = (digits[start : start + 2] for start in range(0, width, 2))
        cells.append(form.format(*pairs) if np.isfinite(value) else "")
    stamps = parse_stamps(cells)
    return replace(column, stamps=stamps, values=stamps.seconds)


def _are_dates(numbers: Floats) -> bool:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    valid = (year >= 1990) & (year < 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    return bool(valid.all())


def _are_times(numbers: Floats) -> bool:
    in_day = (numbers >= 0) & (numbers < 240_000)
    return bool((in_day & (numbers // 100 % 100 < 60) & (numbers % 100 < 60)).all())


def _skips_to_the_minute(numbers: Floats) -> bool:
    """Whether the steps are even only as hhmmss, where 59 is followed by 100."""
    seconds = numbers // 10_000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
    return np.unique(np.diff(seconds) % 86_400).size < np.unique(np.diff(numbers)).size
