"""The record of a calibration run, from the holds in a log."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edge.algorithms.correlations import independent_terms
from edge.algorithms.criteria import Limits
from edge.algorithms.holds import Hold, find_holds
from edge.algorithms.propagation import propagate
from edge.algorithms.traces import Trace
from edge.errors import InputError
from edge.files.budget import read_budget
from edge.files.calibration_run import NO_SYSTEM, Gap, Readings, Run, StoredTerm, Window
from edge.files.columns import Column
from edge.files.log_uuts import why_no_uut
from edge.files.logs import Log
from edge.files.particulars import Particulars
from edge.files.rows import Progress
from edge.files.sensor import Sensor
from edge.files.table import naming
from edge.files.unit_clash import check_same_unit
from edge.strict import suggest

_MOST_IN_OVERVIEW = 2000
_LARGEST_CORRECTION_K = 5.0
_KELVIN_PER_UNIT = {"": 1.0, "K": 1.0, "degC": 1.0, "°C": 1.0, "C": 1.0, "mK": 1e-3}


@dataclass(frozen=True)
class System:
    """The reference system's own uncertainty, and the correction to its readings."""

    terms: tuple[StoredTerm, ...] = ()
    correction_k: float = 0.0
    warnings: tuple[str, ...] = (f"{NO_SYSTEM}: give it with --budget",)


@dataclass(frozen=True)
class Columns:
    """Each by its header or number. Without `uuts`, every other thermometer in the bath is one."""

    reference: str
    uuts: Sequence[str] = ()
    homogeneity: Sequence[str] = ()


def read_system(path: Path) -> System:
    """Correlated inputs become one term, so that later sums of squares stay right."""
    budget = read_budget(path)
    with naming(path):
        if budget.unit not in _KELVIN_PER_UNIT:
            raise InputError(f"the reference's budget must be in K or mK, not in {budget.unit}")
        scale, result = _KELVIN_PER_UNIT[budget.unit], propagate(budget)
        if abs(result.value * scale) > _LARGEST_CORRECTION_K:
            raise InputError(
                f"its value, {result.value * scale:.4g} K, would be added to the reference as a "
                "correction: leave the temperature itself out of the budget"
            )
    terms = list(result.budget)
    if budget.correlations:
        terms, _ = independent_terms(terms, budget.correlation_matrix())
    warnings = [f"{path.name}: {warning}" for warning in result.warnings]
    if twice := [name for name in budget.inputs if "repeatab" in name.lower()]:
        warnings.append(f"{path.name}: {', '.join(twice)} comes on top of the log's repeatability")
    stored = tuple(StoredTerm.of(term.scaled(scale)) for term in terms)
    return System(stored, result.value * scale, tuple(warnings))


def run_of(
    log: Log,
    columns: Columns,
    system: System,
    limits: Limits,
    particulars: Particulars,
    progress: Progress | None = None,
) -> tuple[Run, list[str]]:
    """One window for each hold, and a gap for each stretch that was refused.

    Beside the run, why columns were left out: the user should know, and no certificate need say.
    """
    reference, uuts, homogeneity, left_out = _traces(log, columns)
    traces = [reference, *uuts, *homogeneity]
    names = {trace.name for trace in traces}
    used = [column for column in log.table.columns if _name(log, column.number) in names]
    found = find_holds(reference, traces[1:], limits, progress)
    refused = [(each.start_s, each.end_s, each.reason) for each in found.refused]
    windows = []
    for hold in found.holds:
        if all(uut.name in hold.excluded for uut in uuts):
            reason = "; ".join(f"{uut.name} {hold.excluded[uut.name]}" for uut in uuts[:3])
            refused.append((hold.phase_start_s, hold.phase_end_s, reason))
        else:
            windows.append(_window(log, hold, traces, system))
    serials = _serials(log, particulars)
    path, step = log.table.path, len(reference.time_s) // _MOST_IN_OVERVIEW + 1
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()

    def sensor(trace: Trace) -> Sensor:
        return Sensor(trace.name, serial=serials.get(trace.name))

    run = Run(
        id=f"{re.sub(r'[^A-Za-z0-9_-]+', '_', path.stem)[:32]}-{digest[:8]}".lstrip("_-"),
        origin=f"{path.name}, SHA-256 {digest}",
        simulated=_is_simulated(log),
        started=log.label(0) if log.start else None,
        reference=sensor(reference),
        uuts=list(map(sensor, uuts)),
        homogeneity=list(map(sensor, homogeneity)),
        windows=windows,
        gaps=[Gap(a, b, why, None, log.label(a), log.label(b)) for a, b, why in sorted(refused)],
        overview=Readings.of(
            replace(reference, time_s=reference.time_s[::step], kelvin=reference.kelvin[::step])
        ),
        particulars=particulars,
        warnings=[*log.warnings_for(used), *system.warnings],
    )
    return run, left_out


