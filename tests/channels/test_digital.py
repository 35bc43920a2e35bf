"""Each digital sensor as a source, against its simulated part."""

import math
import random
from contextlib import suppress

import pytest

from edge.algorithms.uncertainty import Term, combine
from edge.buses.i2c import I2cBus, Location, NoAnswerError
from edge.channels.digital import DigitalSource
from edge.clock import ManualClock, SystemClock
from edge.errors import DeviceError, InputError
from edge.sensors.catalog import DIGITAL
from edge.sim.digital import simulate_digital
from edge.sim.i2c import SimulatedI2c

every_model = pytest.mark.parametrize("model", DIGITAL)


class Rig:
    def __init__(self, model, seed=1, clock=None):
        self.model, self.clock, self.rng = model, clock or ManualClock(), random.Random(seed)
        self.celsius, self.percent = 25.0, 50.0
        self.wire = SimulatedI2c()
        self.bus = I2cBus("i2c-test", self.wire)
        self.location = Location(DIGITAL[model].addresses[0], 0x70, 0)
        self.part = self.plug(self.location)
        self.device = self.bus.device(self.location)
        self.source = DigitalSource(model, self.device, self.clock)

    def plug(self, location, model=None):
        truths = (lambda: self.celsius), (lambda: self.percent)
        part = simulate_digital(model or self.model, self.clock, *truths, self.rng)
        self.wire.attach(location, part)
        return part

    def measure(self):
        self.clock.sleep(self.source.start())
        return self.source.finish()

    def assert_true(self, measurement):
        expected = self.celsius + self.part.error_k(self.celsius) + self.part.extra_error_k
        assert measurement.value == pytest.approx(expected, abs=5 * measurement.noise)
        assert measurement.suspect is None


def opened(model, **options):
    rig = Rig(model, **options)
    rig.source.open()
    return rig


def limit(measurement):
    accuracy, resolution = measurement.terms
    assert (accuracy.name, resolution.name) == ("accuracy", "resolution")
    return accuracy.u * math.sqrt(3)


@every_model
def test_every_result_is_fresh_even_if_collected_early_or_late(model):
    rig = opened(model)
    for rig.celsius, wait_s in [(25, 0), (-30, 0), (0, 1), (110, 3600), (-5, 0)]:
        rig.source.start()
        rig.clock.sleep(wait_s)
        results = rig.source.finish()
        assert len(results) == len(rig.source.outputs) == 1 + DIGITAL[model].humidity
        rig.assert_true(results[0])
    with pytest.raises(DeviceError, match="no conversion"):
        rig.source.finish()


@every_model
def test_a_clock_1000_times_fast(model):
    rig = opened(model, clock=SystemClock(1000))
    for rig.celsius in range(20, 40):
        rig.assert_true(rig.measure()[0])


@every_model
def test_opening_is_quick_and_a_conversion_fits_the_shortest_interval(model):
    rig = opened(model)
    assert rig.clock.monotonic() <= 0.005
    rig.measure()
    began = rig.clock.monotonic()
    rig.measure()
    assert rig.clock.monotonic() - began < DIGITAL[model].min_interval_s


@every_model
def test_the_uncertainty_holds_the_truth(model):
    held = []
    for seed in range(60):
        rig = opened(model, seed=seed)
        rig.celsius = rig.rng.uniform(-35, 120)
        for result, truth in zip(rig.measure(), (rig.celsius, rig.percent), strict=False):
            budget = combine(result.value, "", (*result.terms, Term("noise", result.noise)))
            held.append(abs(result.value - truth) <= budget.u_exp)
    assert sum(held) >= 0.95 * len(held)


def test_a_tmp117_at_25_degrees_is_not_padded():
    (result,) = opened("tmp117").measure()
    assert 0.11 < combine(25, "degC", (*result.terms, Term("noise", result.noise))).u_exp < 0.13
    assert result.resolution == pytest.approx(0.0078125)


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        ("tmp117", {25: 0.1, -30: 0.15, 60: 0.15, 90: 0.2, -50: 0.25, 140: 0.3}),
        ("adt7420", {25: 0.25, -30: 0.35, 120: 0.5}),
        ("mcp9808", {90: 0.5, -30: 1.0}),
        ("stts22h", {25: 0.5, 70: 1.0}),
    ],
)
def test_accuracy_follows_the_datasheet(model, limits):
    rig = opened(model)
    for rig.celsius, expected in limits.items():
        assert limit(rig.measure()[0]) == pytest.approx(expected)


@every_model
def test_outside_the_rated_range_is_suspect(model):
    rig = opened(model)
    for rig.celsius in (-60, 160):
        assert all("rated range" in result.suspect for result in rig.measure())


