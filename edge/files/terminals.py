"""Which of a table's voltages and currents are the junction's."""

import re
from collections.abc import Sequence

import numpy as np

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.columns import Column, find_column
from edge.files.names import plain
from edge.files.options import ReadOptions
from edge.files.quantities import in_si
from edge.files.roles import with_role

_BASE_EMITTER = r"\b[vu] ?(be|eb)\d?\b|bas\w+ emit"
_BASE = r"\b([vui] ?b|ibe)\d?\b|\bbas(e|is)"
_EMITTER = r"\b[vui] ?e\d?\b|emit|emet|emis"
_COLLECTOR = r"\b[vui] ?c[eb]?\d?\b|[ck]oll?e[ckt]"
_SETTING = r"set|soll|source|prog|force|nominal|limit|compliance|range"


def junction(columns: Sequence[Column], options: ReadOptions) -> tuple[Floats, Floats, list[str]]:
    """The junction's voltage and current in SI, row by row, and warnings."""
    voltages = _candidates(columns, "voltage", options.voltage)
    currents = _candidates(columns, "current", options.current)
    if not (voltages and currents):
        raise InputError(_why_no_junction(columns, bool(voltages), bool(currents)))
    warnings = []
    current = _current(currents)
    if len(currents) > 1 and not _matching([current], _COLLECTOR):
        warnings.append(f"took {current.name!r} for the current; --current states another")
    return _voltage_v(voltages), in_si(current, "current"), warnings


def _why_no_junction(columns: Sequence[Column], has_voltage: bool, has_current: bool) -> str:
    if not (has_voltage or has_current):
        return (
            "cannot tell which columns hold the voltage and the current: "
            "state --voltage COL and --current COL"
        )
    role = "current" if has_voltage else "voltage"
    if empty := with_role(columns, role):
        return f"the {role} column {empty[0].name!r} holds no numbers"
    names = ", ".join(repr(column.name) for column in columns[:8])
    return f"found no {role} among the columns {names}; if it is there, state --{role} COL"


def _candidates(columns: Sequence[Column], role: str, stated: str | None) -> list[Column]:
    if stated is not None:
        return [find_column(columns, stated)]
    return [column for column in with_role(columns, role) if column.is_numeric]


def _matching(columns: Sequence[Column], pattern: str) -> list[Column]:
    return [column for column in columns if re.search(pattern, plain(column.name))]


def _voltage_v(voltages: Sequence[Column]) -> Floats:
    if named := _matching(voltages, _BASE_EMITTER):
        return in_si(_only(named, "voltage"), "voltage")
    base, emitter = _matching(voltages, _BASE), _matching(voltages, _EMITTER)
    if base and emitter:
        base_v, emitter_v = (in_si(_only(c, "voltage"), "voltage") for c in (base, emitter))
        if any(column.varies for column in base + emitter):
            return base_v - emitter_v
    swept = [column for column in base + emitter if column.varies]
    voltage = _only(swept or voltages, "voltage")
    if (base or emitter) and not swept and _matching([voltage], _COLLECTOR):
        raise InputError(f"only the collector is swept; if not, state --voltage {voltage.number}")
    return in_si(voltage, "voltage")


def _current(currents: Sequence[Column]) -> Column:
    base = _matching(currents, _BASE)
    others = [column for column in currents if column not in base and column.varies]
    return _only(_matching(currents, _COLLECTOR) or others or currents, "current")


def _only(columns: Sequence[Column], role: str) -> Column:
    """The one measured column among these: not a constant, not a set value, not a copy."""
    columns = [column for column in columns if column.varies] or columns
    settings = _matching(columns, _SETTING)
    first, *others = [column for column in columns if column not in settings] or columns
    if all(np.array_equal(first.values, other.values, equal_nan=True) for other in others):
        return first
    names = ", ".join(f"{column.name!r} ({column.number})" for column in (first, *others[:7]))
    raise InputError(f"several columns may be the {role}: {names}; choose with --{role} COL")
