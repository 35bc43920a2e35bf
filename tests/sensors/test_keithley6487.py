import pytest

from edge.buses.serial_line import SerialLine
from edge.clock import ManualClock
from edge.errors import DeviceError
from edge.sensors.keithley6487 import Keithley6487
from edge.sim.serial import Reply, SimulatedPort

OVERFLOW = "+9.900000E+37A,+1.000000E+00,+1.000000E+00,+0.5000"


class Canned:
    def __init__(self, readings):
        self.readings = list(readings)

    def respond(self, command):
        if command == "*IDN?":
            return Reply("KEITHLEY INSTRUMENTS INC.,MODEL 6487,1234567,B04")
        return Reply(self.readings.pop(0)) if command.endswith(":READ?") else None


def measure(*readings):
    clock = ManualClock()
    port = SimulatedPort(Canned(readings), clock)
    return Keithley6487(SerialLine("port", port, Keithley6487.SERIAL, clock)).measure_at(0.5, 1e-7)


def test_an_overflow_is_read_again_on_the_next_range():
    point = measure(OVERFLOW, "+1.040564E-06A, +2.236299E+02, +0.000000E+00, +0.5000")
    assert (point.current_a, point.current_range.full_scale_a) == (1.040564e-6, 2e-6)
    assert not point.in_compliance


def test_compliance_is_flagged():
    assert measure("+2.500000E-05A,+1.000000E+00,+0.000000E+00,-999.0000").in_compliance


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ("+1.040564E-06A,+2.236299E+02,+1.380000E+02,+0.5000", "over voltage"),
        ("-2.500000E-12A,+1.000000E+00,+5.120000E+02,+0.5000", "zero check"),
        ("+1.000000E-12A,+1.000000E+00,+0.000000E+00,+0.0000", "switched off"),
        ("+1.000000E+06OHMS,+1.000000E+00,+0.000000E+00,+0.5000", "4 numbers"),
        (OVERFLOW, "highest range"),
    ],
)
def test_what_is_no_measurement_is_refused(reply, cause):
    with pytest.raises(DeviceError, match=cause):
        measure(*[reply] * 6)