def test_humidity_is_clamped_and_its_assumed_limit_widens():
    rig = Rig("sht45")
    assert rig.source.open().notes["humidity_accuracy"].startswith("assumed")
    assert rig.source.outputs[1].unit == "%RH"
    assert limit(rig.measure()[1]) == pytest.approx(2)
    for rig.percent, value, doubted in [(102, 100, False), (-2, 0, False), (115, 100, True)]:
        humidity = rig.measure()[1]
        assert (humidity.value, bool(humidity.suspect)) == (value, doubted)
    rig.percent, rig.celsius = 50, 80
    assert limit(rig.measure()[1]) == pytest.approx(4)


@every_model
@pytest.mark.parametrize("since_s", [0, 0.007, 0.02, 2])
def test_a_brown_out_in_a_conversion_fails_it_and_opening_cures_it(model, since_s):
    rig = opened(model)
    rig.measure()
    rig.clock.sleep(rig.source.start())
    rig.part.power_cycle()
    rig.clock.sleep(since_s)
    with pytest.raises(DeviceError):
        rig.source.finish()
    rig.source.close()
    rig.clock.sleep(0.02)
    rig.source.open()
    rig.assert_true(rig.measure()[0])


@every_model
@pytest.mark.parametrize("since_s", [0, 0.001, 0.005, 0.02, 2])
def test_a_brown_out_between_conversions_never_gives_a_wrong_value(model, since_s):
    rig = opened(model)
    rig.measure()
    rig.part.power_cycle()
    rig.clock.sleep(since_s)
    with suppress(DeviceError):
        rig.source.start()
        rig.celsius = 40
        rig.assert_true(rig.source.finish()[0])


def test_the_rough_first_conversion_of_an_adt7420_is_never_used():
    rig = Rig("adt7420")
    rig.part.power_cycle()
    rig.clock.sleep(0.001)
    rig.source.open()
    rig.assert_true(rig.measure()[0])


@every_model
@pytest.mark.parametrize("byte", [0x00, 0xFF])
def test_a_dead_data_line_gives_no_value(model, byte):
    rig = opened(model)
    rig.source.start()
    rig.wire.reads_as = byte
    with pytest.raises(DeviceError):
        rig.source.finish()


@every_model
def test_a_twin_on_the_trunk_is_found(model):
    rig = Rig(model)
    rig.plug(Location(rig.location.address))
    with pytest.raises(DeviceError, match="would corrupt"):
        rig.source.open()


@pytest.mark.parametrize(("model", "fitted"), [("tmp117", "adt7420"), ("adt7420", "tmp117")])
def test_another_part_at_the_same_address_is_refused(model, fitted):
    rig = Rig(model)
    rig.plug(rig.location, fitted)
    with pytest.raises(DeviceError, match=f"is no {model.upper()}"):
        rig.source.open()


@pytest.mark.parametrize("model", ["tmp117", "sht40"])
def test_a_swapped_part_has_another_serial_number(model):
    rig = Rig(model)
    serial = rig.source.open().serial
    assert rig.source.open().serial == serial
    rig.wire.detach(rig.location)
    with pytest.raises(NoAnswerError, match="errno 121"):
        rig.measure()
    rig.plug(rig.location)
    assert rig.source.open().serial != serial


def test_a_tmp117_offset_in_eeprom_is_recorded_and_a_passing_one_is_cleared():
    rig = Rig("tmp117")
    rig.part.eeprom[0x07] = 0xFF00
    rig.device.write(0x07, b"\x02\x80")
    assert rig.source.open().notes["offset_register_k"] == -2
    rig.assert_true(rig.measure()[0])
    rig.part.power_cycle()
    rig.clock.sleep(1)
    rig.assert_true(rig.measure()[0])


def test_an_mcp9808_left_in_shutdown_is_woken_unless_it_is_locked():
    rig = Rig("mcp9808")
    rig.device.write(0x01, b"\x01\x00")
    rig.source.open()
    rig.assert_true(rig.measure()[0])
    rig.device.write(0x01, b"\x01\x80")
    with pytest.raises(DeviceError, match="lock bits"):
        rig.source.open()


def test_injected_drift_shows():
    rig = opened("tmp117")
    rig.part.extra_error_k = 2.0
    assert rig.measure()[0].value == pytest.approx(27, abs=0.13)


def test_64_sensors_convert_together_in_100_ms_of_bus_time():
    rig = Rig("tmp117")
    sources = []
    for n in range(64):
        location = Location(0x48 + n % 4, 0x70 + n // 32, n // 4 % 8)
        rig.plug(location).extra_error_k = n
        sources.append(DigitalSource("tmp117", rig.bus.device(location), rig.clock))
    assert len({source.open().serial for source in sources}) == 64
    rig.wire.bus_time_s, began = 0.0, rig.clock.monotonic()
    rig.clock.sleep(max(source.start() for source in sources))
    assert [round(source.finish()[0].value) for source in sources] == list(range(25, 89))
    assert rig.wire.bus_time_s <= 0.1
    assert rig.clock.monotonic() - began == pytest.approx(0.14)


def test_an_unknown_model_names_the_known_ones():
    with pytest.raises(InputError, match=r"'tmp118'.*tmp117"):
        DigitalSource("tmp118", Rig("tmp117").device, ManualClock())
