"""What a resistance thermometer needs of its read-out."""

from dataclasses import dataclass
from typing import Protocol

from edge.algorithms.uncertainty import Term


@dataclass(frozen=True, slots=True)
class Resistance:
    ohms: float
    terms: tuple[Term, ...]
    """The read-out's budget, with contributions in ohms. It includes `resolution`."""
    noise_ohm: float
    current_a: float


@dataclass(frozen=True, slots=True)
class OverRange:
    """More than the read-out can measure, which is also how an open circuit looks."""

    limit_ohm: float


class Ohmmeter(Protocol):
    """A four-wire read-out. Making one touches no hardware; failures are DeviceErrors."""

    @property
    def model(self) -> str: ...

    def open(self) -> str | None:
        """Check what is there and set it up. Returns its serial number, if it has one."""

    def start(self) -> float:
        """Begin a measurement, and return the seconds until `finish` can collect it."""

    def finish(self) -> Resistance | OverRange: ...

    def close(self) -> None:
        """Never raises, and may come without `open`."""
