import json
import math

import pytest

from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Term, combine, coverage_factor


@pytest.mark.parametrize("scale", [1e-200, 1e-90, 1, 1e90, 1e200])
def test_welch_satterthwaite_in_any_unit(scale):
    terms = [Term("a", 3 * scale, dof=4), Term("b", 2 * scale, -2)]
    result = combine(0, "", iter(terms))
    assert result.u_std / scale == pytest.approx(5)
    assert result.dof == pytest.approx(625 / (81 / 4))


@pytest.mark.parametrize(
    ("dof", "k"),
    [(1, 12.71), (2, 4.30), (9 - 1e-12, 2.26), (16.75, 2.12), (50, 2.01), (61, 2), (math.inf, 2)],
)
def test_coverage_factor_follows_students_table(dof, k):
    assert coverage_factor(dof) == pytest.approx(k, abs=0.005)


def test_fewer_degrees_of_freedom_never_narrow_the_interval():
    factors = [coverage_factor(tenths / 10) for tenths in range(1, 700)]
    assert factors == sorted(factors, reverse=True)


def test_limits_and_resolution():
    assert Term.rectangular("a", 0.1, -2).contribution == pytest.approx(0.11547, abs=1e-5)
    assert Term.resolution("a", 1).scaled(10).contribution == pytest.approx(2.8868, abs=1e-4)


def test_json_is_strict_and_in_celsius():
    result = combine(300, "K", [Term("a", 0, dof=3)], ["careful"]).in_celsius()
    assert json.loads(json.dumps(result.as_json(), allow_nan=False)) == {
        "value": pytest.approx(26.85),
        "unit": "degC",
        "u_std": 0,
        "u_exp": 0,
        "k": 2,
        "dof": None,
        "warnings": ["careful"],
        "budget": [{"name": "a", "u": 0, "sensitivity": 1, "contribution": 0}],
    }
    with pytest.raises(ValueError, match="no absolute temperature"):
        result.in_celsius()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Term("a", -1), "not negative"),
        (lambda: Term("a", math.nan), "not negative"),
        (lambda: Term("a", 0, math.inf), "sensitivity"),
        (lambda: Term("a", 1e200, 1e200), "sensitivity"),
        (lambda: Term("a", 1, dof=0), "degrees of freedom"),
        (lambda: combine(math.nan, "K", []), "not a finite number"),
        (lambda: combine(0, "K", [Term("a", 1.5e308)] * 2), "too large"),
        (lambda: combine(0, "K", [Term("a", 1, dof=0.001)]), "too few"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
