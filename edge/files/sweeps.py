"""Current-voltage sweeps of a junction: one at one temperature, or a family at several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.columns import Column, find_column
from edge.files.names import stated_temperature
from edge.files.options import AUTOMATIC, ReadOptions
from edge.files.quantities import in_si, stated_kelvin
from edge.files.roles import ONE_TEMPERATURE_K, labelled_temperature, with_role
from edge.files.table import Table, naming, read_table
from edge.files.terminals import junction


@dataclass(frozen=True, eq=False)
class SweepFile:
    """The complete points of a sweep, in the file's order and with the file's signs."""

    voltage_v: Floats
    current_a: Floats
    stated_kelvin: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Family:
    """Points at several temperatures: three arrays of one length."""

    kelvin: Floats
    current_a: Floats
    voltage_v: Floats
    warnings: tuple[str, ...]


def read_sweep(path: Path, options: ReadOptions = AUTOMATIC) -> SweepFile:
    return sweep_of(read_table(path, options), options)


def sweep_of(table: Table, options: ReadOptions = AUTOMATIC) -> SweepFile:
    with naming(table.path):
        voltage_v, current_a, warnings = junction(table.columns, options)
        voltage_v, current_a = _complete(voltage_v, current_a)
        warnings += _restarts(voltage_v)
        kelvin = _sweep_kelvin(table, options)
    return SweepFile(voltage_v, current_a, kelvin, (*_warnings(table), *warnings))


def read_family(path: Path, options: ReadOptions = AUTOMATIC) -> Family:
    return family_of(read_table(path, options), options)


def family_of(table: Table, options: ReadOptions = AUTOMATIC) -> Family:
    """Rows of temperature, current and voltage, or groups of columns side by side."""
    with naming(table.path):
        groups = _groups(table.columns, options)
        parts = [junction(group, options) for group in groups]
        kelvin, current_a, voltage_v = _complete(
            _group_kelvin(groups, options),
            np.concatenate([current_a for _, current_a, _ in parts]),
            np.concatenate([voltage_v for voltage_v, _, _ in parts]),
        )
        if kelvin.min() <= 0:
            raise InputError("a temperature is not above 0 K: check its unit, or state --unit")
    warnings = [warning for _, _, warnings in parts for warning in warnings]
    return Family(kelvin, current_a, voltage_v, (*_warnings(table), *warnings[:1]))


def _warnings(table: Table) -> tuple[str, ...]:
    roles = ("voltage", "current", "temperature")
    return table.warnings_for(column for column in table.columns if column.role in roles)


def _complete(*arrays: Floats) -> list[Floats]:
    complete = np.isfinite(arrays).all(axis=0)
    if not complete.any():
        raise InputError("no row has all of its values")
    return [values[complete] for values in arrays]


def _restarts(voltage_v: Floats) -> list[str]:
    steps = np.diff(voltage_v)
    direction = np.sign(np.median(steps)) if steps.size else 0
    count = int((steps * direction < -0.5 * np.ptp(voltage_v)).sum())
    return [f"the file holds {count + 1} sweeps, which were read as one"] if count else []


def _thermometers(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    if options.temperature is not None:
        return [find_column(columns, options.temperature)]
    return [column for column in with_role(columns, "temperature") if column.is_numeric]


def _sweep_kelvin(table: Table, options: ReadOptions) -> float | None:
    """The temperature that a column or the preamble states."""
    thermometers = [column for column in _thermometers(table.columns, options) if column.header]
    if len(thermometers) == 1:
        kelvin = stated_kelvin(thermometers[0].present, thermometers[0].measure)
        if np.ptp(kelvin) > ONE_TEMPERATURE_K:
            raise InputError(
                f"{thermometers[0].name!r} runs from {kelvin.min():.1f} to {kelvin.max():.1f} K, "
                "but a sweep is at one temperature: save each sweep in a file of its own"
            )
        return float(kelvin.mean())
    lines = (line for line in table.preamble if re.search(r"(?i)\btemp|\bT ?[=:]", line))
    stated = set(filter(None, map(stated_temperature, lines)))
    if len(stated) != 1:
        return None
    value, unit = stated.pop()
    return float(stated_kelvin(np.array([value]), unit)[0])


def _groups(columns: Sequence[Column], options: ReadOptions) -> list[Sequence[Column]]:
    """The columns of each temperature. A long table is one group."""
    thermometers = _thermometers(columns, options)
    if len(thermometers) == 1:
        return [columns]
    voltages, currents = with_role(columns, "voltage"), with_role(columns, "current")
    labelled = [column for column in columns if labelled_temperature(column)]
    for shared in (voltages, currents):  # one swept column, then a column for each temperature
        others = [column for column in labelled if column not in shared]
        if len(shared) == 1 < len(others) and not thermometers:
            return [[column, *shared] for column in others]
    if len(voltages) == len(currents) > 1:
        if len(thermometers) == len(voltages):
            return list(zip(voltages, currents, thermometers, strict=True))
        if not thermometers:
            return list(zip(voltages, currents, strict=True))
    raise InputError(
        "cannot tell each point's temperature: state --temperature COL, "
        "or put a label such as '25 °C' above each group of columns"
    )


def _group_kelvin(groups: Sequence[Sequence[Column]], options: ReadOptions) -> Floats:
    if all(thermometers := [_thermometers(group, options) for group in groups]):
        return np.concatenate([_column_kelvin(found[0]) for found in thermometers])
    labels = []
    for group in groups:
        label = next(filter(None, map(labelled_temperature, group)), None)
        if label is None:
            raise InputError(
                f"no temperature stands above column {group[0].number}: "
                "put a label such as '25 °C' there"
            )
        labels.append(label)
    values = np.array([value for value, _ in labels])
    usual = next((unit for _, unit in labels if unit), None)
    kelvin = [stated_kelvin(values, unit or usual)[n] for n, (_, unit) in enumerate(labels)]
    return np.repeat(kelvin, groups[0][0].values.size)


def _column_kelvin(column: Column) -> Floats:
    """A column may give the temperature only on the first row of each sweep."""
    kelvin = in_si(column, "temperature")
    if column.missing or np.isfinite(kelvin).mean() > 0.5:
        return kelvin
    return kelvin[np.maximum.accumulate(np.where(np.isfinite(kelvin), np.arange(kelvin.size), 0))]
