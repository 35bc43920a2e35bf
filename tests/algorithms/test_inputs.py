import math
import subprocess
import sys

import msgspec
import pytest
from scipy import stats

from edge.algorithms.errors import InputError
from edge.algorithms.inputs import Input
from edge.algorithms.uncertainty import Term


@pytest.mark.parametrize(
    ("spelling", "oracle"),
    [
        (None, stats.uniform(-3, 6)),
        ("Uniform", stats.uniform(-3, 6)),
        ("triangular", stats.triang(0.5, -3, 6)),
        ("u-shaped", stats.arcsine(-3, 6)),
        ("U_shaped", stats.arcsine(-3, 6)),
        ("arcsine", stats.arcsine(-3, 6)),
    ],
)
def test_limits_give_the_distributions_standard_deviation(spelling, oracle):
    assert Input(half_width=3, distribution=spelling).u_std == pytest.approx(oracle.std())
    assert Input(width=6, distribution=spelling).u_std == pytest.approx(oracle.std())


def test_a_stated_uncertainty_stands_whatever_the_shape():
    assert Input(expanded=75, k=3).term("a") == Term("a", 25)
    assert Input(u=2, distribution="rectangular").u_std == 2
    student = Input(u=2, distribution="Student's t", dof=4)
    assert (student.shape, student.term("a")) == ("t", Term("a", 2, dof=4))
    assert Input(u=0).shape == "normal"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({}, "found none"),
        ({"u": 0, "width": 1}, "found u and width"),
        ({"u": -1}, "u must be finite and not negative"),
        ({"width": math.nan}, "width must be finite"),
        ({"u": 1, "value": math.inf}, "value must be"),
        ({"expanded": 1}, "add k"),
        ({"u": 1, "k": 2}, "k goes only with expanded"),
        ({"expanded": 1, "k": 0}, "k must be"),
        ({"u": 1, "dof": 0}, "dof must be above 0"),
        ({"u": 1, "distribution": "cauchy"}, "use one of normal, rectangular"),
        ({"width": 1, "distribution": "gaussian"}, "normal distribution has no limits"),
        ({"u": 1, "distribution": "t"}, "add dof"),
    ],
)
def test_bad_entries(entry, message):
    with pytest.raises(InputError, match=message):
        Input(**entry)


def test_survives_json():
    entry = Input(value=1.5, half_width=2.0, distribution="triangular", dof=3.0)
    assert msgspec.json.decode(msgspec.json.encode(entry), type=Input) == entry


def test_does_not_load_numpy():
    code = "import sys, edge.algorithms.inputs; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
