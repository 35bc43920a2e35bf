"""How stored calibrations and their runs identify a sensor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sensor:
    name: str
    """The channel or column."""
    device: str | None = None
    serial: str | None = None
    place: str | None = None
    """Where it is connected, such as `i2c-1 0x48`, or the read-out."""
