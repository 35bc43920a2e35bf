import math

import numpy as np
import pytest

from edge.algorithms.inputs import Input
from edge.algorithms.prt import CallendarVanDusen
from edge.algorithms.uncertainty import Term, combine
from edge.buses.i2c import I2cBus, Location
from edge.buses.serial_line import SerialLine
from edge.channels.prt import PrtSource
from edge.clock import ManualClock
from edge.errors import DeviceError, InputError
from edge.sensors.ads122c04 import Ads122c04Ohmmeter
from edge.sensors.hp34401a import Hp34401a
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.hp34401a import SimulatedHp34401a
from edge.sim.i2c import SimulatedI2c
from edge.sim.serial import SimulatedPort

PT100 = CallendarVanDusen()
READOUTS = pytest.mark.parametrize("model", ["ADS122C04", "34401A"])


class Bench:
    def __init__(self, model, ohms, seed=0, probe=PT100, board=(1620, 0.001, 200), **options):
        self.ohms, self.clock = ohms, ManualClock()
        rng = np.random.default_rng(seed)
        if model == "34401A":
            self.part = SimulatedHp34401a(self.clock, rng, lambda: self.ohms)
            port = SimulatedPort(self.part, self.clock)
            readout = Hp34401a(SerialLine("sim", port, Hp34401a.SERIAL, self.clock))
        else:
            self.part = SimulatedAds122c04(self.clock, rng, None, lambda: self.ohms, *board[:2])
            wire = SimulatedI2c()
            wire.attach(Location(0x45), self.part)
            device = I2cBus("sim", wire).device(Location(0x45))
            readout = Ads122c04Ohmmeter(device, self.clock, *board)
        self.source = PrtSource(readout, probe, **options)
        assert self.source.open().device == model

    def read(self):
        self.clock.sleep(self.source.start())
        return self.source.finish()[0]


def error_over_u(measurement, celsius):
    terms = [*measurement.terms, Term("repeatability", measurement.noise)]
    return (measurement.value - celsius) / combine(measurement.value, "degC", terms).u_std


@READOUTS
@pytest.mark.parametrize("calibrated", [False, True])
def test_the_budget_holds_the_truth_and_is_not_padded(model, calibrated):
    """With a perfect probe the read-out's terms stand alone, and cannot hide behind the class."""
    rng = np.random.default_rng(1)
    options = {"accuracy": Input(u=0), "self_heating_k_per_mw": 0}
    errors = []
    for seed in range(300):
        celsius = rng.uniform(-40, 150)
        off_k = (0.15 + 0.002 * abs(celsius)) * rng.uniform(-1, 1) + rng.uniform(0, 0.04)
        ohms = PT100.ohms(273.15 + celsius + (0 if calibrated else off_k))
        bench = Bench(model, ohms, seed, **(options if calibrated else {}))
        errors.append(error_over_u(bench.read(), celsius))
    assert np.mean(np.abs(errors) < 2) >= 0.95
    # The 34401A states one limit, and the simulator draws its two parts apart: 1/√2 at the least.
    assert 0.7 < np.std(errors) < 1.1


def test_the_terms_at_25_degrees():
    measurement = Bench("34401A", 109.734656).read()
    limits_k = {term.name: term.contribution * math.sqrt(3) for term in measurement.terms}
    expected = {"accuracy": 0.2, "readout": 0.0386, "resolution": 1.29e-4, "self_heating": 0.0439}
    assert limits_k == pytest.approx(expected, rel=0.005)


@READOUTS
def test_a_pt1000(model):
    bench = Bench(model, 1385.055, probe=CallendarVanDusen(1000), board=(4020, 0.001, 2000))
    assert abs(error_over_u(bench.read(), 100)) < 2


@READOUTS
@pytest.mark.parametrize(
    ("ohms", "cause"), [(math.inf, "open"), (0.2, "shorted"), (15, "outside"), (-110, "swapped")]
)
def test_a_bad_probe_fails_with_the_cause_and_recovers(model, ohms, cause):
    bench = Bench(model, ohms)
    assert cause in bench.read().reason
    bench.ohms = 100
    assert abs(error_over_u(bench.read(), 0)) < 2


def test_a_sense_lead_that_breaks_gives_no_plausible_number():
    bench = Bench("ADS122C04", 110)
    bench.read()
    bench.part.sense_lead_open = True
    with pytest.raises(DeviceError, match="sense lead"):
        bench.read()


def test_a_wrong_reference_resistor_is_noticed():
    bench = Bench("ADS122C04", 110)
    bench.part._reference_ohm = 2000
    with pytest.raises(DeviceError, match="reference_ohm is wrong"):
        bench.read()


@READOUTS
def test_a_power_cut_fails_the_reading_until_it_is_opened_again(model):
    bench = Bench(model, 100)
    bench.part.power_cycle()
    with pytest.raises(DeviceError):
        bench.read()
    bench.source.close()
    bench.source.open()
    assert abs(error_over_u(bench.read(), 0)) < 2


def test_closing_stops_the_current_and_frees_the_panel():
    board, meter = Bench("ADS122C04", 100), Bench("34401A", 100)
    assert board.part.excitation_a > 0
    assert meter.part.remote
    board.source.close()
    meter.source.close()
    assert board.part.excitation_a == 0
    assert not meter.part.remote


def test_beyond_its_class_a_reading_is_suspect():
    assert "class AA" in Bench("34401A", 60.26, accuracy="AA").read().suspect
    assert Bench("34401A", 60.26, accuracy="B").read().suspect is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"accuracy": "a"}, "one of"),
        ({"self_heating_k_per_mw": -1}, "self-heating"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        Bench("34401A", 100, **options)