def _is_simulated(log: Log) -> bool:
    """As `kelvind export` marks it, also once a spreadsheet has saved it again."""
    return any(
        {text.casefold() for text in column.texts} - {"", "false", "no"} or column.present.any()
        for column in log.table.columns
        if column.name.casefold() == "simulated"
    )


def _traces(log: Log, columns: Columns) -> tuple[Trace, list[Trace], list[Trace], list[str]]:
    """The reference, the UUTs, the homogeneity sensors, and warnings."""
    keys = [columns.reference, *columns.uuts, *columns.homogeneity]
    numbers = [log.table.column(key).number for key in keys]
    for at, number in enumerate(numbers):
        if number in numbers[:at]:
            raise InputError(f"column {_name(log, number)!r} is named twice: give it one role")
    reference = _trace(log, numbers[0])
    named = [_trace(log, number, reference) for number in numbers[1:]]
    for number, trace in zip(numbers[1:], named, strict=True):
        _check_units(log, (numbers[0], reference), (number, trace))
    uuts, homogeneity = named[: len(columns.uuts)], named[len(columns.uuts) :]
    if uuts:
        return reference, uuts, homogeneity, []
    uuts, warnings = _default_uuts(log, reference, numbers)
    if not uuts:
        why = "".join(f"; {warning}" for warning in warnings)
        raise InputError(f"{log.table.path}: no column is left to calibrate{why}")
    return reference, uuts, homogeneity, warnings


def _default_uuts(log: Log, reference: Trace, taken: list[int]) -> tuple[list[Trace], list[str]]:
    uuts, warnings = [], []
    left_out: dict[str, list[str]] = {}
    for column in log.table.columns:
        if column.number in taken or column.name.endswith(" u_exp"):
            continue
        if column.role != "temperature" or not column.is_numeric:
            if column.role not in ("time", "index") and _has_no_readings(column, log):
                left_out.setdefault("has no readings", []).append(column.name)
            elif column.role not in ("time", "index") and column.varies and not column.measure:
                left_out.setdefault("has no known unit", []).append(column.name)
            continue
        try:
            trace = _trace(log, column.number, reference)
        except InputError as error:
            warnings.append(f"left out a column: {error}")
            continue
        # Where both units are stated, a column that is far off is only somewhere else.
        if column.unit_guessed or log.table.column(taken[0]).unit_guessed:
            _check_units(log, (taken[0], reference), (column.number, trace))
        if why := why_no_uut(trace, reference):
            left_out.setdefault(why, []).append(trace.name)
        else:
            uuts.append(trace)
    warnings += [
        f"left out {', '.join(names)}: {'each' if names[1:] else 'it'} {why}; --uut names the UUTs"
        for why, names in left_out.items()
    ]
    return uuts, warnings


def _has_no_readings(column: Column, log: Log) -> bool:
    blank = column.role == "temperature" and not column.is_numeric
    return blank or column.missing == log.table.rows > 0


def _check_units(log: Log, *traces: tuple[int, Trace]) -> None:
    reference, other = ((log.table.column(number), trace) for number, trace in traces)
    with naming(log.table.path):
        check_same_unit(reference, other)


def _name(log: Log, number: int) -> str:
    names = {column.number: column.name for column in log.table.columns}
    repeats = list(names.values()).count(names[number]) > 1
    return f"{names[number]} #{number}" if repeats else names[number]


def _trace(log: Log, number: int, like: Trace | None = None) -> Trace:
    series = log.series(number)
    # Columns on one clock share its array, which saves a third of a large log's memory.
    time_s = like.time_s if like and np.array_equal(like.time_s, series.time_s) else series.time_s
    trace = Trace(_name(log, number), time_s, series.kelvin, series.resolution_k).usable()
    if not len(trace.time_s):
        raise InputError(f"column {trace.name!r} holds no possible temperature")
    return trace


def _window(log: Log, hold: Hold, traces: Sequence[Trace], system: System) -> Window:
    return Window(
        start_s=round(hold.start_s, 3),
        end_s=round(hold.end_s, 3),
        start=log.label(hold.start_s),
        end=log.label(hold.end_s),
        readings={
            trace.name: Readings.of(trace.between(hold.start_s, hold.end_s))
            for trace in traces
            if trace.name not in hold.excluded
        },
        system=list(system.terms),
        correction_k=system.correction_k,
        excluded=dict(hold.excluded),
    )


def _serials(log: Log, particulars: Particulars) -> dict[str, str]:
    serials = {}
    for key, serial in particulars.serials.items():
        try:
            serials[_name(log, log.table.column(key).number)] = serial
        except InputError:
            hint = suggest(key, log.temperature_columns)
            raise InputError(f"the certificate's serials name no column {key!r}; {hint}") from None
    return serials
