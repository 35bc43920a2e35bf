"""What a file is and how it reads, for `kelvind inspect`."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.errors import InputError
from edge.files.clocks import Clock
from edge.files.columns import Column
from edge.files.logs import Log, log_of
from edge.files.options import ReadOptions
from edge.files.rows import Progress
from edge.files.sweeps import family_of, sweep_of
from edge.files.table import Table, read_table


@dataclass(frozen=True)
class Inspection:
    """The fields are the keys of the command's JSON."""

    kind: str
    summary: str = ""
    rows: int | None = None
    columns: list[dict[str, Any]] = field(default_factory=list)
    container: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    clocks: list[dict[str, Any]] = field(default_factory=list)
    skipped: list[dict[str, Any]] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    problem: str | None = None
    """Why the command that takes this kind of file would refuse it."""


def inspect_table(path: Path, options: ReadOptions, progress: Progress | None) -> Inspection:
    """Goes as far as the reader of the table's kind does."""
    table = read_table(path, options, progress)
    readers = {"sweep": _as_sweep, "diode": _as_family}
    timed = any(column.role == "time" for column in table.columns)
    if table.kind == "table" and not timed:
        summary = "neither a log nor a sweep: state --time, or --voltage and --current"
        return replace(_described(table), summary=summary)
    try:
        return readers.get(table.kind, _as_log)(table, options)
    except InputError as error:
        return replace(_described(table), problem=str(error))


def _described(table: Table) -> Inspection:
    return Inspection(
        kind=table.kind,
        rows=table.rows,
        columns=list(map(_column, table.columns)),
        skipped=list(map(asdict, table.skipped)),
        warnings=table.warnings,
        **asdict(table.form),
    )


def _column(column: Column) -> dict[str, Any]:
    numeric = column.is_numeric
    return {
        "number": column.number,
        "name": column.name,
        "unit": column.unit,
        "role": column.role,
        "missing": column.missing,
        "min": float(column.present.min()) if numeric else None,
        "max": float(column.present.max()) if numeric else None,
    }


def _as_log(table: Table, options: ReadOptions) -> Inspection:
    log = log_of(table, options)
    warnings, usable = list(log.warnings), 0
    for key in log.temperature_columns:
        try:
            log.series(key)
            usable += 1
        except InputError as error:
            warnings.append(str(error).removeprefix(f"{table.path}: "))
    clocks = list(dict.fromkeys(log.clocks.values()))
    if any(clock.kind == "undated" for clock in clocks):
        warnings.append("the date may be day-first or month-first; --date-order states which")
    zero_s = min(float(np.nanmin(clock.seconds)) for clock in clocks)
    return replace(
        _described(log.table),
        summary=f"{usable} temperature column{'s' * (usable != 1)}",
        clocks=[_clock(log, clock, zero_s) for clock in clocks],
        warnings=tuple(warnings),
    )


def _clock(log: Log, clock: Clock, zero_s: float) -> dict[str, Any]:
    times_s = np.unique(clock.seconds[np.isfinite(clock.seconds)]) - zero_s
    return {
        "column": clock.column.name,
        "kind": clock.kind,
        "start": log.label(float(times_s[0])),
        "end": log.label(float(times_s[-1])),
        "interval": round(float(np.median(np.diff(times_s))), 6) if times_s.size > 1 else None,
    }


def _as_sweep(table: Table, options: ReadOptions) -> Inspection:
    sweep = sweep_of(table, options)
    volts, amps = sweep.voltage_v, sweep.current_a
    summary = (
        f"{volts.size} points, {volts.min():.4g} to {volts.max():.4g} V, "
        f"{amps.min():.3g} to {amps.max():.3g} A"
    )
    if sweep.stated_kelvin is not None:
        summary += f", stated to be at {sweep.stated_kelvin - ZERO_CELSIUS_K:z.2f} °C"
    return replace(_described(table), summary=summary, warnings=sweep.warnings)


def _as_family(table: Table, options: ReadOptions) -> Inspection:
    family = family_of(table, options)
    celsius = family.kelvin - ZERO_CELSIUS_K
    summary = f"{celsius.size} points, {celsius.min():z.2f} to {celsius.max():z.2f} °C"
    return replace(_described(table), summary=summary, warnings=family.warnings)
