import binascii

import numpy as np
import pytest

from edge.buses.i2c import I2cBus, Location
from edge.clock import ManualClock
from edge.errors import DeviceError, InputError
from edge.sensors.ads122c04 import Ads122c04, Ads122c04Ohmmeter, Ads122c04Voltmeter, Setup
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.i2c import SimulatedI2c

HERE = Location(0x40)


def with_crc(data):
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


class Scripted:
    """An I2cDevice that keeps its registers, and gives literal results one after another."""

    location = HERE

    def __init__(self, *results, ready=0x80):
        self.results = iter(results)
        self.ready = ready
        self.registers = bytearray(4)
        self.frame = with_crc(bytes(4))

    def write(self, command, data=b""):
        if command in (0x40, 0x44, 0x48, 0x4C):
            self.registers[(command - 0x40) // 4] = data[0]
        elif command == 0x08:
            data = bytes.fromhex(next(self.results))
            self.frame = with_crc(bytes([self.frame[0] + 1]) + data) if len(data) == 3 else data

    def check_no_twin_on_trunk(self):
        pass

    def read(self, command, count):
        if command == 0x10:
            return self.frame
        value = self.registers[(0x20, 0x24, 0x28, 0x2C).index(command)]
        return with_crc(bytes([value | self.ready * (command == 0x28)]))[:count]


def convert(device):
    converter = Ads122c04(device, ManualClock())
    converter.open(Setup(inputs=0, gain=1))
    return converter.convert() * 2.048


@pytest.mark.parametrize(
    ("result", "volts"),
    [
        ("05 28 00 00 17 E2", 0.64),
        ("D8 00 00", -0.64),
        ("FF FF FF", -0.244e-6),
        ("7F FF FF", np.inf),
        ("80 00 00", -np.inf),
    ],
)
def test_literal_results(result, volts):
    assert convert(Scripted(result)) == pytest.approx(volts, abs=1e-9)


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        (Scripted("05 28 00 01 17 E2"), "CRC error"),
        (Scripted(with_crc(b"\x00\x28\x00\x00").hex()), "old result"),
        (Scripted("28 00 00", ready=0), "did not finish"),
    ],
)
def test_results_that_cannot_be_trusted(device, cause):
    with pytest.raises(DeviceError, match=cause):
        convert(device)


def test_another_part_at_the_address():
    device = Scripted()
    device.read = lambda _, count: b"\x85\x83\xff"[:count]
    with pytest.raises(DeviceError, match="0x40 does not answer like an ADS122C04"):
        convert(device)


def test_voltmeter_set_up_scale_and_clipping():
    device = Scripted("50 00 00", "7F FF FF", "50 00 00")
    voltmeter = Ads122c04Voltmeter(device, ManualClock())
    voltmeter.open()
    assert device.registers.hex(" ") == "83 00 60 00"  # 0x60 is the counter and the CRC
    assert voltmeter.read_volts() == pytest.approx(0.64)
    with pytest.raises(DeviceError, match="clipped"):
        voltmeter.read_volts()
    device.registers[0] = 0x81
    with pytest.raises(DeviceError, match="lost its set-up"):
        voltmeter.read_volts()


@pytest.mark.parametrize(("result", "ohms"), [("3F 35 BA", 100.0), ("35 44 75", 84.2707)])
def test_pt100_set_up_and_scale(result, ohms):
    reference, burn_out, zero = "19 50 00", "07 00 00", "00 00 00"
    device = Scripted(result, reference, burn_out, zero)
    ohmmeter = Ads122c04Ohmmeter(device, ManualClock())
    ohmmeter.open()
    ohmmeter.start()
    assert ohmmeter.finish().ohms == pytest.approx(ohms, abs=1e-4)
    assert device.registers.hex(" ") == "36 02 66 80"


@pytest.mark.parametrize(("ohms", "tolerance"), [(430, 0.001), (1e5, 0.001), (0, 0), (1620, 0.1)])
def test_a_reference_resistor_that_cannot_work(ohms, tolerance):
    with pytest.raises(InputError, match="reference_"):
        Ads122c04Ohmmeter(Scripted(), ManualClock(), ohms, tolerance)


def simulated_voltmeter(seed, volts):
    clock, wire = ManualClock(), SimulatedI2c()
    part = SimulatedAds122c04(clock, np.random.default_rng(seed), volts=volts)
    wire.attach(HERE, part)
    voltmeter = Ads122c04Voltmeter(I2cBus("sim", wire).device(HERE), clock)
    voltmeter.open()
    return voltmeter, part


def test_the_voltmeters_uncertainty_matches_the_spread_of_simulated_parts():
    meters = [simulated_voltmeter(seed, lambda: 0.65)[0] for seed in range(200)]
    u_v = np.hypot(0.65 * meters[0].gain_u, meters[0].offset_u_v)
    errors = np.array([meter.read_volts() - 0.65 for meter in meters]) / u_v
    assert np.mean(abs(errors) < 2) >= 0.95
    assert 0.75 < errors.std() < 1.1


def test_every_reading_is_fresh_past_the_counters_wrap():
    levels = [0.3, 0.6] * 150
    voltmeter, _ = simulated_voltmeter(0, iter(levels).__next__)
    assert [voltmeter.read_volts() for _ in levels] == pytest.approx(levels, rel=0.005)


def test_a_brown_out_is_named_and_opening_again_mends_it():
    voltmeter, part = simulated_voltmeter(0, lambda: 0.65)
    part.power_cycle()
    with pytest.raises(DeviceError, match="was reset"):
        voltmeter.read_volts()
    voltmeter.open()
    assert voltmeter.read_volts() == pytest.approx(0.65, rel=0.005)
