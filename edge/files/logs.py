"""Temperature logs: each column as a series in kelvin, on its own clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.clocks import Clock, coarse_tick_s, spread
from edge.files.columns import Column
from edge.files.long_form import widened
from edge.files.options import AUTOMATIC, ReadOptions
from edge.files.quantities import resolution, unit_of
from edge.files.roles import with_role
from edge.files.rows import Progress
from edge.files.stamps import DAY_S
from edge.files.table import Table, naming, read_table
from edge.files.timeline import clocks_by_column

_COARSEST_TICK_S = 60.0
_SENTINELS = (-999.0, -999.9, -999.99, -9999.0, 9999.0, 9999.9, 99999.0, 32767.0, -32768.0)


@dataclass(frozen=True, eq=False)
class Series:
    """One column's readings in order of time, without the missing ones."""

    name: str
    time_s: Floats  # since the log's start
    kelvin: Floats
    resolution_k: float


@dataclass(frozen=True, eq=False)
class Log:
    table: Table
    start: datetime | None  # with a zone only if the file has one; None without a certain date
    warnings: tuple[str, ...]
    _clocks: Mapping[int, Clock]
    _origin_s: float
    _has_time_of_day: bool

    @property
    def temperature_columns(self) -> tuple[str, ...]:
        """Keys for `series`: each name, or the column's number where a name repeats."""
        names = [column.name for column in self.table.columns]
        return tuple(
            column.name if names.count(column.name) == 1 else str(column.number)
            for column in _temperatures(self.table)
        )

    def series(self, key: str | int) -> Series:
        column = self.table.column(key)
        with naming(self.table.path):
            unit = unit_of(column, "temperature")
            if column.number not in self._clocks:
                raise InputError(f"column {column.name!r} holds times or row numbers")
            time_s = np.round(self._clocks[column.number].seconds - self._origin_s, 6)
            rows = np.flatnonzero(np.isfinite(time_s) & np.isfinite(column.values))
            if rows.size == 0:
                raise InputError(f"no reading in column {column.name!r} has a time")
        rows = rows[np.argsort(time_s[rows], kind="stable")]
        kelvin = unit.to_si(column.values[rows])
        return Series(column.name, spread(time_s[rows]), kelvin, resolution(column) * unit.scale)

    def label(self, time_s: float) -> str:
        """ISO 8601 where the log has a date, else the time of day or the time elapsed."""
        if self.start:
            return (self.start + timedelta(seconds=time_s + 0.5)).isoformat(timespec="seconds")
        seconds = round(self._origin_s + time_s)
        if self._has_time_of_day:
            seconds %= int(DAY_S)
        sign, seconds = "-" * (seconds < 0), abs(seconds)
        return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def read_log(path: Path, options: ReadOptions = AUTOMATIC, progress: Progress | None = None) -> Log:
    return log_of(read_table(path, options, progress), options)


def log_of(table: Table, options: ReadOptions = AUTOMATIC) -> Log:
    """The log in a table that was read with these options."""
    with naming(table.path):
        table = _without_impossible(widened(table))
        clocks = clocks_by_column(table, options)
        if not clocks:
            raise InputError("found times but no readings")
        coarse = _coarse_clocks(table, clocks)
    distinct = list(dict.fromkeys(clocks.values()))
    first = min(distinct, key=lambda clock: float(np.nanmin(clock.seconds)))
    origin_s = float(np.nanmin(first.seconds))
    warnings = [*table.warnings, *(warning for clock in distinct for warning in clock.warnings)]
    warnings += coarse + _untimed(table, clocks)
    start = _start(first, origin_s)
    return Log(table, start, tuple(warnings), clocks, origin_s, first.kind != "elapsed")


def _temperatures(table: Table) -> list[Column]:
    return [column for column in with_role(table.columns, "temperature") if column.is_numeric]


def _start(clock: Clock, origin_s: float) -> datetime | None:
    if clock.kind != "date":
        return None
    start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=origin_s)
    return start.astimezone(clock.zone) if clock.zone else start.replace(tzinfo=None)


def _without_impossible(table: Table) -> Table:
    """Loggers write -999 and the like for a failed sensor."""
    columns, warnings = {column.number: column for column in table.columns}, list(table.warnings)
    for column in _temperatures(table):
        if column.measure is None:
            continue
        wrong = column.measure.to_si(column.values) < 0
        wrong |= np.isin(column.values, _SENTINELS) & (column.measure.scale > 0.1)
        if count := int(wrong.sum()):
            values = np.where(wrong, np.nan, column.values)
            columns[column.number] = replace(column, values=values, missing=column.missing + count)
            warnings.append(
                f"{column.name}: {count} impossible values, such as "
                f"{column.values[wrong][0]:g} {column.unit}, count as missing"
            )
    return replace(table, columns=tuple(columns.values()), warnings=tuple(warnings))


def _coarse_clocks(table: Table, clocks: Mapping[int, Clock]) -> list[str]:
    for column in _temperatures(table):
        clock = clocks[column.number]
        if tick_s := coarse_tick_s(clock.seconds[np.isfinite(clock.seconds + column.values)]):
            cause = f"the clock {clock.column.name!r} moves only every {tick_s:g} s"
            if tick_s > _COARSEST_TICK_S:
                raise InputError(f"{cause}, and readings share a time: choose another with --time")
            return [f"{cause}: spaced the readings evenly in between"]
    return []


def _untimed(table: Table, clocks: Mapping[int, Clock]) -> list[str]:
    lost = np.zeros(table.rows, dtype=bool)
    for column in _temperatures(table):
        lost |= np.isfinite(column.values) & np.isnan(clocks[column.number].seconds)
    return [
        f"left out {lost.sum()} rows that have no time, the first at line {table.lines[row]}"
        for row in np.flatnonzero(lost)[:1]
    ]
