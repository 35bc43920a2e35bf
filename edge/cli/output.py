"""How commands print."""

import json
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def console() -> "Console":
    """Markup is off, so that users' text stays text. A pipe has no width to wrap at."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, width=width)


def table(*headers: str, title: str | None = None) -> "Table":
    """A header that starts with `>` has its column aligned right."""
    from rich import box
    from rich.table import Table

    made = Table(box=box.SIMPLE_HEAD, title=title, title_justify="left", pad_edge=False)
    for header in headers:
        made.add_column(header.lstrip(">"), justify="right" if header[:1] == ">" else "left")
    return made


def unit_symbol(unit: str) -> str:
    return {"degC": "°C", "1": ""}.get(unit, unit)
