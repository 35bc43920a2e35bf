"""Logs with one reading a row, and a column that names its channel."""

import re
from dataclasses import replace

import numpy as np

from edge.errors import InputError
from edge.files.columns import Column
from edge.files.names import plain
from edge.files.roles import with_role
from edge.files.rows import MAX_COLUMNS
from edge.files.table import Table
from edge.files.text import printable

_CHANNEL = re.compile(r"(channel|chan|ch|kanal|canal|sensor|probe|device)( ?(id|no|nr|name))?")
_MAX_CELLS = 60_000_000


def widened(table: Table) -> Table:
    """The table with a column for each channel; unchanged unless channels take turns in it."""
    channel = next((column for column in table.columns if _takes_turns(column)), None)
    readings = [c for c in with_role(table.columns, "temperature") if c is not channel]
    if channel is None or not readings:
        return table
    if len(readings) > 1 and not _CHANNEL.fullmatch(plain(channel.name)):
        return table
    keys = np.array(channel.texts or [f"{number:g}" for number in channel.values])
    names = [str(name) for name in dict.fromkeys(keys) if name]
    if len(names) * len(readings) * table.rows > _MAX_CELLS:
        raise InputError(f"too many rows of one reading each: save a column per {channel.name}")
    columns = [column for column in table.columns if column not in (channel, *readings)]
    number = table.columns[-1].number
    for name in names:
        for reading in readings:
            number += 1
            label = printable(name) if channel.texts else f"{channel.name} {name}"
            label = label if len(readings) == 1 else f"{label} {reading.name}"
            values = np.where(keys == name, reading.values, np.nan)
            columns.append(replace(reading, number=number, header=label, name=label, values=values))
    return replace(table, columns=tuple(columns))


def _takes_turns(column: Column) -> bool:
    named = _CHANNEL.fullmatch(plain(column.name))
    if column.role == "text":
        cells = np.array(column.texts[:10_000])
    elif named and column.is_numeric and column.last_digit == 1:
        cells = column.values[:10_000]
    else:
        return False
    if not 1 < np.unique(cells).size <= min(cells.size / 3, MAX_COLUMNS):
        return False
    return bool((named and column.texts) or (cells[1:] != cells[:-1]).mean() > 0.9)
