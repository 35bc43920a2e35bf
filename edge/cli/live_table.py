"""A table of the newest readings, as `watch` and `demo` show it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from rich.console import Group
from rich.text import Text

from edge.algorithms.rounding import plus_minus
from edge.cli.output import table, unit_symbol
from edge.reading import Reading

_STYLES = {"equilibrium": "green", "transient": "yellow", "unknown": "dim"}
_SHOWN_OF_AN_ARRAY = 1
_FOLDED_FROM = 5
_MOST_NOTES = 5


def live_table(readings: Mapping[str, Reading], height: int) -> Group:
    """Arrays are folded when the table would be taller than the screen."""
    made = table("channel", ">value ± U", "unit", "state", ">repeatability", ">drift/min")
    made.show_edge, made.collapse_padding = False, True
    families: dict[str, list[str]] = {}
    for name in sorted(readings):
        families.setdefault(re.sub(r"\d{2,}", "#", name), []).append(name)
    summaries = []
    for names in families.values():
        fold = len(readings) > height and len(names) >= _FOLDED_FROM
        shown = list(_most_telling(names, readings)) if fold else names
        for name in shown:
            made.add_row(name, *_cells(readings[name]))
        if fold:
            states = Counter(_state(readings[name]) for name in names if name not in shown)
            summary = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
            more = len(names) - len(shown)
            summaries.append(Text(f"… {more} more of {names[0]} to {names[-1]}: {summary}", "dim"))
    return Group(made, *summaries, *_notes(readings))


def _notes(readings: Mapping[str, Reading]) -> Iterator[Text]:
    """Below the table and once for each reason, since a column has no room for a sentence."""
    sharing: dict[str, list[str]] = {}
    for name in sorted(readings):
        if reason := readings[name].reason:
            sharing.setdefault(reason, []).append(name)
    for reason, names in list(sharing.items())[:_MOST_NOTES]:
        others = f" and {len(names) - 1} more" if names[1:] else ""
        yield Text(f"{names[0]}{others}: {reason}", "red")
    if len(sharing) > _MOST_NOTES:
        yield Text(f"… and {len(sharing) - _MOST_NOTES} other reasons", "red")


def _most_telling(names: Sequence[str], readings: Mapping[str, Reading]) -> Iterator[str]:
    yield from sorted(names, key=lambda name: readings[name].quality == "ok")[:_SHOWN_OF_AN_ARRAY]


def _state(reading: Reading) -> str:
    return reading.state if reading.quality == "ok" else reading.quality


def _short(number: float, sign: str = "") -> str:
    """A lifetime factor can be in the thousands."""
    return f"{number:{sign}.4f}" if abs(number) < 10 else f"{number:{sign}.3g}"


def _cells(reading: Reading) -> list[str | Text]:
    known = reading.value is not None and reading.u_exp is not None
    return [
        plus_minus(reading.value or 0.0, reading.u_exp or 0.0) if known else "-",
        unit_symbol(reading.unit),
        Text(_state(reading), style=_STYLES.get(_state(reading), "red")),
        "-" if reading.repeatability is None else _short(reading.repeatability),
        "-" if reading.drift is None else _short(reading.drift, "+"),
    ]
