import json
import math
from dataclasses import replace

import numpy as np
import pytest

from edge.algorithms.uncertainty import combine
from edge.channels.source import Failure
from edge.clock import SystemClock
from edge.errors import DeviceError
from tests.support.bjt_bench import BjtBench


def read(bench, **setup):
    (outcome,) = bench.opened_source(**{"method": "hybrid", **setup}).finish()
    assert not bench.smu.output_on
    return outcome


def expanded_u(measurement):
    return combine(measurement.value, "degC", measurement.terms).u_exp


@pytest.mark.parametrize("adc", [True, False])
@pytest.mark.parametrize("wiring", ["collector", "two-terminal"])
def test_an_unknown_transistor_reads_within_its_uncertainty(adc, wiring):
    for seed, celsius in enumerate(np.linspace(-20, 100, 12)):
        found = read(BjtBench(seed, celsius, adc=adc, wiring=wiring, pnp=bool(seed % 2)))
        assert found.suspect is None
        assert abs(found.value - celsius) < expanded_u(found)
        assert expanded_u(found) < (0.025 if wiring == "collector" else 0.05) * (celsius + 273.15)


@pytest.mark.parametrize(("adc", "typical_u_k"), [(True, 1.2), (False, 0.2)])
def test_the_instruments_terms_hold_the_truth_when_the_ideality_is_known(adc, typical_u_k):
    errors_k, expanded_k = [], []
    for seed, celsius in enumerate(np.linspace(-20, 100, 30)):
        bench = BjtBench(seed, celsius, adc=adc)
        part = bench.part.model
        found = read(bench, ideality=part.nf, ideality_u=0, reverse_early_v=part.var_v)
        errors_k.append(found.value - celsius)
        expanded_k.append(expanded_u(found))
    assert np.mean(np.abs(errors_k) < expanded_k) >= 0.95
    assert np.median(expanded_k) < typical_u_k


def test_the_budget_has_the_ideality_and_the_gain_of_the_voltmeter_in_use():
    terms = {term.name: term for term in read(BjtBench(adc=False)).terms}
    assert terms["ideality"].contribution == pytest.approx(2.98, rel=0.02)
    assert terms["voltmeter_gain"].u == pytest.approx(0.012e-2 / math.sqrt(3))


def test_a_drift_cancels_and_a_fast_one_is_suspect():
    steady = read(BjtBench())
    bench = BjtBench()
    bench.drift_k_per_s = 0.02
    moving = read(bench)
    assert moving.value - steady.value == pytest.approx(0.01 * bench.clock.monotonic(), abs=0.03)
    assert moving.suspect is None
    bench.drift_k_per_s = 0.2
    assert "temperature moved" in read(bench).suspect


@pytest.mark.parametrize("adc", [True, False])
@pytest.mark.parametrize("fault", ["open", "short", "reversed", "resistor"])
def test_a_faulty_part_fails_with_its_cause(fault, adc):
    bench = BjtBench(adc=adc)
    bench.part.fault = fault
    outcome = read(bench)
    assert isinstance(outcome, Failure)
    assert fault in outcome.reason


def test_details_and_view_are_strict_json_that_describes_the_sweep():
    bench = BjtBench(celsius=27)
    bench.part.model = replace(bench.part.model, is_a=1e-14, re_ohm=5, rb_ohm=0, ikf_a=100)
    found = read(bench)
    details, view = json.loads(json.dumps([found.details, found.view], allow_nan=False))
    assert details["saturation_current_a"] == pytest.approx(1e-14, rel=0.05, abs=0)
    assert details["series_resistance_ohm"] == pytest.approx(5, rel=0.1)
    inside_a = np.array(view["current_a"])[view["window"]]
    assert details["window_a"] == [inside_a.min(), inside_a.max()]
    assert len(view["voltage_v"]) == len(view["residual_v"]) == 32


def test_after_a_power_cut_it_fails_and_then_recovers():
    bench = BjtBench()
    source = bench.opened_source()
    (before,) = source.finish()
    bench.at_conversion[40] = bench.port.power_cycle
    with pytest.raises(DeviceError, match="803"):
        source.finish()
    source.close()
    assert "2400" in source.open().device
    assert source.finish()[0].value == pytest.approx(before.value, abs=0.1)


def test_a_fast_clock_changes_nothing():
    fast = read(BjtBench(clock=SystemClock(speed=1000)))
    assert fast.value == pytest.approx(read(BjtBench()).value, abs=1e-6)
