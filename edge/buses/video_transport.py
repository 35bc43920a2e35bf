"""The seam below a USB camera's driver: Video4Linux, or the simulated camera."""

from typing import Protocol


class VideoTransport(Protocol):
    """Making one touches no hardware. Every fault is a DeviceError."""

    def open(self, width: int, height: int) -> None:
        """Start a stream of 16-bit little-endian grey frames of exactly this size."""

    def get_control(self, unit: int, selector: int, size: int) -> bytes:
        """Read a control of a UVC extension unit."""

    def set_control(self, unit: int, selector: int, value: bytes) -> None: ...

    def discard(self) -> None:
        """Drop the frames that wait in buffers. They are as old as the last `read`."""

    def read(self, timeout_s: float) -> bytes | None:
        """The oldest frame that waits, or the next. None if no whole frame came."""

    def close(self) -> None:
        """Never raises, and may come without `open`."""
