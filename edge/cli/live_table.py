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
_HEADING_LINES = 2
_FEWEST_ROWS = 3


def live_table(readings: Mapping[str, Reading], height: int) -> Group:
    """Within so many lines: arrays are folded first, and then the untroubled rows are cut."""
    notes = list(_notes(readings))
    room = height - _HEADING_LINES - len(notes)
    made = table("channel", ">value ± U", "unit", "state", ">repeatability", ">drift/min")
    made.show_edge, made.collapse_padding = False, True
    families: dict[str, list[str]] = {}
    for name in sorted(readings):
        families.setdefault(re.sub(r"\d{2,}", "#", name), []).append(name)
    summaries = []
    rows: list[str] = []
    samples: list[str] = []
    for names in families.values():
        fold = len(readings) > room and len(names) >= _FOLDED_FROM
        shown = _most_telling(names, readings, _SHOWN_OF_AN_ARRAY) if fold else names
        rows += shown
        if fold:
            samples += shown
            summaries.append(_rest(names, shown, readings, f" of {names[0]} to {names[-1]}"))
    if len(rows) > max(room - len(summaries), _FEWEST_ROWS):
        most = max(room - len(summaries) - 1, _FEWEST_ROWS)
        shown = _most_telling(rows, readings, most, rather=samples)
        summaries.append(_rest(rows, shown, readings))
        rows = shown
    for name in rows:
        made.add_row(name, *_cells(readings[name]))
    return Group(made, *summaries, *notes)


def line(text: str, style: str = "") -> Text:
    """Never more than one row of the screen, whoever wrote the text."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return Text(plain, style, no_wrap=True, overflow="ellipsis")


def _rest(
    names: Sequence[str], shown: Sequence[str], readings: Mapping[str, Reading], of: str = ""
) -> Text:
    states = Counter(_state(readings[name]) for name in names if name not in shown)
    summary = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
    return line(f"… {states.total()} more{of}: {summary}", "dim")


def _notes(readings: Mapping[str, Reading]) -> Iterator[Text]:
    """Below the table and once for each reason, since a column has no room for a sentence."""
    sharing: dict[str, list[str]] = {}
    for name in sorted(readings):
        if reason := readings[name].reason:
            sharing.setdefault(reason, []).append(name)
    for reason, names in list(sharing.items())[:_MOST_NOTES]:
        others = f" and {len(names) - 1} more" if names[1:] else ""
        yield line(f"{names[0]}{others}: {reason}", "red")
    if len(sharing) > _MOST_NOTES:
        yield line(f"… and {len(sharing) - _MOST_NOTES} other reasons", "red")


def _most_telling(
    names: Sequence[str], readings: Mapping[str, Reading], most: int, rather: Sequence[str] = ()
) -> list[str]:
    """The troubled first, and then the row that stands for a whole array."""
    chosen = sorted(names, key=lambda name: (readings[name].quality == "ok", name not in rather))
    return [name for name in names if name in chosen[:most]]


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
