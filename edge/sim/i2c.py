"""A simulated I²C wire with TCA9548A muxes. It fails as a Raspberry Pi's does."""

import errno
import os
from collections import deque

from edge.buses.i2c import Location
from edge.sim.i2c_part import I2cPart

_BIT_S = 1 / 100_000
_BITS_PER_BYTE = 9  # with the acknowledgement
_KERNEL_TIMEOUT_S = 1.0
_PORTS_OF = [tuple(port for port in range(8) if control >> port & 1) for control in range(256)]


class SimulatedMux:
    """A TCA9548A: one control byte, whose bit n connects port n from the next STOP on."""

    def __init__(self) -> None:
        self.control = 0
        self.open_ports = _PORTS_OF[0]

    def transfer(self, write: bytes, read: int) -> bytes:
        if write:
            self.control = write[-1]
            self.open_ports = _PORTS_OF[self.control]
        return bytes((self.control,)) * read

    def power_cycle(self) -> None:
        self.transfer(b"\x00", 0)


class SimulatedI2c:
    def __init__(self) -> None:
        self.bus_time_s = 0.0
        """How long the traffic so far would have taken at 100 kHz."""
        self.stuck = False
        """A line is held low: every transfer times out."""
        self.reads_as: int | None = None
        """Every byte read is this: 0xFF for a data line that nothing drives."""
        self._parts: dict[tuple[int, int | None, int], I2cPart] = {}
        self._muxes: dict[int, SimulatedMux] = {}
        self._errors: deque[int] = deque()

    def attach(self, location: Location, part: I2cPart) -> None:
        """Plug a part in, in place of any that is there. Its mux is made if there is none."""
        if location.mux is not None and location.mux not in self._muxes:
            self.attach(Location(location.mux), SimulatedMux())
        if isinstance(part, SimulatedMux):
            # A new dict, as another thread may be in the middle of a transfer.
            self._muxes = {**self._muxes, location.address: part}
        self._parts[_key(location)] = part

    def detach(self, location: Location) -> I2cPart:
        """Unplug a part and return it. A mux takes what is behind it along."""
        part = self._parts.pop(_key(location))
        self._muxes = {address: mux for address, mux in self._muxes.items() if mux is not part}
        return part

    def part(self, location: Location) -> I2cPart:
        return self._parts[_key(location)]

    def fail_next(self, code: int, count: int = 1) -> None:
        """The next transfers fail with this errno and reach no part."""
        self._errors.extend([code] * count)

    def transfer(self, address: int, write: bytes, read: int) -> bytes:
        if self.stuck:
            raise self._failure(errno.ETIMEDOUT)
        if self._errors:
            raise self._failure(self._errors.popleft())
        answer = None
        for part in self._listening(address):
            reply = part.transfer(write, read)
            if reply is not None:  # open drain: a zero from any part wins
                answer = reply if answer is None else bytes(map(int.__and__, answer, reply))
        if answer is None:
            raise self._failure(errno.EREMOTEIO)
        self._count(2 if write and read else 1, len(write) + read)
        return answer if self.reads_as is None else bytes((self.reads_as,)) * read

    def close(self) -> None:
        """The parts keep their state, as real ones outlive a process."""

    def _listening(self, address: int) -> list[I2cPart]:
        parts = [part] if (part := self._parts.get((address, None, 0))) else []
        for mux_address, mux in self._muxes.items():
            for port in mux.open_ports:
                if part := self._parts.get((address, mux_address, port)):
                    parts.append(part)
        return parts

    def _count(self, messages: int, data_bytes: int) -> None:
        """Each message has a START and an address, and one STOP ends them all."""
        self.bus_time_s += (messages + _BITS_PER_BYTE * (messages + data_bytes) + 1) * _BIT_S

    def _failure(self, code: int) -> OSError:
        self._count(1, 0)
        if code == errno.ETIMEDOUT:
            self.bus_time_s += _KERNEL_TIMEOUT_S
        return OSError(code, os.strerror(code))


def _key(location: Location) -> tuple[int, int | None, int]:
    return location.address, location.mux, 0 if location.mux is None else location.port
