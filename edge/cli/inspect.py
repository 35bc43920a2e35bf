"""`kelvind inspect`: how a file was understood."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.cli.options import Json
from edge.cli.output import console, print_json, table, warn
from edge.cli.progress import progress_bar
from edge.cli.read_options import ANY, reads
from edge.errors import InputError
from edge.files.text import printable

if TYPE_CHECKING:
    from edge.files.inspection import Inspection
    from edge.files.options import ReadOptions

_MOST_SKIPPED = 20
_MARKS = {"\t": "tab", " ": "spaces", ",": "comma", ";": "semicolon", "|": "bar", ".": "point"}
_CLOCKS = {
    "date": "date and time",
    "undated": "time of day, with an ambiguous date",
    "day": "time of day",
    "elapsed": "elapsed time",
}


@reads(ANY)
def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A log, a sweep, or any file that kelvind reads.")
    ],
    json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Show what was understood of a file, and what was skipped."""
    from edge.cli.inspect_kinds import inspect_other
    from edge.files.inspection import inspect_table

    found = inspect_other(file)
    if found is None:
        with progress_bar("Reading") as progress:
            found = inspect_table(file, options, progress)
    if json:
        print_json(asdict(found))
    else:
        _print(found)
    for warning in found.warnings:
        warn(printable(warning))
    if found.problem:
        raise InputError(found.problem)


def _print(found: "Inspection") -> None:
    facts = [
        ("kind", ": ".join(filter(None, (found.kind, found.summary)))),
        ("rows", found.rows),
        ("container", found.container),
        ("encoding", found.encoding),
        ("separator", _MARKS.get(found.separator or "", found.separator)),
        ("decimal mark", _MARKS.get(found.decimal or "")),
        *(("clock", _clock(clock)) for clock in found.clocks),
        *(("skipped", _skipped(run)) for run in found.skipped[:_MOST_SKIPPED]),
    ]
    if len(found.skipped) > _MOST_SKIPPED:
        facts.append(("skipped", f"{len(found.skipped) - _MOST_SKIPPED} more, which --json lists"))
    for label, value in facts:
        if value is not None:
            print(printable(f"{label:<14}{value}"))
    if found.columns:
        listing = table(">column", "name", "unit", "role", ">missing", ">min", ">max")
        for column in found.columns:
            words = (str(column[key]) for key in ("number", "name", "unit", "role", "missing"))
            ends = ("" if column[key] is None else f"{column[key]:.10g}" for key in ("min", "max"))
            listing.add_row(*map(printable, words), *ends)
        console().print(listing)


def _clock(clock: dict[str, Any]) -> str:
    pace = f", every {clock['interval']:g} s" if clock["interval"] else ""
    return f"{clock['column']} ({_CLOCKS[clock['kind']]}): {clock['start']} to {clock['end']}{pace}"


def _skipped(run: dict[str, Any]) -> str:
    first, last = run["first_line"], run["last_line"]
    return f"{f'line {first}' if first == last else f'lines {first} to {last}'}: {run['reason']}"
