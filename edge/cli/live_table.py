"""A table of the newest readings, as `watch` and `demo` show it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from rich.table import Table
from rich.text import Text

from edge.algorithms.rounding import plus_minus
from edge.cli.output import table, unit_symbol
from edge.reading import Reading

_STYLES = {"equilibrium": "green", "transient": "yellow", "unknown": "dim"}
_SHOWN_OF_AN_ARRAY = 2


def live_table(readings: Mapping[str, Reading], height: int) -> Table:
    """Arrays are folded when the table would be taller than the screen."""
    made = table("channel", ">value ± U", "unit", "state", ">repeatability", ">drift/min", "note")
    families: dict[str, list[str]] = {}
    for name in sorted(readings):
        families.setdefault(re.sub(r"\d{2,}", "#", name), []).append(name)
    for names in families.values():
        fold = len(readings) > height and len(names) > 2 * _SHOWN_OF_AN_ARRAY
        shown = list(_most_telling(names, readings)) if fold else names
        for name in shown:
            made.add_row(name, *_cells(readings[name]))
        if fold:
            states = Counter(_state(readings[name]) for name in names if name not in shown)
            summary = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
            made.add_row(f"… {len(names) - len(shown)} more", "", "", summary, style="dim")
    return made


def _most_telling(names: Sequence[str], readings: Mapping[str, Reading]) -> Iterator[str]:
    yield from sorted(names, key=lambda name: readings[name].quality == "ok")[:_SHOWN_OF_AN_ARRAY]


def _state(reading: Reading) -> str:
    return "failed" if reading.quality == "failed" else reading.state


def _cells(reading: Reading) -> list[str | Text]:
    known = reading.value is not None and reading.u_exp is not None
    return [
        plus_minus(reading.value or 0.0, reading.u_exp or 0.0) if known else "-",
        unit_symbol(reading.unit),
        Text(_state(reading), style=_STYLES.get(_state(reading), "red")),
        "-" if reading.repeatability is None else f"{reading.repeatability:.4f}",
        "-" if reading.drift is None else f"{reading.drift:+.4f}",
        Text(reading.reason or "", style="red"),
    ]
