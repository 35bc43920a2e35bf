"""Walking an I²C bus: the trunk first, then each port of each mux."""

import errno
from contextlib import suppress
from dataclasses import dataclass, field

from edge.buses.i2c import I2cBus, Location, NoAnswerError
from edge.buses.i2c_transport import I2cTransport
from edge.clock import Clock
from edge.diagnosis.identify import Chip, identify
from edge.diagnosis.machine import Machine
from edge.errors import BusError, DeviceError, InputError
from edge.runtime.hardware import Hardware
from edge.sensors.catalog import DIGITAL

MUX = "tca9548a"

_ADDRESSES = range(0x08, 0x78)
_MUX_ADDRESSES = range(0x70, 0x78)
# An empty write can corrupt or write-protect some EEPROMs, so these get a read.
_EEPROM_ADDRESSES = (*range(0x30, 0x38), *range(0x50, 0x60))


@dataclass(frozen=True)
class Found:
    bus: int
    location: Location
    device: str | None
    """None for a chip that is not known."""


@dataclass
class Survey:
    found: list[Found] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True

    def add_bus(self, number: int, transport: I2cTransport, clock: Clock) -> None:
        """Leaves every mux closed. What was found before a fault of the bus is kept."""
        walk = _Walk(self, number, transport, clock)
        try:
            walk.run()
        except DeviceError as error:
            self.give_up(f"the scan of bus {number} ended early: {error}")
        finally:
            walk.close()

    def give_up(self, why: str) -> None:
        self.warnings.append(why)
        self.complete = False


def survey_machine(machine: Machine, hardware: Hardware, clock: Clock, buses: list[int]) -> Survey:
    """With no bus named, the header's. Sends nothing unless all of them are free."""
    survey = Survey()
    chosen = buses or machine.header_buses()
    for number in chosen:
        if user := machine.user_of(f"/dev/i2c-{number}"):
            raise InputError(
                f"{user} may be using /dev/i2c-{number}, and a scan would switch the muxes under "
                "it: stop it first, as with 'sudo systemctl stop kelvind'"
            )
    for number, transport in {number: hardware.i2c(number) for number in chosen}.items():
        survey.add_bus(number, transport, clock)
    if not buses and (others := [str(each) for each in machine.buses() if each not in chosen]):
        survey.warnings.append(f"these buses are scanned only with --bus: {', '.join(others)}")
    return survey


class _Walk:
    def __init__(self, survey: Survey, number: int, transport: I2cTransport, clock: Clock) -> None:
        self._survey = survey
        self._number = number
        self._clock = clock
        self._bus = I2cBus(f"/dev/i2c-{number}", transport)
        self._muxes: list[int] = []
        self._unusable: set[int] = set()
        self._empty_writes = True

    def run(self) -> None:
        self._find_muxes()
        present = [each for each in _ADDRESSES if self._answers(Location(each))]
        if len(present) > len(_ADDRESSES) // 2:
            raise BusError("nearly every address answers: SDA is held low; check the wiring")
        trunk = {each: self._record(Location(each)) for each in present}
        for mux in self._muxes:
            for port in range(8):
                self._walk_port(mux, port, trunk)

    def close(self) -> None:
        for mux in self._muxes:
            with suppress(DeviceError):
                self._bus.transfer(Location(mux), b"\x00", 0)
        self._bus.close()

    def _find_muxes(self) -> None:
        # All are closed before any is tested: a port left open shows its chips on the trunk.
        for address in _MUX_ADDRESSES:
            if self._answers(Location(address)):
                self._holds(address, 0x00)
        for address in _MUX_ADDRESSES:
            if self._answers(Location(address)) and self._holds(address, 0x00):
                try:
                    if self._holds(address, 0x01) and self._holds(address, 0x80):
                        self._muxes.append(address)
                        self._bus.device(Location(0, address))  # the bus now keeps it closed
                finally:
                    self._holds(address, 0x00)

    def _holds(self, address: int, control: int) -> bool:
        """A mux has no identity, but gives back the one byte that it was sent."""
        try:
            self._bus.transfer(Location(address), bytes((control,)), 0)
            return self._bus.transfer(Location(address), b"", 1)[0] == control
        except NoAnswerError:
            return False

    def _walk_port(self, mux: int, port: int, trunk: dict[int, Chip | None]) -> None:
        for address in _ADDRESSES:
            location = Location(address, mux, port)
            if address not in trunk:
                if self._answers(location):
                    self._record(location)
            elif (chip := trunk[address]) and self._identify(location) != chip:
                self._survey.warnings.append(
                    f"bus {self._number}: a part at {location} is hidden by the {chip.device} "
                    "with that address on the trunk; give one of them another address"
                )

    def _record(self, location: Location) -> Chip | None:
        chip = self._identify(location)
        is_mux = location.mux is None and location.address in self._muxes
        device = MUX if is_mux else chip.device if chip else None
        self._survey.found.append(Found(self._number, location, device))
        return chip

    def _identify(self, location: Location) -> Chip | None:
        return identify(self._bus.device(location), self._clock)

    def _answers(self, location: Location) -> bool:
        """An address with no data after it: a read would use up a result or a ready flag."""
        address = location.address
        if address in self._unusable:
            return False
        try:
            if self._empty_writes and address not in _EEPROM_ADDRESSES:
                self._bus.transfer(location, b"", 0)
                return True
            sht4x = DIGITAL["sht4x"]
            return self._bus.answers(location, sht4x.knock if address in sht4x.addresses else b"")
        except NoAnswerError:
            return False
        except BusError as error:
            if not self._empty_writes or getattr(error.__cause__, "errno", 0) != errno.EOPNOTSUPP:
                raise
            self._empty_writes = False  # some adapters cannot send one
            return self._answers(location)
        except DeviceError as error:  # such as an address that a kernel driver owns
            self._unusable.add(address)
            self._survey.warnings.append(f"{address:#04x} was left out: {error}")
            return False
