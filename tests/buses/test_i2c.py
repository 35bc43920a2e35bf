import errno
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from edge.buses.i2c import I2cBus, Location, NoAnswerError
from edge.errors import BusError, DeviceError
from edge.sim.i2c import SimulatedI2c

A, B, C = Location(0x48, 0x70, 0), Location(0x48, 0x70, 3), Location(0x48, 0x71, 7)
TRUNK = Location(0x18)
# No two share a bit, so a collision reads as zero.
BYTES = {A: b"\x01", B: b"\x02", C: b"\x04", TRUNK: b"\x08"}


class Constant:
    def __init__(self, byte):
        self.byte = byte

    def transfer(self, write, read):
        return self.byte * read


class LoggedWire(SimulatedI2c):
    def __init__(self):
        super().__init__()
        self.log = []
        for location, byte in BYTES.items():
            self.attach(location, Constant(byte))

    def transfer(self, address, write, read):
        self.log.append(f"{address:02x}:{write.hex()}")
        time.sleep(0)  # lets another thread in
        return super().transfer(address, write, read)


@pytest.fixture
def wire():
    return LoggedWire()


@pytest.fixture
def bus(wire):
    return I2cBus("i2c-1", wire, muxes=(0x70, 0x71))


def test_only_the_needed_selections_are_sent(wire, bus):
    for location in (A, A, B, C, TRUNK, TRUNK):
        assert bus.device(location).receive(1) == BYTES[location]
    assert " ".join(wire.log) == "71:00 70:01 48: 48: 70:08 48: 70:00 71:80 48: 71:00 18: 18:"


def test_a_port_left_open_by_an_earlier_process_is_closed(wire):
    wire.transfer(0x71, b"\x80", 0)
    bus = I2cBus("i2c-1", wire)
    first, _ = bus.device(A), bus.device(C)
    assert first.receive(1) == BYTES[A]


def test_after_an_error_no_mux_is_trusted(wire, bus):
    bus.device(A).receive(1)
    wire.part(Location(0x70)).power_cycle()
    with pytest.raises(NoAnswerError, match="0x48 behind mux 0x70 port 0 on i2c-1"):
        bus.device(A).receive(1)
    wire.transfer(0x71, b"\x80", 0)
    assert bus.device(A).receive(1) == BYTES[A]


def test_a_mux_that_misses_its_closing_is_asked_again(wire, bus):
    bus.device(C).receive(1)
    wire.fail_next(errno.EREMOTEIO)
    assert bus.device(A).receive(1) == BYTES[A]


def test_a_silent_mux_that_still_connects_a_twin_fails_the_transfer(wire, bus):
    bus.device(C).receive(1)
    wire.part(Location(0x71)).transfer = lambda write, read: None
    for _ in range(2):
        with pytest.raises(DeviceError, match=r"mux 0x71 .* cannot be closed"):
            bus.device(A).receive(1)


def test_an_unplugged_mux_fails_alone_and_is_closed_on_its_return(wire, bus):
    bus.device(C).receive(1)
    mux = wire.detach(Location(0x71))
    with pytest.raises(NoAnswerError, match=r"0x71"):
        bus.device(C).receive(1)
    assert bus.device(A).receive(1) == BYTES[A]
    wire.attach(Location(0x71), mux)
    assert bus.device(A).receive(1) == BYTES[A]


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        (errno.EREMOTEIO, NoAnswerError),
        (errno.ENXIO, NoAnswerError),
        (errno.EIO, DeviceError),
        (errno.ETIMEDOUT, BusError),
        (errno.EAGAIN, BusError),
        (errno.EBUSY, BusError),
        (errno.ENODEV, BusError),
    ],
)
def test_a_bus_fault_is_told_from_a_sensor_fault(wire, bus, code, kind):
    bus.device(A).receive(1)
    wire.fail_next(code)
    with pytest.raises(DeviceError, match=f"errno {code}") as caught:
        bus.device(A).receive(1)
    assert caught.type is kind


def test_a_stuck_bus_costs_one_timeout(wire, bus):
    wire.stuck = True
    with pytest.raises(BusError, match="holding a line low"):
        bus.device(A).check_no_twin_on_trunk()
    assert len(wire.log) == 1


def test_looking_for_a_part_writes_nothing_to_it(wire, bus):
    assert bus.answers(TRUNK)
    assert not bus.answers(Location(0x19))
    assert [entry for entry in wire.log if entry.startswith("1")] == ["18:", "19:"]


def test_threads_never_read_through_each_others_port(bus):
    locations = [A, B, C] * 100
    with ThreadPoolExecutor(3) as pool:
        replies = list(pool.map(lambda location: bus.device(location).receive(1), locations))
    assert replies == [BYTES[location] for location in locations]
