"""Which clock times which column, with all of a log's clocks on one scale."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from edge.errors import InputError
from edge.files.clocks import Clock, coarse_tick_s, read_clock
from edge.files.columns import Column, find_column
from edge.files.options import ReadOptions
from edge.files.stamps import DAY_S
from edge.files.table import Table

_PREFERENCE = ("date", "undated", "day", "elapsed")


def clocks_by_column(table: Table, options: ReadOptions) -> dict[int, Clock]:
    """The clock of each numeric column, by the column's number."""
    columns = [c for c in table.columns if c.role == "time" or (c.is_numeric and c.role != "index")]
    runs = [list(run) for _, run in groupby(columns, key=lambda column: column.role == "time")]
    groups = [run for run in runs if run[0].role == "time"]
    readings = [run for run in runs if run[0].role != "time"]
    if not groups:
        raise InputError("found no time column: name it with --time COL")
    if options.time is not None:
        stated = find_column(table.columns, options.time)
        group = next(group for group in groups if stated in group)
        chosen = group if _is_date_only(stated) else [*filter(_is_date_only, group), stated]
        clocks = [_best_clock(chosen, table, options)]
    else:
        clocks = _on_one_scale(_group_clocks(groups, table, options))
    trailing = len(groups) == len(readings) and runs[0] is not groups[0]
    return {c.number: _own_clock(c, clocks, trailing) for run in readings for c in run}


def _group_clocks(groups: list[list[Column]], table: Table, options: ReadOptions) -> list[Clock]:
    """One clock for each group. Unlike columns far apart only tell one time in two ways."""
    forms = {(group[0].stamps is None, _is_date_only(group[0])) for group in groups}
    every = [column for group in groups for column in group]
    filled = {np.isfinite(c.values).tobytes() for c in every if not _is_date_only(c)}
    if len(forms) > 1 and len(filled) <= 1:
        groups = [every]
    return [_best_clock(group, table, options) for group in groups]


def _is_date_only(column: Column) -> bool:
    return column.stamps is not None and not column.stamps.has_times


def _best_clock(group: Sequence[Column], table: Table, options: ReadOptions) -> Clock:
    """Of the columns that time the same rows, the one that needs the least mending."""
    date = next(filter(_is_date_only, group), None)
    clocks, errors = [], []
    for column in [column for column in group if not _is_date_only(column)] or group:
        own_date = column.stamps is not None and column.stamps.dates
        try:
            clocks.append(read_clock(column, None if own_date else date, table.lines, options))
        except InputError as error:
            errors.append(error)
    if not clocks:
        raise errors[0]
    best = min(clocks, key=_flaws)
    notes = (f"used the clock {best.column.name!r}, because {error}" for error in errors)
    return replace(best, warnings=(*best.warnings, *notes))


def _flaws(clock: Clock) -> tuple[float, int, int]:
    tick_s = coarse_tick_s(clock.seconds[np.isfinite(clock.seconds)])
    return tick_s or 0.0, len(clock.warnings), _PREFERENCE.index(clock.kind)


def _on_one_scale(clocks: Sequence[Clock]) -> list[Clock]:
    lead = min(clocks, key=lambda clock: _PREFERENCE.index(clock.kind))
    aligned = []
    for clock in clocks:
        unlike = (clock.kind == "elapsed") != (lead.kind == "elapsed")
        if unlike or (clock.zone is None) != (lead.zone is None):
            raise InputError(
                f"the clocks {lead.column.name!r} and {clock.column.name!r} have no common zero: "
                "choose one for all columns with --time"
            )
        if clock.kind in ("day", "undated"):
            days = (np.nanmin(lead.seconds) - np.nanmin(clock.seconds)) / DAY_S
            if clock.kind == "day":
                clock = replace(clock, seconds=clock.seconds + round(days) * DAY_S)
            elif abs(days) > 20:
                raise InputError("the clocks' dates can be read in two ways: state --date-order")
        aligned.append(replace(clock, kind=lead.kind))
    return aligned


def _own_clock(column: Column, clocks: Sequence[Clock], trailing: bool) -> Clock:
    """The nearest clock on the left, or on the right where each time follows its reading."""
    left = [clock for clock in clocks if clock.column.number < column.number]
    right = [clock for clock in clocks if clock.column.number > column.number]
    return right[0] if right and (trailing or not left) else left[-1]
