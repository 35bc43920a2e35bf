import math
import operator
import random

import GTC
import numpy as np
import pytest

from edge.algorithms.correlations import Correlation
from edge.algorithms.errors import InputError
from edge.algorithms.expression import parse
from edge.algorithms.inputs import Input
from edge.algorithms.propagation import Budget, propagate, propagate_function


def result_of(model, correlations=(), **inputs):
    pairs = tuple(Correlation((a, b), r) for a, b, r in correlations)
    return propagate(Budget(parse(model), inputs, pairs))


@pytest.mark.parametrize(("u4", "u"), [(1, 2), (10, math.sqrt(103))])
def test_jcgm101_9_2_additive_model(u4, u):
    one = Input(half_width=math.sqrt(3))
    result = result_of("a + b + c + d", a=one, b=one, c=one, d=Input(u=u4))
    assert (result.value, result.u_std, result.k) == pytest.approx((0, u, 2))
    assert result.warnings == ()


def test_jcgm101_9_3_mass_calibration():
    result = result_of(
        "(m + dm) * (1 + (air - 1.2) * (1/weight - 1/reference)) - 100000",
        m=Input(100000, u=0.050),
        dm=Input(1.234, u=0.020),
        air=Input(1.2, half_width=0.1),
        weight=Input(8000, half_width=1000),
        reference=Input(8000, half_width=50),
    )
    assert (result.value, result.u_std) == pytest.approx((1.234, 0.053852), abs=5e-7)
    assert "sensitivity to air, weight, reference is zero" in result.warnings[0]
    assert result.warnings[1].endswith("about 0.075")


@pytest.mark.parametrize(
    ("x1", "r", "u", "exact_u"),
    [
        (0, 0, 0, "0.000050"),
        (0.01, 0, 100e-6, "0.00011"),
        (0.05, 0, 500e-6, None),
        (0, 0.9, 0, "0.000067"),
        (0.01, 0.9, 100e-6, "0.00012"),
        (0.05, 0.9, 500e-6, None),
    ],
)
def test_jcgm101_9_4_comparison_loss(x1, r, u, exact_u):
    result = result_of("a^2 + b^2", [("a", "b", r)], a=Input(x1, u=0.005), b=Input(u=0.005))
    assert (result.value, result.u_std) == pytest.approx((x1**2, u))
    assert "b is zero" in result.warnings[0]
    assert [text.split()[-1] for text in result.warnings[1:]] == ([exact_u] if exact_u else [])


def random_model(rng, leaves, depth):
    """The same random expression twice: as text, and worked out by GTC."""
    if depth == 0:
        return rng.choice(list(leaves.items()))
    (a, x), (b, y) = (random_model(rng, leaves, depth - 1) for _ in range(2))
    name = rng.choice(["sin", "cos", "atan", "tanh", "sqrt", "log", "log10"])
    a, x = f"{name}(2 + ({a})^2)", getattr(GTC, name)(2 + x * x)
    symbol = rng.choice("+-*/^")
    if symbol == "^":
        return f"exp(sin({a})) ^ cos({b})", GTC.exp(GTC.sin(x)) ** GTC.cos(y)
    apply = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
    return f"({b}) {symbol} (3 + sin({a}))", apply[symbol](y, 3 + GTC.sin(x))


@pytest.mark.parametrize("seed", range(100))
def test_random_models_agree_with_gtc(seed):
    rng = random.Random(seed)
    dofs = dict.fromkeys("abc", math.inf) | {name: rng.uniform(2, 40) for name in "def"}
    inputs = {
        name: Input(rng.uniform(-2, 2), u=10 ** rng.uniform(-4, -1), dof=dof)
        for name, dof in dofs.items()
    }
    leaves = {
        name: GTC.ureal(entry.value, entry.u, entry.dof, independent=name in "def")
        for name, entry in inputs.items()
    }
    matrix = np.corrcoef(np.random.default_rng(seed).normal(size=(3, 5)))
    pairs = [("a", "b", matrix[0, 1]), ("a", "c", matrix[0, 2]), ("b", "c", matrix[1, 2])]
    for a, b, r in pairs:
        GTC.set_correlation(float(r), leaves[a], leaves[b])
    text, expected = random_model(rng, leaves, 3)

    result = result_of(text, pairs, **inputs)

    ours = [result.value, result.u_std, result.dof, *(t.sensitivity for t in result.budget)]
    slopes = [GTC.reporting.sensitivity(expected, leaf) for leaf in leaves.values()]
    assert ours == pytest.approx([expected.x, expected.u, expected.df, *slopes], rel=1e-9, abs=0)


