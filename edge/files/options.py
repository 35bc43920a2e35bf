"""What a user states by hand where a file does not say it."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of its name; `units` holds each --unit COL=UNIT.

    A column is given by its header, with or without the unit, or by its number from 1.
    """

    time: str | None = None
    time_unit: str | None = None  # ms, s, min, h or d
    date_order: str | None = None  # dmy, mdy or ymd
    units: Mapping[str, str] = field(default_factory=dict)
    voltage: str | None = None
    current: str | None = None
    temperature: str | None = None
    decimal: str | None = None  # "." or ","
    delimiter: str | None = None  # one character, "tab" or "space"
    encoding: str | None = None
    sheet: str | None = None  # a name, or a number from 1


AUTOMATIC = ReadOptions()
