"""Every command, and the module that holds the function of its name.

Each function takes the station and the command's `args`, and returns the Work, or raises an
InputError to refuse. A module is imported at its first use, since most of them need numpy.
"""

import importlib
from typing import Any

from edge import strict
from edge.channels.source import Source
from edge.errors import InputError
from edge.procedures.runner import Work
from edge.procedures.station import Station

COMMANDS = {
    "stop": "basic",
    "sweep": "basic",
    "reset_window": "basic",
    "calibrate_bjt": "bjt_calibration",
    "start_calibration": "comparison",
    "cancel_calibration": "comparison",
    "accept_calibration": "comparison",
    "forget_calibration": "comparison",
    "home": "stage",
    "move": "stage",
    "focus": "focus",
    "characterise_focus": "focus",
}

_RESTORERS = {"bjt": "bjt_calibration", "thermogram": "focus"}

ACTIVE_RUN = "calibrating"
"""The document that exists while a calibration run has not ended."""


def prepare(name: str, station: Station, args: dict[str, Any]) -> Work:
    if name not in COMMANDS:
        raise InputError(f"there is no command '{name}'; {strict.suggest(name, COMMANDS)}")
    module = importlib.import_module(f"edge.procedures.{COMMANDS[name]}")
    work: Work = getattr(module, name)(station, args)
    return work


def restore_source(station: Station, name: str, source: Source) -> None:
    """Give a newly built source what procedures have stored for its channel."""
    if module := _RESTORERS.get(station.config.channels[name].kind):
        importlib.import_module(f"edge.procedures.{module}").restore(station, name, source)
