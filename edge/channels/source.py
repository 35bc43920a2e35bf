"""What every kind of channel offers to the worker that runs it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import msgspec

from edge.algorithms.uncertainty import Term


class Measurement(msgspec.Struct, frozen=True):
    """One value with the terms of its budget that the source knows of."""

    value: float
    """In the output's unit: °C for a temperature."""
    terms: tuple[Term, ...]
    """A term named `accuracy` is the one that a calibration replaces."""
    noise: float = 0.0
    """The expected standard deviation, which stands in until the window has measured it."""
    suspect: str | None = None
    """Why the value should not be trusted as far as its budget says."""
    details: Mapping[str, Any] | None = None
    """A few JSON values that go out with the reading."""
    view: Mapping[str, Any] | None = None
    """Bulky JSON, such as the sweep itself. Only the newest is kept, and it is not published."""
    age_s: float = 0.0
    """How long it waited to be collected, as a picture in a folder does."""

    @property
    def resolution(self) -> float:
        """The step that the term named `resolution` stands for, or 0."""
        for term in self.terms:
            if term.name == "resolution":
                return term.contribution * math.sqrt(12)
        return 0.0


class Failure(msgspec.Struct, frozen=True):
    """No value, though the device is in order and needs no setting up again."""

    reason: str


class Output(msgspec.Struct, frozen=True):
    """One published channel of a source, named as the source's table plus the suffix."""

    suffix: str = ""
    unit: str = "degC"


class Identity(msgspec.Struct, frozen=True):
    device: str
    serial: str | None = None
    notes: Mapping[str, Any] | None = None
    """What else was read at set-up and belongs on record, such as an offset register."""


class Source(Protocol):
    """Making one touches no hardware. All methods run on its bus's worker thread.

    A DeviceError from any of them fails the reading; `close` and later `open` follow.
    """

    @property
    def outputs(self) -> Sequence[Output]: ...

    def open(self) -> Identity:
        """Check what is there and set it up, from whatever state it is in."""

    def start(self) -> float:
        """Begin a conversion, and return the seconds until `finish` can collect it.

        The worker starts every due source before it finishes any, so they convert together.
        """

    def finish(self) -> Sequence[Measurement | Failure]:
        """One fresh result for each output, or none at all if nothing new has come."""

    def close(self) -> None:
        """Leave everything safe. Never raises, and may come without `open`."""
