"""`kelvind export`: the stored readings or events, as CSV or JSON Lines."""

import itertools
import math
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.output import warn
from edge.errors import InputError

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_LOSSES_NAMED = 10
_TIME = "ISO 8601, in local time unless it has a zone; or so long ago: 90s, 30min, 12h, 7d."


class Format(StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


def export(
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the state folder from this file.")
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where readings are stored.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="What `run --simulate` stored beside real readings.")
    ] = False,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable, and * matches anything. Default: all."),
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="T", help=_TIME)] = None,
    until: Annotated[str | None, typer.Option(metavar="T", help="Up to, but not at, T.")] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="Default: csv, or jsonl for -o FILE.jsonl.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="Events instead of readings.")] = False,
) -> None:
    """Write the stored readings as CSV or JSON Lines."""
    from edge.store.export import Export, Selection
    from edge.store.location import find_record
    from edge.store.record import Record

    selection = Selection(
        channel or (), _moment("--since", since, -math.inf), _moment("--until", until, math.inf)
    )
    if selection.since_s >= selection.until_s:
        raise InputError("--since must be before --until")
    path = find_record(config, state_dir, simulated)
    if out and str(out.resolve()).startswith(str(path.resolve())):
        raise InputError(f"-o {out} would overwrite the record")
    if path.parent != state_dir:
        print(f"Reading {path}", file=sys.stderr)
    as_json = form is Format.JSONL if form else bool(out and out.suffix in (".jsonl", ".ndjson"))
    lost = 0

    def on_loss(row: int, why: str) -> None:
        nonlocal lost
        lost += 1
        if lost <= _LOSSES_NAMED:
            warn(f"row {row} of the record {why}")

    with closing(Record(path, "events" if events else "readings")) as record:
        source = Export(record, selection, on_loss)
        if events:
            lines = source.events_jsonl() if as_json else source.events_csv()
        else:
            lines = source.readings_jsonl() if as_json else source.readings_csv()
        first = list(itertools.islice(lines, 2))  # a refusal comes now, and leaves FILE alone
        if len(first) < (1 if as_json else 2):
            warn("nothing that is stored matches")
        _write(itertools.chain(first, lines), out)
    if lost:
        raise OSError(f"the export lacks {lost} of the record's rows; all others were written")


def _moment(flag: str, text: str | None, default: float) -> float:
    if text is None:
        return default
    if ago := re.fullmatch(rf"(\d+\.?\d*) ?({'|'.join(_SECONDS)})", text):
        return time.time() - float(ago[1]) * _SECONDS[ago[2]]
    try:
        return datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag}: {text!r} is no time; write it as 2026-03-01, 2026-03-01T14:30Z or 12h"
        ) from None


def _write(lines: Iterator[str], out: Path | None) -> None:
    if out:
        with out.open("w", encoding="utf-8", newline="") as file:
            file.writelines(lines)
        return
    try:
        sys.stdout.buffer.writelines(line.encode() for line in lines)
        sys.stdout.buffer.flush()
    except BrokenPipeError:  # the reader has all it wants; the flush at exit must not complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
