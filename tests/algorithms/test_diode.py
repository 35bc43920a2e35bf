import numpy as np
import pytest

from edge.algorithms.diode import Options, calibrate, estimate
from edge.algorithms.uncertainty import combine
from edge.errors import InputError
from edge.files.sweeps import read_family
from tests.support.diodes import CURRENTS_A, KELVIN, family, model_of, volts


def read(model, kelvin, *currents_a, **part):
    found = estimate(model, currents_a, [volts(kelvin, each, **part) for each in currents_a])
    return combine(found.kelvin, "K", found.terms, found.warnings)


def shared(shared_data, name):
    found = read_family(shared_data / "diode" / name)
    return found.kelvin, found.current_a, found.voltage_v


@pytest.fixture(scope="module")
def model():
    return model_of(family(), temperature_u_k=0)


def test_points_between_and_on_the_edge_are_right_and_not_flagged(model):
    for kelvin in (250, 257, 301, 366, 370):
        for current_a in (1e-5, 7e-5, 1e-3):
            result = read(model, kelvin, current_a)
            assert abs(result.value - kelvin) <= result.u_exp < 0.2
            assert not result.warnings


@pytest.mark.parametrize(
    ("kelvin", "current_a", "what"),
    [(380, 1e-3, "temperature"), (235, 1e-5, "temperature"), (300, 3e-3, "current")],
)
def test_outside_and_the_empty_corners_are_flagged(model, kelvin, current_a, what):
    result = read(model, kelvin, current_a)
    assert f"{what} is outside" in " ".join(result.warnings)
    assert abs(result.value - kelvin) <= result.u_exp


def test_no_point_is_wrong_without_a_flag(model):
    rng = np.random.default_rng(1)
    kelvin, current_a = rng.uniform(100, 550, 500), 10 ** rng.uniform(-8, -1, 500)
    for true_k, amperes in zip(kelvin, current_a, strict=True):
        try:
            result = read(model, true_k, amperes)
        except InputError:
            assert not (250 < true_k < 370 and 1e-5 < amperes < 1e-3)
        else:
            assert result.warnings or abs(result.value - true_k) < 0.1


def test_left_out_error_equals_real_refits():
    kelvin, current_a, voltage_v = points = family()
    u, i = voltage_v, current_a * 1e3
    design = np.column_stack([u**0, u, i, u * i])
    errors = []
    for out in (kelvin == each for each in KELVIN[1:-1]):
        errors += list(design[out] @ np.linalg.lstsq(design[~out], kelvin[~out])[0] - kelvin[out])
    found = model_of(points, "regression", terms=("U", "I", "UI"), min_current_a=0).errors
    assert found.left_out_rms_k == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_u_covers_the_truth_when_each_bath_is_off():
    rng, covered = np.random.default_rng(2), []
    for _ in range(12):
        kelvin, current_a, _ = family()
        true_k = kelvin + np.tile(rng.normal(0, 0.5, KELVIN.size), CURRENTS_A.size)
        voltage_v = volts(true_k, current_a) + rng.normal(0, 2e-4, kelvin.size)
        model = model_of((kelvin, current_a, voltage_v), temperature_u_k=0, min_current_a=0)
        for each in rng.uniform(250, 370, 8):
            result = read(model, each, 1e-4)
            covered.append(abs(result.value - each) <= result.u_exp < 4)
    assert np.mean(covered) >= 0.95


def test_currents_spoilt_by_an_offset_are_left_out():
    kelvin, current_a, voltage_v = family(currents_a=np.geomspace(1e-8, 1e-3, 30))
    noisy_a = current_a + abs(np.random.default_rng(3).normal(0, 3e-7, kelvin.size))
    done = calibrate(kelvin, noisy_a, voltage_v, Options())
    assert "left out" in done.warnings[0]
    assert read(done.model, 300, 2e-4).value == pytest.approx(300, abs=0.2)


def test_a_ramp_at_one_current():
    model = model_of(family(np.linspace(270, 350, 300), [1e-4]))
    assert read(model, 300, 1e-4).value == pytest.approx(300, abs=0.02)
    other = read(model, 300, 1.5e-4)
    assert other.warnings
    assert abs(other.value - 300) < other.u_exp


def test_three_points_remove_the_series_resistance():
    part = {"ohms": 20, "saturation_a": 1e-14}
    model = model_of(family(**part), "three-point")
    found = estimate(model, model.currents_a, [volts(333, i, **part) for i in model.currents_a])
    assert found.kelvin == pytest.approx(333, abs=0.01)
    assert found.series_resistance_ohm == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("celsius", "ideality"), [(-25.15, 1.7497), (119.85, 1.5986)])
def test_the_papers_idealities(shared_data, celsius, ideality):
    points = shared(shared_data, "paper_table1.csv")
    model = model_of(points, "two-point", at_kelvin=celsius + 273.15)
    assert model.polynomial.coefficients[0] == pytest.approx(ideality, abs=2e-4)


def test_two_roots_are_said(shared_data):
    model = model_of(shared(shared_data, "paper_table1.csv"), "ideality", degree=4)
    with pytest.raises(InputError, match="two roots"):
        estimate(model, [36e-6, 6e-6], [0.199, 0.102])
    assert estimate(model, [36e-6, 6e-6], [0.426, 0.344]).kelvin == pytest.approx(303, abs=2)


@pytest.mark.parametrize(
    ("name", "limit_k"), [("1n4148_ngspice.csv", 0.05), ("expeyes_water_bath.dat", 1.0)]
)
def test_outside_families_with_defaults(shared_data, name, limit_k):
    errors = model_of(shared(shared_data, name)).errors
    assert errors.in_sample_rms_k < errors.left_out_rms_k < limit_k


def test_what_is_no_diode_is_refused():
    kelvin, current_a, voltage_v = family()
    for points, cause in (
        ((kelvin, current_a, 500 * current_a), "does not f"),
        ((kelvin, 0 * current_a, voltage_v), "open"),
        ((kelvin, current_a, 1e3 * voltage_v), "unit"),
        (family([280, 320]), "3 are needed"),
    ):
        with pytest.raises(InputError, match=cause):
            model_of(points)
