import numpy as np
import pytest

from edge.clock import ManualClock
from edge.sim.keithley2400 import SimulatedKeithley2400
from edge.sim.load import Resistor


def read_after(commands, ohms=142.0):
    instrument = SimulatedKeithley2400(ManualClock(), np.random.default_rng(0), Resistor(ohms))
    setup = ":SOUR:FUNC CURR;:SOUR:CURR:RANG 0.01;:SOUR:CURR 4.56e-3;:OUTP ON"
    instrument.respond(setup)
    instrument.settings.measured = {"VOLT"}
    return instrument.respond(f"{commands};:READ?").text.split(",")


def test_a_reply_has_the_form_of_a_real_one():
    volts, amps, ohms, _, status = read_after("")
    assert float(volts) == pytest.approx(0.648, abs=0.003)
    assert (amps, ohms, status) == ("+4.560000E-03", "+9.910000E+37", "+3.482000E+04")


def test_compliance_does_not_show_in_a_programmed_value():
    volts, amps, _, _, status = read_after(":SENS:VOLT:PROT 0.5")
    assert float(volts) == pytest.approx(0.5, abs=0.001)
    assert (amps, status) == ("+4.560000E-03", "+3.482800E+04")


def test_a_low_fixed_range_clamps_the_output():
    volts, *_, status = read_after(":SENS:VOLT:RANG 0.2")
    assert float(volts) == pytest.approx(0.21, abs=0.001)
    assert float(status) == 34820 + 2**16


def test_four_wire_sensing_turns_the_output_off():
    assert read_after(":SYST:RSEN ON;:OUTP?;:OUTP ON")[0].startswith("0;")
    assert read_after(":SYST:RSEN ON;:OUTP ON")[4] == "+4.229124E+06"
