"""The wire of an I²C bus: the seam between the drivers and Linux, or the simulator."""

from typing import Protocol


class I2cTransport(Protocol):
    def transfer(self, address: int, write: bytes, read: int) -> bytes:
        """One transaction: the write, a repeated start, the read, a stop. Either may be empty.

        Raises OSError with the kernel's errno.
        """

    def close(self) -> None: ...
