"""Sweeps from the diode law and from the simulator's Gummel-Poon transistor."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import Boltzmann, elementary_charge

from edge.algorithms.bjt import METHODS, BjtModel, Setup, Sweep, calibrate, measure
from edge.algorithms.uncertainty import Term, coverage_factor
from edge.errors import InputError
from edge.sim.transistor import GummelPoon, SimulatedTransistor

K_OVER_Q = Boltzmann / elementary_charge
RISING_A = np.geomspace(1e-6, 1e-3, 40)
UP_AND_DOWN_A = np.concatenate([RISING_A[::2], RISING_A[::2][::-1]])
KNOWN = Setup(ideality_u=0, reverse_early_v=GummelPoon().var_v)


def diode_law_v(current_a, kelvin=300.0, saturation_a=1e-14, ohms=1.0, ideality=1.0):
    return ideality * K_OVER_Q * kelvin * np.log1p(current_a / saturation_a) + ohms * current_a


def noisy(voltage_v, current_a, seed=0, noise_v=3e-6, **columns):
    noise = np.random.default_rng(seed).normal(0, noise_v, len(voltage_v))
    return Sweep(voltage_v + noise, current_a, **columns)


def simulated_v(current_a, kelvin, two_terminal=False, **parameters):
    model = GummelPoon(**parameters)
    return np.array([
        SimulatedTransistor(model, lambda k=k: k - 273.15, two_terminal=two_terminal).voltage_v(i)
        for i, k in np.broadcast(current_a, kelvin)
    ])  # fmt: skip


@cache
def transistor(kelvin, **parameters):
    return noisy(simulated_v(RISING_A, kelvin, **parameters), RISING_A, seed=round(kelvin))


def term(measured, name):
    return next(term for term in measured.result.budget if term.name == name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kelvin", [233.15, 300.0, 398.15])
def test_every_method_holds_the_truth(method, kelvin):
    measured = measure(transistor(kelvin), replace(KNOWN, method=method))
    assert measured.suspect is None
    assert abs(measured.result.value - kelvin) < 3 * measured.result.u_std < 0.2


@pytest.mark.parametrize(("volt_sign", "amp_sign", "step"), [(-1, -1, 1), (-1, 1, 1), (1, 1, -1)])
def test_polarity_and_direction_do_not_matter(volt_sign, amp_sign, step):
    sweep = transistor(300.0)
    turned = Sweep(volt_sign * sweep.voltage_v[::step], amp_sign * sweep.current_a[::step])
    assert measure(turned, KNOWN).result.value == pytest.approx(measure(sweep, KNOWN).result.value)


def test_finds_the_saturation_current_and_the_resistance():
    measured = measure(noisy(diode_law_v(RISING_A, ohms=12), RISING_A), Setup())
    assert measured.saturation_current_a == pytest.approx(1e-14, rel=0.01, abs=0)
    assert measured.series_resistance_ohm == pytest.approx(12, rel=0.02)
    assert measured.residual_rms_v == pytest.approx(3e-6, rel=0.3)


def test_a_hot_power_transistor_needs_the_one_plus():
    current_a = np.geomspace(3e-8, 1e-4, 60)
    sweep = noisy(diode_law_v(current_a, 373.15, saturation_a=1e-8), current_a)
    assert measure(sweep, Setup()).result.value == pytest.approx(373.15, abs=0.04)


def test_the_plots_curves_point_at_the_hybrids_result():
    measured = measure(transistor(300.0), replace(KNOWN, method="hybrid"))
    kelvin = measured.result.value
    assert measured.hybrid_cost(kelvin) < min(
        measured.hybrid_cost(kelvin + d) for d in (-1e-3, 1e-3)
    )
    flat_a = measured.flat_curve_a(kelvin)[measured.window]
    assert flat_a == pytest.approx(measured.saturation_current_a, rel=1e-3, abs=0)


def test_the_fits_own_uncertainty_covers_95_percent():
    rng = np.random.default_rng(1)
    current_a = np.geomspace(1e-11, 1e-2, 100)
    held = []
    for seed in range(300):
        read_a = current_a * rng.normal(1, 1e-4, 100) + rng.normal(0, 2e-11, 100)
        measured = measure(noisy(diode_law_v(current_a), read_a, seed, 5e-6), Setup())
        fit = term(measured, "fit")
        held.append(abs(measured.result.value - 300) < coverage_factor(fit.dof) * fit.contribution)
    assert 0.93 <= np.mean(held) <= 0.98


def test_rounding_that_leaves_no_residual_still_counts():
    step_v = 31.25e-6
    codes = 15360 + 150 * np.arange(40)
    codes[-1] += 1
    current_a = 1e-14 * np.exp(codes * step_v / (K_OVER_Q * 300))
    rounded = measure(Sweep(codes * step_v, current_a), Setup())
    as_noise = measure(noisy(codes * step_v, current_a, noise_v=step_v / 12**0.5), Setup())
    assert term(rounded, "fit").u == pytest.approx(term(as_noise, "fit").u, rel=0.3)


def test_ideality_and_voltmeter_gain_go_one_to_one():
    setup = Setup(voltmeter_gain_u=0.0015, extra_terms=(Term("mounting", 0.2),))
    measured = measure(noisy(diode_law_v(RISING_A), RISING_A), setup)
    assert term(measured, "ideality").contribution == pytest.approx(3.0, rel=1e-3)
    assert term(measured, "voltmeter_gain").contribution == pytest.approx(0.45, rel=1e-3)
    assert term(measured, "mounting").contribution == 0.2


def test_an_ammeters_gain_cancels_except_between_ranges():
    def measured(ranges, gains):
        read_a = RISING_A * np.array(gains)[ranges]
        sweep = noisy(diode_law_v(RISING_A), read_a, current_u_a=read_a / 1e3, range_index=ranges)
        return measure(sweep, Setup(ideality_u=0))

    assert term(measured(np.zeros(40, int), [1.001]), "current_ranges").contribution < 1e-6
    three = measured(np.arange(40) // 14, [1.001, 0.999, 1.0005])
    assert term(three, "current_ranges").contribution > 1e-4
    assert three.window.all()
    assert abs(three.result.value - 300) < three.result.u_exp < 0.2


def test_a_ranges_gain_and_offset_may_have_opposite_signs():
    ranges = np.ceil(np.log10(UP_AND_DOWN_A / 1.05)).astype(int) + 6
    # The 2400's limits from 1 µA to 1 mA, each used to 90 %.
    gain, offset_a = 0.00027, np.array([300e-12, 700e-12, 6e-9, 60e-9])[ranges]
    read_a = UP_AND_DOWN_A + 0.9 * (-1) ** ranges * (gain * UP_AND_DOWN_A - offset_a)
    stated = {"current_u_a": gain * read_a / 3**0.5, "offset_u_a": offset_a / 3**0.5}
    for seed in range(10):
        sweep = noisy(diode_law_v(UP_AND_DOWN_A), read_a, seed, 1e-6, range_index=ranges, **stated)
        measured = measure(sweep, Setup(ideality_u=0, thermal_resistance_k_per_w=0))
        assert measured.window.mean() > 0.7
        assert abs(measured.result.value - 300) < measured.result.u_exp


def test_self_heating_is_covered():
    sweep = transistor(300.0, thermal_resistance_k_per_w=3000)
    measured = measure(sweep, replace(KNOWN, thermal_resistance_k_per_w=3000))
    assert abs(measured.result.value - 300) < measured.result.u_exp
    assert term(measured, "self_heating").contribution == pytest.approx(
        15 * term(measure(sweep, KNOWN), "self_heating").contribution
    )


def test_base_current_is_covered_in_the_two_terminal_wiring():
    sweep = transistor(300.0, two_terminal=True, ise_a=3e-13)
    unaware = measure(sweep, KNOWN).result
    aware = measure(sweep, replace(KNOWN, wiring="two-terminal")).result
    assert unaware.u_exp < abs(aware.value - 300) < aware.u_exp


@pytest.mark.parametrize(("drift_k", "flagged"), [(0.2, False), (-2.0, True)])
def test_a_sweep_up_and_down_cancels_drift(drift_k, flagged):
    kelvin = 300 + drift_k * np.linspace(-0.5, 0.5, 40)
    measured = measure(noisy(simulated_v(UP_AND_DOWN_A, kelvin), UP_AND_DOWN_A), KNOWN)
    assert measured.result.value == pytest.approx(300, abs=0.06)
    assert measured.drift_k == pytest.approx(drift_k, rel=0.15)
    assert ("moved" in (measured.suspect or "")) == flagged


@pytest.mark.parametrize("flaw", ["marked", "voltage limit", "current limit", "jump"])
def test_flawed_points_stay_out_of_the_window(flaw):
    current_a = np.geomspace(1e-8, 1e-3, 60)
    voltage_v, top = diode_law_v(current_a), np.arange(60) >= 48
    sweep = {
        "marked": noisy(np.where(top, 2.0, voltage_v), current_a, usable=~top),
        "voltage limit": noisy(np.minimum(voltage_v, voltage_v[47]), current_a),
        "current limit": noisy(voltage_v, np.minimum(current_a, current_a[47])),
        "jump": noisy(voltage_v, np.where(top, 1.02, 1) * current_a),
    }[flaw]
    measured = measure(sweep, Setup())
    assert measured.window_a[1] <= current_a[47]
    assert measured.result.value == pytest.approx(300, abs=0.06)


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        (Sweep(np.linspace(0, 0.8, 40), np.random.default_rng(0).normal(0, 2e-11, 40)), "open"),
        (Sweep(np.full(40, 2.0), RISING_A, usable=np.zeros(40, bool)), "compliance.*open"),
        (noisy(0.05 * RISING_A, RISING_A), "short"),
        (noisy(680 * RISING_A, RISING_A), "resistor of 680"),
        (Sweep(7 + diode_law_v(RISING_A), RISING_A), "reversed"),
        (Sweep(diode_law_v(RISING_A[::8]), RISING_A[::8]), "too few points"),
        (Sweep(np.array([]), np.array([])), "too few points"),
        (Sweep(30 * np.sqrt(RISING_A), RISING_A), "no exponential region"),
        (Sweep(np.full(40, 0.6), RISING_A), "no exponential region"),
    ],
)
def test_a_refusal_names_its_cause(sweep, cause):
    with pytest.raises(InputError, match=cause):
        measure(sweep, Setup())


def test_a_signal_diode_is_suspect_and_its_uncertainty_says_so():
    sweep = noisy(diode_law_v(RISING_A, saturation_a=2.5e-9, ideality=1.8), RISING_A)
    measured = measure(sweep, Setup())
    assert "diode" in measured.suspect
    assert abs(measured.result.value - 300) < measured.result.u_exp


@given(st.integers(0, 2**32 - 1), st.integers(8, 60), st.floats(-7, -1), st.sampled_from(METHODS))
def test_any_noise_gives_a_refusal_or_an_honest_result(seed, count, log_noise, method):
    current_a = np.geomspace(1e-7, 1e-3, count)
    try:
        sweep = noisy(diode_law_v(current_a), current_a, seed, 10**log_noise)
        result = measure(sweep, Setup(method)).result
    except InputError:
        assert log_noise > -4
    else:
        assert abs(result.value - 300) < 2 * result.u_exp


@pytest.mark.parametrize(
    "wrong",
    [
        {"method": "guess"},
        {"wiring": "three"},
        {"ideality": float("nan")},
        {"ideality_u": -1},
        {"reverse_early_v": 0.5},
        {"model": BjtModel(1, 0, 0, 0, 0, 0, 300, 300, 300, wiring="two-terminal")},
    ],
)
def test_a_wrong_setup_is_refused(wrong):
    with pytest.raises(InputError):
        Setup(**wrong)


def calibrated(*kelvins, u_k=0.0):
    points = [(transistor(kelvin, nf=1.008, var_v=15), kelvin, u_k) for kelvin in kelvins]
    setup = Setup(model=calibrate(points, Setup()))
    return lambda kelvin: measure(transistor(kelvin, nf=1.008, var_v=15), setup).result


def test_two_points_fix_the_ideality_and_its_slope():
    result = calibrated(273.15, 373.15)(320.0)
    assert abs(result.value - 320) < 0.05
    assert result.u_exp < 0.15
    assert not result.warnings


@pytest.mark.parametrize("kelvins", [(300.0,), (273.15, 300.0), (273.15, 300.0, 320.0)])
def test_outside_its_range_a_model_warns_and_widens(kelvins):
    read = calibrated(*kelvins)
    outside = read(398.15)
    assert "outside the calibrated range" in outside.warnings[0]
    assert abs(outside.value - 398.15) < outside.u_exp
    assert outside.u_exp > 2 * read(300.0).u_exp


def test_repeating_a_point_keeps_the_references_uncertainty():
    assert calibrated(300.0, 300.0, 300.0, u_k=0.5)(300.0).u_std == pytest.approx(0.5, rel=0.02)


def test_a_calibration_refuses_celsius_given_as_kelvin():
    with pytest.raises(InputError, match="check its temperature"):
        calibrate([(transistor(300.0), 26.85, 0.01)], Setup())


@pytest.mark.parametrize("known_k", [[300.0], [260.0, 360.0]])
def test_a_model_tells_another_type_of_transistor_from_its_own(known_k):
    setup = Setup(model=calibrate([(transistor(k), k, 0.01) for k in known_k], Setup()))
    for kelvin in (233.15, 300.0, 398.15):
        assert measure(transistor(kelvin), setup).suspect is None
    larger = noisy(diode_law_v(RISING_A, 310.0, saturation_a=1e-11, ideality=1.01), RISING_A)
    measured = measure(larger, setup)
    assert "another part" in measured.suspect
    assert 1 < abs(measured.result.value - 310) < measured.result.u_exp
