"""Temperature logs: each column as a series in kelvin, on its own clock."""

from collections.abc import Mapping, Sequence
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
    clocks: Mapping[int, Clock]  # by the number of the column that each times
    _origin_s: float
    _has_time_of_day: bool

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.warnings_for(self.table.columns)

    def warnings_for(self, used: Sequence[Column]) -> tuple[str, ...]:
        """Those about the whole log, and about these columns and their clocks."""
        timed = [(c, self.clocks[c.number]) for c in used if c.number in self.clocks]
        clocks = list(dict.fromkeys(clock for _, clock in timed))
        thermometers = [(c, clock) for c, clock in timed if c.role == "temperature"]
        return (
            *self.table.warnings_for([*used, *(clock.column for clock in clocks)]),
            *(warning for clock in clocks for warning in clock.warnings),
            *(
                f"{cause}: spaced the readings evenly in between"
                for cause, _ in _coarse(thermometers)
            ),
            *_untimed(self.table, thermometers),
        )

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
            if column.number not in self.clocks:
                raise InputError(f"column {column.name!r} holds times or row numbers")
            time_s = np.round(self.clocks[column.number].seconds - self._origin_s, 6)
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
        for cause, tick_s in _coarse([(c, clocks[c.number]) for c in _temperatures(table)]):
            if tick_s > _COARSEST_TICK_S:
                raise InputError(f"{cause}, and readings share a time: choose another with --time")
    distinct = list(dict.fromkeys(clocks.values()))
    first = min(distinct, key=lambda clock: float(np.nanmin(clock.seconds)))
    origin_s = float(np.nanmin(first.seconds))
    return Log(table, _start(first, origin_s), clocks, origin_s, first.kind != "elapsed")


def _temperatures(table: Table) -> list[Column]:
    return [column for column in with_role(table.columns, "temperature") if column.is_numeric]


def _start(clock: Clock, origin_s: float) -> datetime | None:
    if clock.kind != "date":
        return None
    start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=origin_s)
    return start.astimezone(clock.zone) if clock.zone else start.replace(tzinfo=None)


def _without_impossible(table: Table) -> Table:
    """Loggers write -999 and the like for a failed sensor."""
    columns = {column.number: column for column in table.columns}
    for column in _temperatures(table):
        if column.measure is None:
            continue
        wrong = column.measure.to_si(column.values) < 0
        wrong |= np.isin(column.values, _SENTINELS) & (column.measure.scale > 0.1)
        if count := int(wrong.sum()):
            warning = (
                f"{column.name}: {count} impossible values, such as "
                f"{column.values[wrong][0]:g} {column.unit}, count as missing"
            )
            columns[column.number] = replace(
                column,
                values=np.where(wrong, np.nan, column.values),
                missing=column.missing + count,
                warnings=(warning, *column.warnings),
            )
    return replace(table, columns=tuple(columns.values()))


def _coarse(timed: Sequence[tuple[Column, Clock]]) -> list[tuple[str, float]]:
    """The first clock that ticks less often than its readings come, and its tick."""
    for column, clock in timed:
        if tick_s := coarse_tick_s(clock.seconds[np.isfinite(clock.seconds + column.values)]):
            return [(f"the clock {clock.column.name!r} moves only every {tick_s:g} s", tick_s)]
    return []


def _untimed(table: Table, timed: Sequence[tuple[Column, Clock]]) -> list[str]:
    lost = np.zeros(table.rows, dtype=bool)
    for column, clock in timed:
        lost |= np.isfinite(column.values) & np.isnan(clock.seconds)
    return [
        f"left out {lost.sum()} rows that have no time, the first at line {table.lines[row]}"
        for row in np.flatnonzero(lost)[:1]
    ]
