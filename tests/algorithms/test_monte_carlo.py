import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from edge.algorithms.correlations import Correlation
from edge.algorithms.errors import InputError
from edge.algorithms.expression import parse
from edge.algorithms.inputs import Input
from edge.algorithms.monte_carlo import numerical_tolerance, simulate, simulate_function
from edge.algorithms.propagation import Budget, propagate, propagate_function
from edge.algorithms.sampling import Sampler

NORMAL, FLAT = Input(u=1), Input(half_width=math.sqrt(3))
SHAPES = {
    "normal": (Input(5, u=2), stats.norm(5, 2)),
    "rectangular": (Input(5, half_width=2), stats.uniform(3, 4)),
    "triangular": (Input(5, width=4, distribution="triangular"), stats.triang(0.5, 3, 4)),
    "u-shaped": (Input(5, half_width=2, distribution="u-shaped"), stats.arcsine(3, 4)),
    "t": (Input(5, u=2, dof=7, distribution="t"), stats.t(7, 5, 2)),
    "dof alone": (Input(5, u=2, dof=7), stats.t(7, 5, 2)),
    "normal with dof": (Input(5, u=2, dof=3, distribution="normal"), stats.norm(5, 2)),
}


def budget_of(model, r=0, **inputs):
    return Budget(parse(model), inputs, (Correlation(("a", "b"), r),) if r else ())


def judged(model, r=0, trials=None, **inputs):
    budget = budget_of(model, r, **inputs)
    return simulate(budget, propagate(budget), trials=trials)


@pytest.mark.parametrize(
    ("three", "fourth", "u", "end", "first_order_end", "tolerance", "validates"),
    [
        (NORMAL, NORMAL, 2, 3.92, 3.92, 0.05, True),
        (FLAT, FLAT, 2, 3.879407, 3.92, 0.05, True),
        (FLAT, Input(half_width=10 * math.sqrt(3)), 10.1489, 17.02, 19.89, 0.5, False),
    ],
)
def test_jcgm101_9_2_additive_model(three, fourth, u, end, first_order_end, tolerance, validates):
    result = judged("a + b + c + d", a=three, b=three, c=three, d=fourth)
    assert (result.value, result.u_std) == pytest.approx((0, u), abs=0.003 * u)
    assert result.symmetric == pytest.approx((-end, end), rel=0.004)
    assert result.first_order == pytest.approx((-first_order_end, first_order_end), abs=0.005)
    assert (result.tolerance, result.validates) == (tolerance, validates)


@pytest.mark.parametrize(
    ("x1", "r", "mean", "u", "shortest", "within"),
    [
        (0, 0, 50, 50, (0, 149.79), 1),
        (0.01, 0, 150, 111.803, (0, 366.01), 1.5),
        (0.05, 0, 2550, 502.494, (1593.57, 3548.57), 15),
        (0, 0.9, 50, 67.268, (0, 185.1), 1),
        (0.01, 0.9, 150, 120.520, (12.5, 397.5), 2),
        (0.05, 0.9, 2550, 504.505, (1622, 3552), 20),
    ],
)
def test_jcgm101_9_4_comparison_loss(x1, r, mean, u, shortest, within):
    result = judged("1e6 * (a^2 + b^2)", r, a=Input(x1, u=0.005), b=Input(u=0.005))
    assert (result.value, result.u_std) == pytest.approx((mean, u), rel=0.005)
    assert result.shortest == pytest.approx(shortest, abs=within)
    assert not result.validates


@pytest.mark.parametrize("r", [0, 0.6])
@pytest.mark.parametrize("shape", SHAPES)
def test_draws_have_their_distribution_and_correlation(shape, r):
    entry, expected = SHAPES[shape]
    other, other_expected = SHAPES["u-shaped"]
    sampler = Sampler({"a": entry, "b": other}, [Correlation(("a", "b"), r)])
    draws = sampler.draw(np.random.default_rng(1), 100_000)
    assert stats.ks_1samp(draws["a"], expected.cdf, method="asymp").statistic < 0.006
    assert stats.ks_1samp(draws["b"], other_expected.cdf, method="asymp").statistic < 0.006
    assert np.corrcoef(draws["a"], draws["b"])[0, 1] == pytest.approx(r, abs=0.008)
    assert sampler.warnings == []


@pytest.mark.parametrize("entry", [NORMAL, FLAT, Input(u=1, dof=5)])
@pytest.mark.parametrize(("model", "r"), [("a - b", 1), ("a + b", -1)])
def test_full_correlation_cancels(entry, model, r):
    result = judged(model, r, a=entry, b=entry)
    assert result.u_std < 1e-12
    assert (result.validates, result.trials, result.warnings) == (True, 10**6, ())


