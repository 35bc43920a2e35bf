"""Dates and times with a column for each field: year, month, day, hour, minute, second."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.files.columns import Column
from edge.files.names import plain
from edge.files.stamps import parse_stamps

_FIELDS = {  # names, the least value and the first that is too large
    "Y": (r"year|yr|y{2,4}|jahr|annee|an|ano|anno|jaar|rok|год|年", 0, 2100),
    "M": (r"month|mon?|mm|monat|mois|mes|mese|maand|месяц|月", 1, 13),
    "D": (r"day|dd|tag|jour|dia|giorno|dag|день|日", 1, 32),
    "h": (r"hours?|hrs?|hh?|std|stunden?|heures?|horas?|ora|uur|час|時|时", 0, 10_000),
    "m": (r"minut\w*|mins?|mm?|мин\w*|分", 0, 60),
    "s": (r"se[ck]\w*|seg\w*|ss?|сек\w*|秒", 0, 61),
}
_JOINED = (
    ("YMD", "{:02.0f}-{:02.0f}-{:02.0f}"),
    ("hms", "{:02.0f}:{:02.0f}:{:09.6f}"),
    ("hm", "{:02.0f}:{:02.0f}:00"),
)


def with_split_stamps(columns: Sequence[Column]) -> list[Column]:
    """The year's column gets the date and the hour's the time. The other fields become indexes."""
    fields = _named_fields(columns) if any(c.header for c in columns) else _bare_fields(columns)
    changed: dict[int, Column] = {}
    for keys, form in _JOINED:
        parts = [fields.pop(key) for key in keys] if fields.keys() >= set(keys) else []
        if not parts:
            continue
        rows = np.column_stack([part.values for part in parts])
        if keys == "YMD":
            rows[:, 0] += 2000 * (rows[:, 0] < 100)
        stamps = parse_stamps([form.format(*row) for row in rows.tolist()])
        changed |= {part.number: replace(part, role="index", measure=None) for part in parts}
        changed[parts[0].number] = replace(
            parts[0], role="time", measure=None, stamps=stamps, values=stamps.seconds
        )
    return [changed.get(column.number, column) for column in columns]


def _named_fields(columns: Sequence[Column]) -> dict[str, Column]:
    fields: dict[str, Column] = {}
    for column in columns:
        for key in "YDhms" if "h" in fields and "m" not in fields else "YMDhms":  # mm after hh
            named = re.fullmatch(_FIELDS[key][0], plain(column.name))
            if named and key not in fields and _may_be(column, key):
                fields[key] = column
                break
    return fields


def _bare_fields(columns: Sequence[Column]) -> dict[str, Column]:
    fields = dict(zip(_FIELDS, columns, strict=False))
    fit = len(columns) > len(_FIELDS) and all(_may_be(c, key) for key, c in fields.items())
    return fields if fit and fields["Y"].present.min() >= 1990 else {}


def _may_be(column: Column, key: str) -> bool:
    _, least, too_large = _FIELDS[key]
    if not column.is_numeric or (key != "s" and (column.present % 1).any()):
        return False
    return bool(least <= column.present.min() and column.present.max() < too_large)