def test_inputs_observed_together_agree_with_gtcs_ensemble():
    a, b = GTC.multiple_ureal([5, 2], [0.1, 0.2], 4)
    GTC.set_correlation(-0.4, a, b)
    expected = a / b + GTC.ureal(0, 0.2, 7)
    inputs = {"a": Input(5, u=0.1, dof=4), "b": Input(2, u=0.2, dof=4), "c": Input(u=0.2, dof=7)}
    result = result_of("a / b + c", [("a", "b", -0.4)], **inputs)
    assert (result.u_std, result.dof) == pytest.approx((expected.u, expected.df))
    assert "a, b are correlated" in result.warnings[0]


def test_full_correlation_adds_or_cancels():
    inputs = dict.fromkeys("abc", Input(u=0.1))
    pairs = [("a", "b", 1), ("b", "c", 1), ("a", "c", 1)]
    assert result_of("a + b + c", pairs, **inputs).u_std == pytest.approx(0.3)
    assert result_of("a + b - 2 * c", pairs, **inputs).u_std == pytest.approx(0)


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        ("x + 1 - x", "the sensitivity to x is zero"),
        ("2 * pi", "the model does not use x"),
        ("cos(pi * x)", "second-order terms raise u"),
        ("log(x - 0.95)", "not defined within ± u"),
    ],
)
def test_warnings(model, warning):
    (given,) = result_of(model, x=Input(1, u=0.1)).warnings
    assert warning in given


def test_an_exact_input_needs_no_derivative():
    result = result_of("x ^ n", x=Input(-3, u=0.01), n=Input(2, u=0))
    assert (result.u_std, result.warnings) == (pytest.approx(0.06), ())


@pytest.mark.parametrize(
    ("model", "pairs", "message"),
    [
        ("bat", [], "did you mean 'bath'"),
        ("e ^ a", [], r"exp\(1\)"),
        ("sqrt(a)", [], "no finite derivative by a at a = 0"),
        ("abs(a)", [], "no finite derivative"),
        ("a", [("a", "z", 0.5)], "'z', which is not an input"),
        ("a", [("a", "a", 0.5)], "two different inputs"),
        ("a", [("a", "b", 1.5)], "from -1 to 1"),
        ("a", [("a", "b", math.nan)], "from -1 to 1"),
        ("a", [("a", "b", 0), ("b", "a", 0.5)], "given twice"),
        ("a", [("a", "b", 0.9), ("b", "bath", 0.9)], "a, b, bath contradict"),
    ],
)
def test_refusals(model, pairs, message):
    with pytest.raises(InputError, match=message):
        result_of(model, pairs, **dict.fromkeys(["a", "b", "bath"], Input(u=1)))


def test_a_function_is_differenced_over_plus_and_minus_u():
    inputs = {"x": Input(2, u=1, dof=5), "edge": Input(u=0)}
    result = propagate_function(lambda v: v["x"] ** 3 + math.sqrt(v["edge"]), inputs, "K")
    assert (result.value, result.u_std, result.dof) == (8, (27 - 1) / 2, 5)
    assert result.warnings == ()


def test_a_function_with_correlations_and_a_blind_spot():
    inputs = dict.fromkeys("abc", Input(u=1))
    pairs = [Correlation(("a", "b"), 0.5)]
    result = propagate_function(lambda v: v["a"] - v["b"] + v["c"] ** 2, inputs, "K", pairs)
    assert result.u_std == pytest.approx(1)
    assert "to c is zero" in result.warnings[0]


def test_an_uncertainty_below_the_resolution_of_a_float_keeps_its_sensitivity():
    result = propagate_function(lambda v: 3 * v["f"], {"f": Input(1e15, u=0.01)}, "Hz")
    assert result.u_std == pytest.approx(0.03, rel=1e-5)


@pytest.mark.parametrize(("x", "message"), [(-1, "no finite value"), (0.5, "not finite over x")])
def test_a_function_outside_its_domain(x, message):
    with pytest.raises(InputError, match=message):
        propagate_function(lambda v: 1 if v["x"] > 0 else math.nan, {"x": Input(x, u=1)}, "K")
