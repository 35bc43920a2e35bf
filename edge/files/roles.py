"""What each column measures: by the user's word, its unit, its name or its values, in turn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.errors import InputError
from edge.files.columns import Column, find_column
from edge.files.names import hinted_role, plain, stated_temperature
from edge.files.options import ReadOptions
from edge.files.units import Unit, find_unit

ONE_TEMPERATURE_K = 3.0  # a sweep's thermometer may wander this much
_LARGEST_JUNCTION_V = 3.0


def assign_roles(columns: Sequence[Column], options: ReadOptions) -> tuple[list[Column], list[str]]:
    """The columns with their roles, and a warning for each role that only the values show."""
    units = {find_column(columns, key).number: _unit(text) for key, text in options.units.items()}
    columns = [replace(c, measure=units.get(c.number, c.measure)) for c in columns]
    stated = _stated_roles(columns, options)
    columns = [replace(c, role=stated.get(c.number) or _evident_role(c)) for c in columns]
    inferred = _unnamed_sweep(columns)
    columns = [replace(c, role=inferred.get(c.number, c.role)) for c in columns]
    warnings = [
        f"took {c.name!r} for the {c.role}; --{c.role} states another"
        for c in columns
        if c.number in inferred
    ]
    electric = bool(with_role(columns, "voltage") and with_role(columns, "current"))
    if not with_role(columns, "time") and not electric and (clock := _unnamed_clock(columns)):
        columns = [replace(c, role="time") if c is clock else c for c in columns]
    is_log = bool(with_role(columns, "time"))
    columns = [replace(c, role=c.role or _remaining_role(c, is_log, electric)) for c in columns]
    return columns, warnings


def with_role(columns: Sequence[Column], role: str) -> list[Column]:
    return [column for column in columns if column.role == role]


def labelled_temperature(column: Column) -> tuple[float, Unit | None] | None:
    """The temperature that stands above a column of one group among several."""
    return next(filter(None, map(stated_temperature, (*column.labels, column.header))), None)


def table_kind(columns: Sequence[Column]) -> str:
    temperatures = [c for c in with_role(columns, "temperature") if c.is_numeric]
    voltages, currents = with_role(columns, "voltage"), with_role(columns, "current")
    timed = bool(with_role(columns, "time"))
    if (voltages or currents) and len({labelled_temperature(c) for c in columns} - {None}) > 1:
        return "log" if timed else "diode"
    if not (voltages and currents) or (timed and len(temperatures) > 1):
        return "log" if timed and temperatures else "table"
    several = temperatures and np.ptp(np.hstack([c.present for c in temperatures]))
    return "diode" if several and several > ONE_TEMPERATURE_K else "sweep"


def _unit(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    raise InputError(f"--unit: {text!r} is unknown; use C, K, F, V, mV, A, mA, uA, nA, s or min")


def _stated_roles(columns: Sequence[Column], options: ReadOptions) -> dict[int, str]:
    roles: dict[int, str] = {}
    for role in ("time", "voltage", "current", "temperature"):
        if (key := getattr(options, role)) is None:
            continue
        column = find_column(columns, key)
        if not (column.is_numeric or (role == "time" and column.stamps)):
            raise InputError(f"--{role}: column {column.name!r} holds no {role} values")
        if column.measure and column.measure.quantity != role:
            raise InputError(
                f"--{role}: column {column.name!r} is in {column.unit}; "
                f"if that is wrong, state --unit {column.number}=UNIT"
            )
        if column.number in roles:
            raise InputError(f"--{roles[column.number]} and --{role} name the same column")
        roles[column.number] = role
    return roles


def _evident_role(column: Column) -> str:
    """The role that the cells, the unit or the name show; empty if none does."""
    if column.role != "other":
        return column.role
    if column.measure:
        return column.measure.quantity
    return hinted_role(column.name) or ""


def _unnamed_sweep(columns: Sequence[Column]) -> dict[int, str]:
    """The roles of a sweep's unnamed columns. Of two, the current spans more decades."""
    unnamed = [c for c in columns if not c.role and c.varies and not _counts_rows(c)]
    lacking = [role for role in ("voltage", "current") if not with_role(columns, role)]
    if len(lacking) == 1 and not with_role(columns, "time"):
        evident = len(unnamed) == 1 or all(map(labelled_temperature, unnamed))
        return {column.number: lacking[0] for column in unnamed if evident}
    if not len(unnamed) == len(lacking) == 2:
        return {}
    voltage, current = sorted(unnamed, key=_decades)
    small = max(np.abs(column.present).max() for column in unnamed) < _LARGEST_JUNCTION_V
    if small and _decades(current) > max(1.0, 2 * _decades(voltage)):
        return {voltage.number: "voltage", current.number: "current"}
    return {}


def _decades(column: Column) -> float:
    sizes = np.abs(column.present)
    low, high = np.percentile(np.log10(sizes[sizes > 0]), [15, 100])
    return float(high - low)


def _counts_rows(column: Column) -> bool:
    return column.present.size > 2 and bool((np.diff(column.present) == 1).all())


def _unnamed_clock(columns: Sequence[Column]) -> Column | None:
    """The column that rises at a steady pace. Row numbers are no clock."""
    for column in columns:
        if column.role or not column.is_numeric or column.present.size < 3:
            continue
        values, steps = column.present, np.diff(column.present)
        steady = np.isclose(steps, np.median(steps), rtol=0.2, atol=0).mean() > 0.8
        counts_rows = _counts_rows(column) and values[0] < 2 and plain(column.name) != "t"
        if (steps > 0).all() and steady and not counts_rows:
            return column
    return None


def _remaining_role(column: Column, is_log: bool, electric: bool) -> str:
    if not column.is_numeric:
        return "other"
    if _counts_rows(column) and column.last_digit == 1:
        return "index"
    if electric:
        return "temperature" if plain(column.name) == "t" and not is_log else "other"
    is_flag = column.last_digit == 1 and np.isin(column.present, (0, 1)).all()
    return "temperature" if is_log and not is_flag else "other"
