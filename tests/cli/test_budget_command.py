import math

import pytest

from tests.support.daemon import EXAMPLES, kelvind, kelvind_json, refusal

BUDGETS = EXAMPLES / "budgets"


@pytest.fixture
def corner(tmp_path):
    path = tmp_path / "corner.toml"
    path.write_text('model = "abs(x)"\ninputs.x.u = 1\n')
    return path


def test_first_order_alone():
    document = kelvind_json("budget", BUDGETS / "comparison.toml")
    assert (document["u_std"], document["u_exp"]) == pytest.approx((0.03227, 0.0645), abs=5e-5)
    assert (len(document["budget"]), document["dof"]) == (10, None)
    assert "monte_carlo" not in document


def test_monte_carlo_stands_beside_first_order():
    options = "--monte-carlo", "--trials", 20_000, "--seed", 7
    document = kelvind_json("budget", BUDGETS / "mass_calibration.toml", *options)
    simulated = document["monte_carlo"]
    assert (document["u_std"], simulated["u_std"]) == pytest.approx((0.0539, 0.0755), abs=0.002)
    assert (simulated["trials"], simulated["seed"], simulated["validates"]) == (20_000, 7, False)
    for interval in ("symmetric", "shortest"):
        assert simulated[interval] == pytest.approx([1.0844, 1.3836], abs=0.015)
    assert "stable only to" in document["warnings"][-1]


@pytest.mark.parametrize(
    ("name", "verdict"), [("comparison", "is validated"), ("mass_calibration", "is not validated")]
)
def test_the_verdict_for_people(name, verdict):
    done = kelvind("budget", BUDGETS / f"{name}.toml", "--monte-carlo")
    assert done.returncode == 0
    assert all(words in done.stdout for words in ("combined", "shortest", verdict))


def test_a_model_with_no_derivative_needs_monte_carlo(corner):
    assert "--monte-carlo" in refusal("budget", corner)
    document = kelvind_json("budget", corner, "--monte-carlo")
    assert (document["value"], document["u_std"], document["budget"]) == (0, None, [])
    assert "no finite derivative" in document["warnings"][0]
    assert document["monte_carlo"]["value"] == pytest.approx(math.sqrt(2 / math.pi), abs=0.003)
    assert "Monte Carlo: 0.80, u = 0.60" in kelvind("budget", corner, "--monte-carlo").stdout


def test_too_many_trials(corner):
    assert "100 to 10000000" in refusal("budget", corner, "--trials", 10**12)
