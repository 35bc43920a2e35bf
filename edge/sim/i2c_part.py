"""What a simulated part offers to the simulated I²C wire."""

from typing import Protocol


class I2cPart(Protocol):
    def transfer(self, write: bytes, read: int) -> bytes | None:
        """Answer one transaction with `read` bytes, or with None for a NACK."""

    def power_cycle(self) -> None:
        """A brown-out: back to the state at power-on."""
