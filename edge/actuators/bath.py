"""What a calibration run needs of a bath."""

from typing import Protocol


class Bath(Protocol):
    """Used by one thread. Every method but `close` raises DeviceError when the bath fails."""

    def open(self) -> str:
        """Check what is there, from whatever state it is in. Returns its name for a certificate."""

    def move_to(self, celsius: float) -> None:
        """Set the set point, start control if need be, and read the set point back."""

    def keep(self, celsius: float) -> float:
        """Return the bath's own reading, having checked that it still controls to this set point.

        A set point that was lost, as in a power cut, is sent again. An alarm raises DeviceError.
        """

    def close(self) -> None:
        """Never raises, and leaves the bath at its set point."""
