"""What a channel needs of a voltmeter."""

from typing import Protocol


class Voltmeter(Protocol):
    """Making one touches no hardware. `open` and `read_volts` raise DeviceError."""

    @property
    def gain_u(self) -> float:
        """Relative standard uncertainty of the scale, the reference included."""

    @property
    def gain_drift_u(self) -> float:
        """The part of `gain_u` that a calibration does not take away."""

    @property
    def offset_u_v(self) -> float:
        """Standard uncertainty of the errors that do not scale with the reading."""

    @property
    def step_v(self) -> float: ...

    @property
    def input_ohm(self) -> float: ...

    def open(self) -> None: ...

    def read_volts(self) -> float:
        """Blocks for a conversion that begins after the call."""

    def close(self) -> None:
        """Never raises, and may come without `open`."""
