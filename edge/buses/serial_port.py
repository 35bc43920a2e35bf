"""A serial port through pyserial, and the settings that an instrument needs of it."""

import contextlib
import errno
import os
import termios
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import serial

from edge.errors import BusError, InputError

_WRITE_TIMEOUT_S = 5.0
_READ_SLICE_S = 0.05
_STABLE_NAMES = Path("/dev/serial/by-id")


@dataclass(frozen=True, slots=True)
class SerialSettings:
    """How one kind of instrument talks."""

    baud: int = 9600
    data_bits: int = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = 1
    flow: Literal["none", "xon-xoff", "rts-cts"] = "none"
    """Linux has no DTR/DSR handshake. DTR is held true, which lets such an instrument send."""
    terminator: str = "\n"
    """Ends each command. Replies may end in CR, LF or both."""
    echo: bool = False
    """Whether the instrument may repeat each command before it answers."""
    gap_s: float = 0.0
    """The least time between two commands."""
    abort: bytes = b""
    """Makes the instrument drop its work and its pending output."""
    identity_query: str = "*IDN?"
    identity_pattern: str = r"^[A-Za-z][^,]*,[^,]+,[^,]*,"
    """A regular expression that finds the reply to `identity_query`, and no other reply."""


class SerialTransport(Protocol):
    """Bytes in and out. Opens on first use, also after `close`. Failures are BusErrors."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as anything has. Empty after `timeout_s` of silence."""

    def close(self) -> None:
        """Never raises."""


class PySerialPort:
    """Closes on any error and opens by path again, so an adapter can be plugged back in."""

    def __init__(self, path: str, settings: SerialSettings) -> None:
        self._path = path
        self._settings = settings
        self._port: serial.Serial | None = None

    def write(self, data: bytes) -> None:
        with self._opened() as port:
            port.write(data)

    def read(self, timeout_s: float) -> bytes:
        with self._opened() as port:
            # Slices, because changing pyserial's timeout sets the whole port up again.
            for _ in range(round(timeout_s / _READ_SLICE_S)):
                if first := port.read(1):
                    return first + port.read(port.in_waiting)
            return port.read(port.in_waiting)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    @contextlib.contextmanager
    def _opened(self) -> Iterator[serial.Serial]:
        try:
            if self._port is None:
                self._port = self._open()
            yield self._port
        except (OSError, ValueError, termios.error) as error:
            self.close()
            raise BusError(self._explain(error)) from error

    def _open(self) -> serial.Serial:
        settings = self._settings
        return serial.Serial(
            self._path,
            baudrate=settings.baud,
            bytesize=settings.data_bits,
            parity=settings.parity,
            stopbits=settings.stop_bits,
            xonxoff=settings.flow == "xon-xoff",
            rtscts=settings.flow == "rts-cts",
            timeout=_READ_SLICE_S,
            write_timeout=_WRITE_TIMEOUT_S,
            exclusive=True,
        )

    def _explain(self, error: Exception) -> str:
        if getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY):
            return f"serial port {self._path} is in use by another program; stop that one"
        if isinstance(error, serial.SerialTimeoutException):
            return f"serial port {self._path} cannot send; check the flow control and the cable"
        return _obstacle(self._path) or f"serial port {self._path} failed: {error}"


def check_port(path: str) -> None:
    """Raise an InputError with the fix if the port cannot be used. Does not open it."""
    if obstacle := _obstacle(path):
        raise InputError(obstacle)


def _obstacle(path: str) -> str | None:
    if not os.access(path, os.F_OK):
        present = ", ".join(sorted(str(name) for name in _STABLE_NAMES.glob("*")))
        fix = f"these do: {present}" if present else f"plug it in and look in {_STABLE_NAMES}"
        return f"serial port {path} does not exist; {fix}"
    if not Path(path).is_char_device():
        return f"{path} is not a serial port; USB adapters are listed in {_STABLE_NAMES}"
    if not os.access(path, os.R_OK | os.W_OK):
        return (
            f"no permission to use serial port {path}; "
            "run `sudo usermod -aG dialout $USER` and log in again"
        )
    return None
