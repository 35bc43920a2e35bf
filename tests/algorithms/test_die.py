import math
from dataclasses import replace

import pytest
from GTC import exp, ureal

from edge.algorithms.die import Influence, PackageModel, die_temperature, lifetime_factor
from edge.algorithms.uncertainty import Term
from edge.errors import InputError


def flat(value):
    return ((value, value), (value, value))


MODEL = PackageModel(
    "test", (0, 2), (280, 320), flat(10), flat(50), (Influence("mould", 0.1, flat(-2), flat(1)),)
)


def die(case_k=350, **changes):
    point = {"power_w": 1, "power_u_w": 0.05, "ambient_k": 300, "ambient_u_k": 1, **changes}
    return die_temperature(MODEL, case_k, [Term("camera", 1.2)], **point)


def test_the_die_is_the_case_plus_the_rise():
    result = die()
    assert (result.value, result.warnings) == (360, ())
    assert result.u_std == pytest.approx(math.hypot(1.2, 0.5, 2))


def test_tables_are_bilinear_and_held_at_their_edges():
    model = replace(MODEL, die_k_per_w=((10, 12), (14, 20)))
    assert model.die_above_case_k(1, 300) == 14
    assert model.die_above_case_k(4, 400) == 80


@pytest.mark.parametrize(
    ("case_k", "changes", "words"),
    [(450, {"power_w": 3}, "0 to 2 W"), (380, {"ambient_k": 330}, "an ambient of 56.85 °C")],
)
def test_a_point_outside_the_model_is_flagged(case_k, changes, words):
    (warning,) = die(case_k, **changes).warnings
    assert words in warning


@pytest.mark.parametrize("stated_w", [0, 0.4, 1.8])
def test_a_case_that_contradicts_the_power_is_flagged_and_still_covered(stated_w):
    result = die(power_w=stated_w)
    assert "should give" in result.warnings[0]
    assert abs(result.value - 360) < result.u_exp


@pytest.mark.parametrize(
    "changes", [{"power_w": -1}, {"power_w": math.nan}, {"ambient_k": -5}, {"power_u_w": -1}]
)
def test_an_impossible_point_is_refused(changes):
    with pytest.raises(InputError):
        die(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"powers_w": (2, 0)},
        {"ambients_k": (280, 300, 320)},
        {"die_k_per_w": flat(math.nan)},
        {"case_k_per_w": flat(0)},
        {"influences": ()},
    ],
)
def test_a_broken_model_is_refused(changes):
    with pytest.raises(InputError):
        replace(MODEL, **changes)


@pytest.mark.parametrize(("celsius", "published"), [(150, 1), (100, 13.10), (70, 87.83)])
def test_the_published_lifetime_factors(celsius, published):
    assert round(lifetime_factor(273.15 + celsius).value, 2) == published


def test_the_lifetimes_uncertainty_agrees_with_gtc():
    expected = exp(ureal(0.7, 0.05) / 8.617333262e-5 * (1 / ureal(360, 2) - 1 / 423.15))
    result = lifetime_factor(360, [Term("die", 2)], activation_u_ev=0.05)
    assert (result.value, result.u_std) == pytest.approx((expected.x, expected.u))


def test_an_interval_that_reaches_zero_is_flagged():
    assert "factor of" in lifetime_factor(330, [Term("die", 10)]).warnings[0]
