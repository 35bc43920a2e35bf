import numpy as np
import pytest

from edge.algorithms.comparison import evaluate
from edge.algorithms.conformity import decide, overall
from edge.algorithms.curve_fit import fit_curve
from edge.algorithms.errors import InputError
from edge.algorithms.traces import Trace
from edge.algorithms.uncertainty import Term, combine


def trace(name, mean_k, deviation_k, resolution_k=0.0):
    """With exactly this mean and standard deviation."""
    swing = np.resize([1.0, -1.0], 20)
    return Trace(
        name, np.arange(20.0), mean_k + deviation_k * swing / swing.std(ddof=1), resolution_k
    )


def point(true_k, error_k, own_u=0.01, shared_u=0.03):
    uut = trace("uut", true_k + error_k, own_u)
    return evaluate(trace("ref", true_k, 0), [uut], system=[Term("prt", shared_u)])


def test_the_inrim_guides_budget():
    system = [
        Term("prt_calibration", 0.020 / 2),
        Term.resolution("prt_drift", 0.050),
        Term("prt_fitting", 0.025),
        Term("daq_accuracy", 0.010 / 2),
        Term.resolution("daq_stability", 0.010),
        Term.resolution("daq_resolution", 0.001),
    ]
    block = [trace("a", 277.731, 0.003), trace("b", 277.728, 0.003)]
    uut = trace("uut", 277.81, 0.008, 0.001)
    found = evaluate(trace("ref", 277.73, 0.003), [uut], block, system)
    error = found.uuts["uut"].error
    assert found.reference.u_std == pytest.approx(0.03126, abs=1e-5)
    assert (error.value, error.u_std) == pytest.approx((0.08, 0.03227), abs=1e-5)
    assert error.u_exp == pytest.approx(0.0645, abs=1e-4)


def test_a_line_agrees_with_numpy_and_the_reference_does_not_average_out():
    true_k, own_u = np.array([275.0, 295, 320, 350]), np.array([0.01, 0.02, 0.01, 0.03])
    errors_k = np.array([0.10, 0.13, 0.14, 0.19])
    curve = fit_curve(list(map(point, true_k, errors_k, own_u)), "uut")
    x = true_k + errors_k - curve.centre_k
    line, covariance = np.polyfit(x, -errors_k, 1, w=1 / own_u, cov="unscaled")
    assert curve.coefficients == pytest.approx(line[::-1])
    wanted = covariance[::-1, ::-1] + [[0.03**2, 0], [0, 0]]
    assert np.array(curve.covariance) == pytest.approx(wanted)


@pytest.mark.parametrize("levels", [2, 3, 5])
def test_the_curves_uncertainty_covers_the_truth(levels):
    rng, covered = np.random.default_rng(levels), []
    for _ in range(150):
        shape = np.polynomial.Polynomial(rng.normal(0, [0.3, 0.1, 0.03]), domain=[278, 353])
        bias_k = rng.normal(0, 0.03)
        points = [
            point(k + bias_k, shape(k) - bias_k + rng.normal(0, 0.01))
            for k in np.linspace(278, 353, levels)
        ]
        curve, true_k = fit_curve(points, "uut"), rng.uniform(278, 353)
        shown_k = true_k + shape(true_k)
        miss_k = abs(shown_k + curve.correction_k(shown_k) - true_k)
        covered.append(miss_k / np.hypot(curve.u_k(shown_k), curve.fit_u_k))
    assert np.mean(np.array(covered) <= 2) >= 0.93
    assert np.median(covered) > 0.25  # nor is it merely huge


def test_a_return_to_one_level_gives_an_offset_that_is_held_outside_its_range():
    curve = fit_curve([point(300, 0.10), point(300.1, 0.12)], "uut")
    assert curve.correction_k(350) == pytest.approx(-0.11)
    assert not curve.covers(350)


def test_a_stuck_sensor_gets_no_curve():
    with pytest.raises(InputError, match="does not follow"):
        fit_curve([point(280, 20), point(320, -20)], "uut")


@pytest.mark.parametrize(
    ("error_k", "guard_band", "decision"),
    [
        (0.079, 1, "pass"),
        (-0.081, 1, "undecided"),
        (0.119, 1, "undecided"),
        (-0.121, 1, "fail"),
        (0.099, 0, "pass"),
        (0.101, 0, "fail"),
        (0.061, 2, "undecided"),
    ],
)
def test_the_guard_band(error_k, guard_band, decision):
    assert decide(combine(error_k, "K", [Term("u", 0.01)]), 0.1, guard_band) == decision


def test_the_worst_decision_stands():
    cases = (["pass"], ["pass", "undecided"], ["undecided", "fail"], [])
    assert list(map(overall, cases)) == ["pass", "undecided", "fail", "undecided"]
