"""Printing a topic's rows as lines of a Markdown table."""

import importlib
import sys
import traceback

from benchmarks.rows import Row, UnavailableError

TOLD = 3
"""The exit status of a topic whose failure is in the table already."""

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def print_topic(topic: str) -> None:
    try:
        for row in importlib.import_module(f"benchmarks.{topic}").run():
            print_row(topic, row)
    except UnavailableError as reason:
        print_row(topic, Row(f"not run: {reason}", ""))
    except Exception as error:
        traceback.print_exc()
        print_row(topic, Row(f"failed: {type(error).__name__}: {error}", "", met=False))
        sys.exit(TOLD)


def print_row(topic: str, row: Row) -> None:
    cells = (topic, row.work, row.figure, row.target, _VERDICTS[row.met])
    plain = (" ".join(cell.split()).replace("|", r"\|") for cell in cells)
    print(f"| {' | '.join(plain)} |", flush=True)
