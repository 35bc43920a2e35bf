"""An I²C bus with TCA9548A muxes, and one device's view of it."""

import errno
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from edge.buses.i2c_transport import I2cTransport
from edge.errors import BusError, DeviceError

_NO_ANSWER = (errno.EREMOTEIO, errno.ENXIO)
_BUS_FAULTS = {
    errno.ETIMEDOUT: "a transfer timed out; a device may be holding a line low",
    errno.EAGAIN: "arbitration was lost; another master, or a line held low",
    errno.EBUSY: "it stays busy",
}
_ALL_PORTS_OFF = b"\x00"


class NoAnswerError(DeviceError):
    """The address was not acknowledged: nothing is there, or the part is busy."""


@dataclass(frozen=True, slots=True)
class Location:
    """An address on the trunk, or behind one port of a mux."""

    address: int
    mux: int | None = None
    port: int = 0

    def __str__(self) -> str:
        behind = "" if self.mux is None else f" behind mux {self.mux:#04x} port {self.port}"
        return f"{self.address:#04x}{behind}"


class I2cBus:
    """Keeps at most one mux port open. Selecting and transferring are one step for all threads."""

    def __init__(self, name: str, transport: I2cTransport, muxes: Iterable[int] = ()) -> None:
        self.name = name
        self._transport = transport
        self._lock = threading.Lock()
        self._muxes = set(muxes)
        # A selection outlives the process, so at first any mux may have a port open.
        self._unknown = set(self._muxes)
        self._selected: tuple[int, int] | None = None
        self._ever_opened: set[int] = set()

    def device(self, location: Location) -> "I2cDevice":
        with self._lock:
            if location.mux is not None and location.mux not in self._muxes:
                self._muxes.add(location.mux)
                self._unknown.add(location.mux)
        return I2cDevice(self, location)

    def forget_muxes(self, but: Iterable[int | None]) -> None:
        """Those that were only ever named. A silent one is knocked on before every transfer."""
        with self._lock:
            self._muxes &= self._ever_opened | set(but)
            self._unknown &= self._muxes

    def transfer(self, location: Location, write: bytes, read: int) -> bytes:
        with self._lock:
            try:
                self._select(location)
                return self._transport.transfer(location.address, write, read)
            except OSError as error:
                self._distrust_muxes()
                raise self._explain(error, str(location)) from error
            except DeviceError:
                self._distrust_muxes()
                raise

    def answers(self, location: Location, knock: bytes = b"") -> bool:
        """Whether anything is there. A plain read asks, as any byte may be some part's command.

        `knock` is written if that fails, for a part that acknowledges only commands.
        """
        try:
            self.transfer(location, b"", 1)
        except NoAnswerError:
            if not knock:
                return False
            try:
                self.transfer(location, knock, 0)
            except NoAnswerError:
                return False
        return True

    def close(self) -> None:
        with self._lock:
            self._distrust_muxes()
            self._transport.close()

    def _distrust_muxes(self) -> None:
        self._unknown = set(self._muxes)
        self._selected = None

    def _select(self, location: Location) -> None:
        wanted = None if location.mux is None else (location.mux, location.port)
        if wanted == self._selected and not self._unknown:
            return
        if self._selected is not None and self._selected[0] != location.mux:
            self._unknown.add(self._selected[0])
        if self._unknown:
            # A silent mux must not fail the others, but it may have a port open or come back with
            # one, so it stays unknown and is tried again before every transfer.
            others = sorted(self._unknown - {location.mux})
            self._unknown = {mux for mux in others if not self._close_mux(mux)}
        if wanted is not None:
            if self._unknown:
                self._check_nothing_leaks(wanted[0], location.address)
            self._muxes.add(wanted[0])
            self._write_mux(wanted[0], bytes([1 << wanted[1]]))
            self._ever_opened.add(wanted[0])
        self._selected = wanted

    def _check_nothing_leaks(self, mux: int, address: int) -> None:
        """With our own mux closed too, an answer can only come from a twin."""
        self._write_mux(mux, _ALL_PORTS_OFF)
        if self._acknowledges(address, b"", 1):
            raise DeviceError(
                f"mux {min(self._unknown):#04x} on {self.name} does not answer and cannot be "
                f"closed, and a second part answers at {address:#04x}: check that mux's wiring"
            )

    def _write_mux(self, mux: int, ports: bytes) -> None:
        try:
            self._transport.transfer(mux, ports, 0)
        except OSError as error:
            raise self._explain(error, f"mux {mux:#04x}") from error

    def _close_mux(self, mux: int) -> bool:
        """Ask twice: one lost acknowledgement must not leave two ports open."""
        return any(self._acknowledges(mux, _ALL_PORTS_OFF, 0) for _ in range(2))

    def _acknowledges(self, address: int, write: bytes, read: int) -> bool:
        try:
            self._transport.transfer(address, write, read)
        except OSError as error:
            if error.errno not in _NO_ANSWER:
                raise
            return False
        return True

    def _explain(self, error: OSError, place: str) -> DeviceError:
        if error.errno in _NO_ANSWER:
            return NoAnswerError(f"no answer from {place} on {self.name} (errno {error.errno})")
        if error.errno == errno.EIO:
            return DeviceError(f"a transfer with {place} on {self.name} was cut short (errno 5)")
        cause = _BUS_FAULTS.get(error.errno or 0, error.strerror or str(error))
        return BusError(f"I²C bus {self.name} failed: {cause} (errno {error.errno})")


class I2cDevice:
    """All that a driver sees. Every method raises DeviceError, or BusError for the whole bus."""

    def __init__(self, bus: I2cBus, location: Location) -> None:
        self._bus = bus
        self.location = location

    def read(self, register: int, count: int) -> bytes:
        """Send a pointer or command byte, then read after a repeated start."""
        return self._bus.transfer(self.location, bytes((register,)), count)

    def write(self, register: int, data: bytes = b"") -> None:
        """Send a pointer or command byte and its data."""
        self._bus.transfer(self.location, bytes((register,)) + data, 0)

    def receive(self, count: int) -> bytes:
        """A plain read, with no pointer."""
        return self._bus.transfer(self.location, b"", count)

    def check_no_twin_on_trunk(self, knock: bytes = b"") -> None:
        """Two parts at one address answer together, with plausible values and no error."""
        address = self.location.address
        if self.location.mux is not None and self._bus.answers(Location(address), knock):
            raise DeviceError(
                f"another part answers at {address:#04x} on {self._bus.name} with the muxes "
                f"closed, and would corrupt {self.location}: give it another address, or put "
                "it behind a mux that the configuration names"
            )
