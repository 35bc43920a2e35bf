"""ngspice's sweeps of vendors' transistors, and measured junctions."""

import json

import numpy as np
import pytest

from edge.algorithms.bjt import Setup, Sweep, calibrate, measure
from edge.files.sweeps import read_sweep


def load(path):
    file = read_sweep(path)
    return Sweep(file.voltage_v, file.current_a)


@pytest.fixture(scope="module")
def ngspice(shared_data):
    """Each sweep with its true kelvin and its model's parameters."""
    folder = shared_data / "bjt-ngspice"
    truth = json.loads((folder / "truth.json").read_text())
    return [(load(folder / name), row["celsius"] + 273.15, row) for name, row in truth.items()]


def test_with_ideality_and_reverse_early_given(ngspice):
    errors_k = []
    for sweep, kelvin, row in ngspice:
        setup = Setup(ideality=row["ideality"], reverse_early_v=row["reverse_early_V"])
        errors_k.append(measure(sweep, setup).result.value - kelvin)
    assert np.abs(errors_k).max() <= 0.04
    assert np.sqrt(np.mean(np.square(errors_k))) <= 0.015


def test_with_nothing_given(ngspice):
    for sweep, kelvin, _ in ngspice:
        measured = measure(sweep, Setup())
        assert measured.suspect is None
        assert abs(measured.result.value - kelvin) <= measured.result.u_exp <= 0.025 * kelvin


@pytest.mark.parametrize("known_celsius", [(-20, 100), (0, 50)])
def test_calibrated_at_two_temperatures(ngspice, known_celsius):
    held = []
    for device in {row["device"] for *_, row in ngspice}:
        own = {row["celsius"]: (s, k) for s, k, row in ngspice if row["device"] == device}
        model = calibrate([(*own.pop(celsius), 0.0) for celsius in known_celsius], Setup())
        for sweep, kelvin in own.values():
            result = measure(sweep, Setup(model=model)).result
            assert abs(result.value - kelvin) <= 0.05
            assert result.u_exp <= 0.15
            held.append(abs(result.value - kelvin) <= result.u_exp)
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("method", ["fit", "hybrid"])
@pytest.mark.parametrize(
    ("name", "celsius", "limit_k"),
    [
        ("junction_233K", -40, 1.5),
        ("junction_300K", 27, 1.5),
        ("junction_343K", 70, 1.5),
        ("junction_398K", 125, 1.5),
        ("pnp_27C", 27, np.inf),
        ("sige_npn_27C", 27, np.inf),
    ],
)
def test_measured_parts(shared_data, name, celsius, limit_k, method):
    measured = measure(load(shared_data / f"iv-measured/ihp_{name}.mdm"), Setup(method))
    result = measured.result.in_celsius()
    assert measured.suspect is None
    assert abs(result.value - celsius) <= min(result.u_exp, limit_k)


def test_the_window_stops_below_a_measured_jump(shared_data):
    measured = measure(load(shared_data / "iv-measured/sky130_npn_range_jump.mdm"), Setup())
    assert measured.window_a[1] < 1e-4  # the current jumps from 38 to 306 µA


def test_no_clean_window_is_not_confident(shared_data):
    measured = measure(load(shared_data / "iv-measured/sky130_pnp_no_clean_window.mdm"), Setup())
    assert "no clean exponential region" in measured.suspect
    assert measured.result.u_exp > 20
