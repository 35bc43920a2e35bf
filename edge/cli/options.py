"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import InputError

DEFAULT_CONFIG = Path("kelvind.toml")


def existing(config: Path) -> Path:
    """A newcomer who has named no file is told how to get one."""
    if config == DEFAULT_CONFIG and not config.exists():
        raise InputError(f"there is no {config} here: name a file, or write one with kelvind init")
    return config


def _above_zero(parameter: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{parameter.opts[0]} must be a number above 0, not {value:g}")
    return value


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Broker = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT", help="The MQTT broker. Default: the file's, or localhost:1883."
    ),
]
Node = Annotated[str | None, typer.Option(metavar="NAME", help="The node's name in its topics.")]
Web = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Serve the page and /metrics here. Port 0 is any."),
]
NodeConfig = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Take the broker's settings from this file."),
]
Duration = Annotated[
    float | None,
    typer.Option(metavar="S", callback=_above_zero, help="Stop after so many real seconds."),
]
Timeout = Annotated[
    float, typer.Option(metavar="S", callback=_above_zero, help="How long to wait for an answer.")
]
Speed = Annotated[
    float,
    typer.Option(metavar="X", callback=_above_zero, help="Simulated seconds per real second."),
]
