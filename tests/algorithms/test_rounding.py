import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.algorithms.errors import InputError
from edge.algorithms.rounding import decimals_for, plus_minus, rounded


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (25.0234, 0.1163, "25.02 ± 0.12"),
        (50000838.0, 31.66, "50000838 ± 32"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (1.0, 0.1, "1.00 ± 0.10"),
        (12345.0, 996.0, "12300 ± 1000"),
        (-3.0, 250.0, "0 ± 250"),
        (-0.0001, 0.25, "0.00 ± 0.25"),
        (2.675, 0.125, "2.68 ± 0.12"),
        (6.02214e23, 1.2e20, "602210000000000000000000 ± 120000000000000000000"),
        (-0.0, 0.0, "0 ± 0"),
    ],
)
def test_plus_minus(value, uncertainty, text):
    assert plus_minus(value, uncertainty) == text


def test_decimals():
    assert [decimals_for(u) for u in (0.0994, 0.0996, 5, 50, 500)] == [3, 2, 1, 0, -1]


@given(st.floats(-1e30, 1e30), st.floats(1e-30, 1e30))
def test_rounding_moves_neither_number_by_more_than_a_twentieth_of_u(value, uncertainty):
    shown, shown_u = rounded(value, uncertainty)
    assert float(shown) == pytest.approx(value, abs=0.051 * uncertainty, rel=1e-15)
    assert float(shown_u) == pytest.approx(uncertainty, rel=0.05, abs=0)
    assert len(shown.partition(".")[2]) == len(shown_u.partition(".")[2])


@pytest.mark.parametrize("pair", [(math.nan, 1), (1, math.nan), (1, math.inf), (1, -1)])
def test_refuses_what_is_no_measurement(pair):
    with pytest.raises(InputError, match="finite"):
        rounded(*pair)
