import threading

import pytest

from edge.algorithms.uncertainty import combine
from edge.clock import ManualClock
from edge.errors import DeviceError, InputError
from edge.files.diode_model import DIODE_MODEL
from edge.runtime.rig import Rig
from edge.sim.bench import SimulatedBench
from edge.sim.load import OpenCircuit, Resistor
from tests.support.daemon import configuration
from tests.support.diodes import family, model_of, usual_model

SMU = 'instrument = "smu"\n[instruments.smu]\nmodel = "keithley2400"\nport = "/dev/simulated"'
ADC = 'adc = {{ device = "{}" }}\ncurrent = 1e-4\ncurrent_u = 1e-7'


def opened(folder, keys, method="log-polynomial", celsius=31.0, model=None):
    DIODE_MODEL.write(folder / "model.json", usual_model(method))
    toml = f"""interval = 10
    simulation.celsius = {celsius}
    [channels.d]
    device = "diode"
    model = "model.json"
    {keys}"""
    config, clock = configuration(toml, folder), ManualClock()
    bench = SimulatedBench(config, clock)
    if model:
        DIODE_MODEL.write(folder / "model.json", model)
    source = Rig(bench, clock, threading.Event()).plan(config).sources["d"]
    source.open()
    return source, bench


@pytest.mark.parametrize(
    ("keys", "method", "widest_k"),
    [
        (SMU, "log-polynomial", 0.4),
        (SMU, "ideality", 2),
        (SMU, "three-point", 10),
        (ADC.format("ads122c04"), "log-polynomial", 2),
        (ADC.format("ads1115"), "log-polynomial", 2),
    ],
)
def test_the_truth_is_inside_u(tmp_path, keys, method, widest_k):
    source, bench = opened(tmp_path, keys, method)
    (reading,) = source.finish()
    u_exp = combine(reading.value, "degC", reading.terms).u_exp
    assert abs(reading.value - bench.block.celsius()) <= u_exp < widest_k
    assert reading.suspect is None
    assert not any(meter.output_on for meter in bench.instruments.values())


def test_the_simulator_does_not_echo_the_model(tmp_path):
    kelvin, current_a, voltage_v = family()
    source, _ = opened(tmp_path, SMU, model=model_of((kelvin + 3, current_a, voltage_v)))
    assert source.finish()[0].value == pytest.approx(34, abs=0.3)


def test_beyond_the_calibration_is_suspect(tmp_path):
    source, _ = opened(tmp_path, SMU, celsius=110)
    assert "outside the calibrated range" in source.finish()[0].suspect


@pytest.mark.parametrize(("load", "cause"), [(OpenCircuit(), "open"), (Resistor(1), "shorted")])
def test_a_broken_part_fails_with_the_output_off(tmp_path, load, cause):
    source, bench = opened(tmp_path, SMU)
    bench.instruments["smu"].load = load
    assert cause in source.finish()[0].reason
    assert not bench.instruments["smu"].output_on


def test_the_output_is_off_after_an_error(tmp_path):
    source, bench = opened(tmp_path, SMU)
    meter = bench.instruments["smu"]
    respond = meter.respond
    meter.respond = lambda command: None if "READ?" in command else respond(command)
    with pytest.raises(DeviceError):
        source.finish()
    assert not meter.output_on


@pytest.mark.parametrize(
    ("keys", "method", "cause"),
    [
        ("current = 2e-3\n" + SMU, "log-polynomial", "limits.current"),
        ("adc = {}\ncurrent = 1e-4", "log-polynomial", "current_u"),
        (ADC.format("ads122c04"), "two-point", "source meter"),
        ("", "log-polynomial", "either"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, keys, method, cause):
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, keys, method)
