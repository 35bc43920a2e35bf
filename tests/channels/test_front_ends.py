import math

import numpy as np
import pytest

from edge.algorithms.bjt import BjtModel
from edge.buses.i2c import I2cBus, Location
from edge.channels.source import Failure
from edge.clock import ManualClock
from edge.errors import DeviceError, InputError
from edge.files.bjt_model import BJT_MODEL
from edge.sensors.ads122c04 import Ads122c04Voltmeter
from edge.sensors.ads1115 import Ads1115
from edge.sim.ads1115 import SimulatedAds1115
from edge.sim.i2c import SimulatedI2c
from tests.support.front_ends import FRONT_ENDS, Rig, expanded_u

every_front_end = pytest.mark.parametrize(("model", "adc"), FRONT_ENDS)
every_wiring = pytest.mark.parametrize("wiring", ["collector", "two-terminal"])


@every_front_end
@every_wiring
@pytest.mark.parametrize("polarity", ["npn", "pnp"])
def test_the_uncertainty_holds_the_truth(model, adc, wiring, polarity):
    for seed, celsius in enumerate((-20, 40, 100), start=3 * (polarity == "pnp")):
        found = Rig(
            model, adc, seed, celsius, polarity=polarity, analysis={"wiring": wiring}
        ).read()
        assert found.suspect is None
        assert abs(found.value - celsius) < expanded_u(found)
        assert expanded_u(found) < (0.025 if wiring == "collector" else 0.06) * (celsius + 273.15)


@every_front_end
@every_wiring
@pytest.mark.parametrize("fault", ["open", "short", "reversed", "resistor"])
def test_a_bad_part_fails_with_its_cause(model, adc, wiring, fault):
    rig = Rig(model, adc, analysis={"wiring": wiring})
    rig.meter.load.fault = fault
    outcome = rig.read()
    assert isinstance(outcome, Failure)
    assert fault in outcome.reason


@pytest.mark.parametrize("celsius", [-50, 25, 125])
def test_forced_voltage_finds_the_currents_asked_for(celsius):
    sweep = {"min_current": 1e-6, "max_current": 5e-4}
    currents_a = Rig("keithley6487", "ads1115", 1, celsius, sweep=sweep).read().view["current_a"]
    assert [min(currents_a), max(currents_a)] == pytest.approx([1e-6, 5e-4], rel=0.1)


def test_the_6487s_limit_is_rounded_down():
    rig = Rig("keithley6487", "ads1115", limits={"current": 2e-3})
    assert max(rig.read().view["current_a"]) < 250e-6
    assert rig.meter.settings.limit_a == 250e-6


@pytest.mark.parametrize("accident", ["garbled reply", "power cut"])
def test_the_6487_is_off_after_an_accident_and_recovers(accident):
    rig = Rig("keithley6487", "ads1115")
    adc = rig.bench.parts["q"]
    transfer = adc.transfer
    port = rig.bench.ports["ttySIM"]

    def strike(write, read):
        if write == b"\x00":  # as the first point's voltage is collected
            assert rig.meter.output_on
            adc.transfer = transfer
            (port.power_cycle if accident == "power cut" else port.garble_next_reply)()
        return transfer(write, read)

    adc.transfer = strike
    with pytest.raises(DeviceError):
        rig.source.finish()
    assert not rig.meter.output_on
    rig.source.open()
    assert rig.read().value == pytest.approx(25, abs=6)


def test_with_a_model_only_the_gains_drift_is_budgeted(tmp_path):
    plain = Rig("keithley2400", "ads1115").read()
    ideality = (plain.value + 273.15) / 298.15
    model = BjtModel(ideality, 1e-4, 0.0, 1e-5, 0.0, 0.0, 298.15, 298.15, 298.15)
    BJT_MODEL.write(tmp_path / "q.json", model)
    found = Rig("keithley2400", "ads1115", folder=tmp_path, analysis={"model": "q.json"}).read()
    assert found.value == pytest.approx(25, abs=0.01)
    gain = next(term for term in found.terms if term.name == "voltmeter_gain")
    assert gain.u == pytest.approx(400e-6 / math.sqrt(3))


@pytest.mark.parametrize(
    ("adc", "keys", "cause"),
    [
        (None, {}, "keithley2400"),
        ("ads1115", {"sweep": {"max_current": 0.01}}, "limits.current"),
        ("ads1115", {"sweep": {"min_current": 1e-4}}, "30 times"),
        ("ads1115", {"limits": {"voltage": 5}}, "voltage"),
        ("ads1115", {"analysis": {"model": "none.json"}}, "none.json"),
        ("ads1115", {"analysis": {"model": "q.json", "ideality": 1.01}}, "replaces"),
        ("ads1115", {"device": "prt", "instrument": None}, "use an ads122c04"),
    ],
)
def test_a_harmful_or_impossible_channel_is_refused(adc, keys, cause):
    with pytest.raises(InputError, match=cause):
        Rig("keithley6487", adc, **keys)


@pytest.mark.parametrize("make", [Ads1115, Ads122c04Voltmeter])
def test_an_adc_with_a_twin_on_the_trunk_does_not_open(make):
    clock, wires = ManualClock(), SimulatedI2c()
    behind_mux = Location(0x48, mux=0x70)
    for location in (behind_mux, Location(0x48)):
        wires.attach(location, SimulatedAds1115(clock, np.random.default_rng(0), lambda: 0.5))
    with pytest.raises(DeviceError, match="another part answers"):
        make(I2cBus("the bus", wires).device(behind_mux), clock).open()
