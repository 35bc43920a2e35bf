import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.algorithms.errors import InputError
from edge.algorithms.expression import MAX_DEPTH, parse, sum_of
from edge.algorithms.operations import FUNCTIONS


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 ^ 2", 19),
        ("-2 ** 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ** -1 * 4", 2),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("(1 +\n +2) * -.5e1", -15),
        ("1_000 * cos(pi)", -1000),
        ("lambda * µ", 6),
        ("µ ** -lambda", 1 / 9),
    ],
)
def test_arithmetic(text, value):
    assert parse(text).value_at({"lambda": 2, "µ": 3}) == pytest.approx(value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_and_its_derivatives(name):
    others = {"ln": math.log, "abs": abs, "min": min, "max": max}
    oracle = others.get(name) or getattr(math, name)
    point = {"x": 1.7 if name == "acosh" else 0.7, "y": 0.4}
    point = dict(list(point.items())[: len(FUNCTIONS[name].partials)])
    model = parse(f"{name}({', '.join(point)})")
    assert model.value_at(point) == pytest.approx(oracle(*point.values()), rel=1e-14)
    for key, value in point.items():
        high, low = (oracle(*{**point, key: value + h}.values()) for h in (1e-6, -1e-6))
        assert model.gradient(point)[key] == pytest.approx((high - low) / 2e-6, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "x", "slope"),
    [("x^2", -3, -6), ("x^0", 0, 0), ("0^x", 2, 0), ("1/x", 2, -0.25), ("abs(x)", -2, -1)],
)
def test_derivatives_at_whole_numbers(text, x, slope):
    assert parse(text).gradient({"x": x}) == {"x": slope}


def test_arrays_broadcast_and_mark_what_is_outside_the_domain():
    result = parse("a * sqrt(x)").evaluate({"a": 2, "x": np.array([4, 9, -1])})
    np.testing.assert_array_equal(result, [4, 6, np.nan])


def test_an_input_named_pi_replaces_the_constant():
    assert parse("2 * pi").value_at({"pi": 4}) == 8


def test_long_sums_are_not_deep():
    assert parse("+".join(["x"] * 3000)).gradient({"x": 1}) == {"x": 3000}
    assert sum_of(["bath (top)", "2nd"]).value_at({"bath (top)": 1, "2nd": 2}) == 3
    assert parse("abs(" * MAX_DEPTH + "1" + ")" * MAX_DEPTH).value_at({}) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends, where it needs a number"),
        ("(x", r"ends, where it needs an operator or '\)'"),
        ("2 x", "has 'x' at character 3"),
        ("1,5", "has ','"),
        ("x.real", r"has '\.'"),
        ("x[0]", r"has '\['"),
        ("x if x else 1", "has 'if'"),
        ("'text'", 'has "\'"'),
        ("__import__('math')", "calls '__import__', which is not one of abs"),
        ("log(x, 10)", "log takes 1 argument, not 2"),
        ("1e999", "below 1e308"),
        ("(" * 51 + "x" + ")" * 51, "limit is 50"),
        ("-" * 5000 + "x", "limit is 50"),
        ("x+" * 5000 + "x", "limit is 10000"),
        ("9^9^9^9", r"comes to 9 \*\* 3.8742e\+08"),
        ("atan(1 / x)", "comes to 1 / 0"),
        ("sqrt(x - 1)", r"comes to sqrt\(-1\)"),
        ("y", "'y', which has no value"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text).value_at({"x": 0})


@given(st.lists(st.sampled_from([*"x1.e+-*/^(), ²", "ln(", "max("]), max_size=8).map("".join))
def test_any_text_gives_a_number_or_a_message(text):
    try:
        value = parse(text).value_at({"x": 2})
    except InputError:
        return
    assert math.isfinite(value)
