import math

import numpy as np
import pytest

from edge.buses.serial_line import SerialLine
from edge.clock import ManualClock
from edge.errors import DeviceError, InputError
from edge.sensors.keithley2400 import Keithley2400
from edge.sim.keithley2400 import SimulatedKeithley2400
from edge.sim.load import OpenCircuit, Resistor
from edge.sim.serial import Reply, SimulatedPort

IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30   Mar 17 2006 09:29:29/A02  /K/J"
# Replies of real instruments.
CURRENT_PROGRAMMED = "+6.486189E-01,+4.560000E-03,+9.910000E+37,+8.039714E+03,+3.482000E+04"
SOURCING_VOLTAGE = "+0.000000E+00,-5.516362E-11,+9.910000E+37,+1.082812E+02,+2.150800E+04"
BOTH_MEASURED = 48132  # the manual's example of a status word


def reading(status, volts="+6.486189E-01", amps="+4.560000E-03"):
    return f"{volts},{amps},+9.910000E+37,+8.039714E+03,{status:+.6E}"


class Canned:
    """Answers from a table, and records what it was told."""

    def __init__(self, read=None, identity=IDENTITY, output="0"):
        self.heard = []
        self.replies = {
            "*IDN?": identity,
            ":SYST:ERR?": '0,"No error"',
            ":READ?": read,
            ":OUTP?": output,
        }

    def respond(self, command):
        self.heard += command.split(";")
        text = self.replies.get(self.heard[-1])
        return text and Reply(text)


def connect(instrument, clock=None, terminator="\r", **options):
    clock = clock or ManualClock()
    port = SimulatedPort(instrument, clock, reply_terminator=terminator)
    return Keithley2400(SerialLine("the port", port, Keithley2400.SERIAL, clock), **options)


def running(load, seed=0, limit_v=1.0):
    clock = ManualClock()
    instrument = SimulatedKeithley2400(clock, np.random.default_rng(seed), load)
    meter = connect(instrument, clock)
    meter.open(guarded=False)
    meter.switch_on(limit_v)
    return meter, instrument


@pytest.mark.parametrize("terminator", ["\r", "\r\n", "\n", "\n\r"])
def test_reads_with_every_terminator(terminator):
    meter = connect(Canned(reading(BOTH_MEASURED)), terminator=terminator)
    assert meter.open(guarded=False).serial == "1234567"
    for _ in range(2):
        point = meter.measure_at(4.56e-3)
        assert (point.voltage_v, point.current_a) == (0.6486189, 4.56e-3)
        assert not point.in_compliance


@pytest.mark.parametrize("bit", [3, 4, 16])
def test_every_kind_of_compliance_is_flagged(bit):
    assert connect(Canned(reading(BOTH_MEASURED | 1 << bit))).measure_at(1e-3).in_compliance


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (CURRENT_PROGRAMMED, "programmed value"),
        (SOURCING_VOLTAGE, "no longer sourcing current"),
        (reading(BOTH_MEASURED | 1), "no valid reading"),
        (reading(BOTH_MEASURED, volts="+9.910000E+37"), "no valid reading"),
        (reading(BOTH_MEASURED, amps="+9.900000E+37"), "no valid reading"),
        (CURRENT_PROGRAMMED[:27], "expected 5 numbers"),
    ],
)
def test_what_is_no_measurement_is_refused(reply, cause):
    with pytest.raises(DeviceError, match=cause):
        connect(Canned(reply)).measure_at(1e-3)


def test_the_limit_is_set_before_the_output_goes_on():
    instrument = Canned()
    meter = connect(instrument, rear=True)
    meter.open(guarded=True)
    meter.switch_on(0.9)
    assert instrument.heard[0] == ":OUTP OFF"
    assert {":SYST:GUAR OHMS", ":ROUT:TERM REAR", ":SENS:VOLT:PROT 0.9"} <= set(instrument.heard)
    assert instrument.heard[-2:] == [":SYST:ERR?", ":OUTP ON"]


def test_a_voltage_source_chosen_at_the_front_panel_is_not_switched_on():
    meter, instrument = running(Resistor(100))
    meter.switch_off()
    instrument.respond(":SOUR:FUNC VOLT;:SENS:VOLT:PROT 21")
    meter.switch_on(1.0)
    assert (instrument.settings.source, instrument.settings.compliance_v) == ("CURR", 1.0)


def test_another_model_is_not_set_up():
    instrument = Canned(identity="KEITHLEY INSTRUMENTS INC.,MODEL 6487,1,A")
    with pytest.raises(DeviceError, match="expected a 2400"):
        connect(instrument).open(guarded=False)
    assert "*RST" not in instrument.heard


def test_an_output_that_stays_on_is_an_error():
    with pytest.raises(DeviceError, match="did not turn its output off"):
        connect(Canned(output="1")).switch_off()


@pytest.mark.parametrize(
    ("current_a", "limit_a"), [(1e-6, 0.59e-9), (-5e-5, 18.5e-9), (0.7e-3, 249e-9)]
)
def test_accuracy_is_the_datasheets_and_holds_the_simulator(current_a, limit_a):
    worst = 0
    for seed in range(20):
        meter, instrument = running(load := Resistor(0.5 / abs(current_a)), seed)
        point = meter.measure_at(current_a)
        worst = max(worst, abs(point.current_a - load.current_a(instrument.terminal_v())))
        assert point.voltage_v == pytest.approx(instrument.terminal_v(), abs=380e-6)
    stated_u = point.current_range.gain_u * abs(current_a) + point.current_range.offset_u_a
    assert stated_u * math.sqrt(3) == pytest.approx(limit_a)
    assert 0.4 * limit_a < worst < 1.02 * limit_a


def test_an_open_circuit_stops_at_the_limit():
    meter, instrument = running(OpenCircuit(), limit_v=0.8)
    assert meter.measure_at(-1e-4).in_compliance
    assert instrument.terminal_v() == -0.8


def test_error_803_is_named_when_someone_turns_the_output_off():
    meter, instrument = running(Resistor(100))
    instrument.respond(":OUTP OFF")
    with pytest.raises(DeviceError, match="803"):
        meter.measure_at(1e-3)


def test_values_beyond_the_driver_are_refused():
    meter, _ = running(Resistor(1))
    with pytest.raises(InputError, match=r"up to 0\.1 A"):
        meter.measure_at(0.5)
    with pytest.raises(InputError, match="voltage limit"):
        meter.switch_on(20)
