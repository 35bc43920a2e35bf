"""Calibrated platinum thermometers, from the configuration to the simulated wire."""

import threading
from pathlib import Path

import pytest

from edge.algorithms.uncertainty import Term, combine
from edge.clock import ManualClock
from edge.config.load import parse
from edge.errors import DeviceError, InputError
from edge.runtime.rig import Rig
from edge.sim.bench import SimulatedBench

CERTIFIED = {"probe_uncertainty": {"expanded": 0.02, "k": 2}, "valid_range": [0, 100]}
CVD = {"r0": 100.012, "cvd": {"a": 3.911e-3, "b": -5.8e-7}, **CERTIFIED}
ITS90 = {"its90": {"rtpw": 99.98, "a": -0.0185, "b": -1e-4}, **CERTIFIED}
FOUR = [CVD | {"input": 104}, ITS90 | {"input": 101}, CVD | {"input": 210}, ITS90 | {"input": 102}]


def configured(model, probes, **simulation):
    common = {"device": "prt", "instrument": "meter", "self_heating": 0}
    document = {
        "instruments": {"meter": {"model": model, "port": "tty"}},
        "channels": {f"p{index}": common | keys for index, keys in enumerate(probes)},
        "simulation": simulation,
    }
    return parse(document, Path())


class Lab:
    def __init__(self, model, probes, **simulation):
        config, self.clock = configured(model, probes, **simulation), ManualClock()
        self.bench = SimulatedBench(config, self.clock)
        self.meter = self.bench.instruments["meter"]
        plan = Rig(self.bench, self.clock, threading.Event()).plan(config)
        self.sources = list(plan.sources.values())
        for source in self.sources:
            source.open()

    def read(self, index=0):
        self.clock.sleep(self.sources[index].start())
        return self.sources[index].finish()[0]


@pytest.mark.parametrize(("model", "probes"), [("34970a", FOUR), ("fluke1502a", [ITS90])])
def test_references_hold_the_truth_within_u_and_it_is_not_padded(model, probes):
    shares = []
    for seed in range(150):
        lab = Lab(model, probes, seed=seed, celsius=(5, 35, 80)[seed % 3])
        for index in range(len(probes)):
            reading = lab.read(index)
            terms = [*reading.terms, Term("repeatability", reading.noise)]
            error_k = reading.value - lab.bench.block.celsius()
            shares.append(abs(error_k) / combine(reading.value, "degC", terms).u_exp)
    assert sum(share <= 1 for share in shares) >= 0.95 * len(shares)
    assert max(shares) > 0.7


def test_each_channel_reads_its_own_input_with_its_own_coefficients():
    sprt = {"rtpw": 25.544261, "a5": -2.796694758e-4, "b5": -3.199472366e-4}
    cvd = {"r0": 100.1, "cvd": {"a": 3.9e-3, "b": -6e-7}}
    gallium = CERTIFIED | {"its90": sprt, "valid_range": [-40, 30], "input": 102}
    lab = Lab("34970a", [gallium, CERTIFIED | cvd | {"input": 101}])
    lab.meter.inputs = {102: lambda: 28.561074, 101: lambda: 100.1 * 1.1935}
    assert lab.read(0).value == pytest.approx(29.7646, abs=0.07)
    assert lab.read(1).value == pytest.approx(50, abs=0.045)


def test_one_inputs_fault_spoils_no_other():
    lab = Lab("34970a", FOUR)
    del lab.meter.inputs[104]
    lab.meter.slots.remove(200)
    assert "open" in lab.read(0).reason
    with pytest.raises(DeviceError, match="out of range"):
        lab.read(2)
    lab.sources[2].close()
    assert lab.meter.remote
    assert lab.read(3).value == pytest.approx(25, abs=0.06)
    for source in lab.sources:
        source.close()
    assert not lab.meter.remote


def test_the_scanner_needs_no_opening_after_a_power_cut():
    lab = Lab("34970a", FOUR)
    lab.read()
    lab.meter.power_cycle()
    lab.clock.sleep(30)
    assert lab.read().value == pytest.approx(25, abs=0.06)


def test_the_1502a_gives_a_new_reading_and_recovers_from_a_power_cut():
    lab = Lab("fluke1502a", [CVD])
    assert len({lab.read().value for _ in range(20)}) > 1
    lab.meter.power_cycle()
    with pytest.raises(DeviceError, match="not in ohms"):
        lab.read()
    lab.sources[0].close()
    lab.sources[0].open()
    assert lab.read().value == pytest.approx(25, abs=0.03)


@pytest.mark.parametrize(("celsius", "suspect"), [(-5, True), (-0.4, False), (105, True)])
def test_beyond_its_certificate_a_reading_is_suspect(celsius, suspect):
    reading = Lab("fluke1502a", [ITS90], celsius=celsius).read()
    assert ("valid range of 0 to 100" in (reading.suspect or "")) == suspect


def test_the_stated_terms_reach_the_budget():
    reading = Lab("fluke1502a", [CVD | {"self_heating": 0.1}], celsius=0).read()
    terms = {term.name: term.contribution for term in reading.terms}
    assert terms["accuracy"] == 0.01
    assert terms["self_heating"] == pytest.approx(0.01 / 3**0.5, rel=1e-3)


def test_the_place_has_the_input():
    assert configured("34970a", FOUR).channels["p0"].place == "meter input 104"


@pytest.mark.parametrize(
    ("model", "probes", "cause"),
    [
        ("34970a", [{"input": 101}, {"input": 101}], "p0 already uses input 101"),
        ("34970a", [{}], "input = 101"),
        ("34970a", [{"input": 111}], "sense leads"),
        ("34401a", [{"input": 101}], "has one input"),
        ("fluke1502a", [{}, {}], "has one input"),
        ("34401a", [{"r0": 100, "cvd": CVD["cvd"]}], "certificate's uncertainty"),
        ("34401a", [{"its90": ITS90["its90"]}], "certificate's uncertainty"),
        ("34401a", [CERTIFIED | {"cvd": CVD["cvd"]}], "needs 'r0'"),
        ("34401a", [CVD | ITS90], "remove 'cvd'"),
        ("34401a", [CVD | {"tolerance_class": "A"}], "not both"),
        ("34401a", [CVD | {"probe_uncertainty": {"u": 0}}], "above 0"),
        ("34401a", [{"probe_uncertainty": {"u": 0.01}}], "valid_range"),
        ("34401a", [CVD | {"valid_range": [100, 0]}], "lowest, highest"),
        ("34401a", [CVD | {"valid_range": [-40, 100]}], "needs 'c'"),
        ("34401a", [ITS90 | {"valid_range": [-40, 100]}], "from 0 to 419.527"),
        ("34401a", [CVD | {"cvd": {"a": 0.00385055, "b": 1.4999}}], "platinum"),
    ],
)
def test_refusals(model, probes, cause):
    with pytest.raises(InputError, match=cause):
        configured(model, probes)
