"""Each budget in examples/budgets, against its source's figures."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from edge.algorithms.curve_fit import least_squares_gains
from edge.algorithms.monte_carlo import simulate
from edge.algorithms.propagation import propagate, propagate_function
from edge.files.budget import read_budget

H3_CELSIUS = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.01, 26.511]
H3_MILLIKELVIN = [-171, -169, -166, -159, -164, -165, -156, -157, -159, -161, -160]


def example(name):
    return read_budget(Path(__file__).parents[2] / "examples" / "budgets" / f"{name}.toml")


def test_the_reference_system_lacks_only_what_a_log_gives():
    fixed = example("reference_system")
    assert fixed.inputs.items() <= example("comparison").inputs.items()
    # The guide's figure also holds the reference's repeatability and the homogeneity.
    u = math.hypot(propagate(fixed).u_std, 0.003, 0.002 / math.sqrt(3))
    assert u == pytest.approx(0.03126, abs=5e-6)


@pytest.mark.parametrize(("name", "celsius", "u"), [("41", 41.357, 0.499), ("90", 90, 1.550)])
def test_macro_lens(name, celsius, u):
    budget = example(f"macro_lens_{name}")
    exact = propagate(budget)
    assert (exact.value, exact.u_std) == pytest.approx((celsius, u), abs=0.001)
    differenced = propagate_function(budget.model.value_at, budget.inputs, budget.unit)
    assert round(differenced.u_std, 3) == u


def test_die_temperature():
    budget = example("die_temperature")
    result = propagate(budget)
    assert (result.value, result.u_std) == pytest.approx((95, math.hypot(1.55, 1.88)), abs=0.005)
    assert max(result.budget, key=lambda term: term.contribution).name == "unsharpness"
    assert simulate(budget, trials=100_000).u_std == pytest.approx(result.u_std, rel=0.01)


def test_jcgm100_h1_coverage_for_99_percent():
    result = propagate(example("end_gauge"))
    factors = stats.t.ppf(0.995, [math.floor(result.dof), result.dof])
    assert factors == pytest.approx([2.92078, 2.90355], abs=5e-6)
    assert factors[0] * result.u_std == pytest.approx(92.48, abs=0.005)


def test_jcgm100_h3_as_a_budget():
    budget = example("thermometer_line")
    result = propagate(budget)
    assert (result.value, result.u_std) == pytest.approx((-0.149376813, 0.004138596), abs=5e-9)
    assert (result.dof, result.k) == pytest.approx((9, 2.262), abs=5e-4)
    # A line's prediction follows Student's t with the fit's 9 degrees of freedom.
    simulated = simulate(budget, result)
    expected = stats.t.interval(0.95, 9, -0.149376813, 0.004138596)
    assert simulated.symmetric == pytest.approx(expected, abs=5e-5)
    assert simulated.validates


def test_jcgm100_h3_by_the_fit_of_correction_curves():
    x, b = np.array(H3_CELSIUS) - 20, np.array(H3_MILLIKELVIN) / 1000
    gains = least_squares_gains(x, np.ones(11), 1)
    line = gains @ b
    s = np.linalg.norm(b - line[0] - line[1] * x) / 3
    covariance = s**2 * gains @ gains.T
    u, at_30 = np.sqrt(np.diag(covariance)), np.array([1, 10])
    assert [*line, *u, covariance[0, 1] / u.prod(), s] == pytest.approx(
        [-0.171203790, 0.002182698, 0.002877598, 0.000667939, -0.930429603, 0.003497564], abs=1e-9
    )
    assert (at_30 @ line, math.sqrt(at_30 @ covariance @ at_30)) == pytest.approx(
        (-0.149376813, 0.004138596), abs=1e-9
    )


def test_jcgm101_9_3_mass_calibration():
    budget = example("mass_calibration")
    first_order = propagate(budget)
    assert (first_order.value, first_order.u_std) == pytest.approx((1.234, 0.053852), abs=5e-7)
    result = simulate(budget, first_order)
    assert (result.value, result.u_std) == pytest.approx((1.2340, 0.0755), abs=0.0002)
    assert result.symmetric == pytest.approx((1.0844, 1.3836), abs=0.0007)
    assert np.ptp(result.shortest) == pytest.approx(1.3825 - 1.0834, abs=0.001)
    assert not result.validates
    assert result.first_order[0] - result.symmetric[0] > 0.005  # nor to one digit of u