def test_rounding_error_is_no_disagreement():
    result = judged("a - b", 1, 1000, a=Input(3.1, u=1), b=NORMAL)
    assert (result.validates, result.warnings) == (True, ())


def test_a_correlation_that_the_shapes_cannot_have_is_said():
    result = judged("a + b", 1, 100_000, a=NORMAL, b=FLAT)
    assert result.warnings[0].endswith(f"r = {math.sqrt(3 / math.pi):.3f}")


def test_two_exact_quantile_ranks():
    """JCGM 101 7.7: of 10 000 sorted values, the 250th and the 9750th."""
    result = simulate_function(lambda _: np.arange(10_000, 0, -1), {"a": NORMAL}, trials=10_000)
    assert result.symmetric == (250, 9750)
    assert (result.value, result.u_std) == pytest.approx((5000.5, math.sqrt(10_000 * 10_001 / 12)))


def test_undefined_trials_are_counted_and_spoil_the_verdict():
    result = judged("a + 0 * sqrt(a + 2.9)", trials=400_000, a=NORMAL)
    assert result.undefined == pytest.approx(400_000 * stats.norm.cdf(-2.9), rel=0.12)
    assert f"no finite value in {result.undefined} of 400000" in result.warnings[0]
    assert not result.validates


def test_a_model_with_no_derivative():
    result = simulate(budget_of("hypot(a, b)", a=NORMAL, b=NORMAL))
    assert (result.value, result.u_std) == pytest.approx(
        (stats.rayleigh.mean(), stats.rayleigh.std()), rel=0.003
    )
    assert result.symmetric == pytest.approx(stats.rayleigh.interval(0.95), abs=0.01)
    assert not result.validates


def test_heavy_tails_leave_the_interval_usable():
    result = judged("a", trials=10**6, a=Input(u=1, dof=2))
    assert result.symmetric == pytest.approx((-4.303, 4.303), abs=0.05)
    assert "has no standard deviation" in result.warnings[0]


@pytest.mark.parametrize("model", ["a", "3 * pi"])
def test_exact_inputs_give_an_exact_result(model):
    result = judged(model, trials=1000, a=Input(3 * math.pi, u=0))
    assert (result.value, result.u_std, result.validates) == (3 * math.pi, 0, True)


@pytest.mark.parametrize(("value", "u"), [(1e9, 1e-3), (0, 1e-170), (0, 1e170)])
def test_no_digits_are_lost_at_any_scale(value, u):
    result = simulate(budget_of("a", a=Input(value, u=u)), trials=100_000)
    assert result.u_std / u == pytest.approx(1, abs=0.01)


def test_the_seed_fixes_the_result():
    first, again, other = (
        simulate(budget_of("a", a=NORMAL), trials=1000, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.value != other.value
    assert "stable only to" in first.warnings[0]


def test_the_adaptive_run_is_longer_where_two_digits_ask_for_more():
    loose, tight = (judged("a", a=Input(u=u)) for u in (1.1, 9.9))
    assert loose.trials == 10**6 < tight.trials
    assert tight.validates


def test_a_python_function_and_a_change_of_zero():
    inputs = {"kelvin": Input(300, u=0.5), "gain": Input(1, u=0.004)}

    def model(values):
        return values["kelvin"] * values["gain"]

    result = simulate_function(model, inputs, propagate_function(model, inputs, "K"))
    celsius = result.shifted(-273.15)
    assert (celsius.value, celsius.u_std) == pytest.approx((26.85, 1.3), abs=0.005)
    for ends in (celsius.symmetric, celsius.shortest, celsius.first_order):
        assert ends == pytest.approx((24.302, 29.398), abs=0.05)
    assert celsius.validates


def test_memory_does_not_grow_with_the_model():
    inputs = {f"x{i}": FLAT for i in range(20)}
    budget = budget_of(" + ".join(list(inputs) * 30), **inputs)
    tracemalloc.start()
    try:
        simulate(budget, trials=200_000)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("u", "tolerance"), [(0.00035, 5e-6), (2, 0.05), (9.96, 0.5), (0, 0)])
def test_numerical_tolerance(u, tolerance):
    assert numerical_tolerance(u) == tolerance


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("a", {"trials": 99}, "100 to 10000000, not 99"),
        ("a", {"trials": 10**7 + 1}, "100 to 10000000"),
        ("a", {"seed": -1}, "seed must be 0 or more"),
        ("ln(a - 10)", {"trials": 1000}, "finite value in only 0 of 1000"),
        ("1e308 * a", {"trials": 1000}, "spread too widely"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(InputError, match=message):
        simulate(budget_of(model, a=FLAT), **options)
