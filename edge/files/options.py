"""What a user states by hand where a file does not say it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from edge.errors import InputError, MissingExtraError

_AS_KEYS = (
    (r"--unit (\d+)=(\w+)", r'units.\1 = "\2"'),
    (r"--unit\b", "the key 'units'"),
    (r"--date-order (dmy|mdy|ymd)\b", r'date_order = "\1"'),
    (r"--(time|date)-(unit|order)\b", r"the key '\1_\2'"),
    (r"--(time|voltage|current|temperature) (\d+)", r"\1 = \2"),
    (
        r"--(time|voltage|current|temperature|decimal|delimiter|encoding|sheet)\b( COL)?",
        r"the key '\1'",
    ),
)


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


@contextmanager
def naming_keys() -> Iterator[None]:
    """Make an InputError from within name a configuration's keys in place of flags."""
    try:
        yield
    except MissingExtraError:
        raise
    except InputError as error:
        message = str(error)
        for flag, key in _AS_KEYS:
            message = re.sub(rf"(?<!\S){flag}", key, message)
        raise InputError(message) from None
