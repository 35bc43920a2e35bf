"""What a channel needs of an instrument that drives a junction and measures it."""

from dataclasses import dataclass
from typing import Protocol

from edge.sensors.scpi import ScpiIdentity


@dataclass(frozen=True, slots=True)
class CurrentRange:
    """An ammeter's range. All points taken on it share its errors."""

    full_scale_a: float
    gain_u: float
    """Relative standard uncertainty of the scale."""
    offset_u_a: float


@dataclass(frozen=True, slots=True)
class Point:
    """Measured values, never programmed ones, positive when HI is above LO."""

    voltage_v: float
    current_a: float
    current_range: CurrentRange
    in_compliance: bool = False


class SourceMeter(Protocol):
    """Making one touches no hardware. All methods but `close` raise DeviceError."""

    @property
    def voltage_gain_u(self) -> float:
        """Relative standard uncertainty of the voltage scale. One range serves a whole sweep."""

    def open(self, *, guarded: bool) -> ScpiIdentity:
        """Set up with the output off. If `guarded`, a follower of HI has current to supply."""

    def switch_on(self, max_voltage_v: float) -> None:
        """Set the limit, then turn the output on at zero."""

    def measure_at(self, current_a: float) -> Point:
        """Drive about this current, and hold it until the next call so that an ADC can look."""

    def switch_off(self) -> None:
        """Turn the output off, and have the instrument confirm it."""

    def close(self) -> None:
        """Turn the output off without waiting for a reply. Never raises; needs no `open`."""


class VoltageSource(Protocol):
    """Forces a voltage and measures the current. It has no voltmeter, so an ADC must look."""

    def open(self) -> ScpiIdentity:
        """Set up with the output off."""

    def switch_on(self, max_current_a: float) -> None:
        """Set a limit no higher than this, then turn the output on at zero."""

    def measure_at(self, voltage_v: float, expected_a: float) -> Point:
        """Force and hold this voltage, which the point repeats. `expected_a` picks the range."""

    def switch_off(self) -> None:
        """Turn the output off, and have the instrument confirm it."""

    def close(self) -> None:
        """Turn the output off without waiting for a reply. Never raises; needs no `open`."""
