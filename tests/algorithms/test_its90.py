import math

import pytest

from edge.algorithms.errors import InputError
from edge.algorithms.its90 import Its90, reference_ratio

# °C and Wr of the defining fixed points, from the scale's table 1.
FIXED_POINTS = {
    -259.3467: 0.00119007, -248.5939: 0.00844974, -218.7916: 0.09171804, -189.3442: 0.21585975,
    -38.8344: 0.84414211, 0.01: 1.0, 29.7646: 1.11813889, 156.5985: 1.60980185,
    231.928: 1.89279768, 419.527: 2.56891730, 660.323: 3.37600860, 961.78: 4.28642053,
}  # fmt: skip
# Isotech's sample certificate.
COLD = {"a5": -2.796694758e-4, "b5": -3.199472366e-4}
HOT = {"a": -2.982376094e-4, "b": -2.347216137e-5, "c": 5.058518333e-6}


@pytest.mark.parametrize(("celsius", "ratio"), FIXED_POINTS.items())
def test_the_reference_function_at_the_fixed_points(celsius, ratio):
    assert reference_ratio(celsius + 273.15) == pytest.approx(ratio, abs=1.1e-8)
    if -200 < celsius < 670:
        assert Its90(1, a=0).kelvin(ratio) == pytest.approx(celsius + 273.15, abs=5e-6)


@pytest.mark.parametrize(
    ("coefficients", "ohms", "celsius"),
    [
        (COLD, 21.563901, -38.8344),
        (COLD, 28.561074, 29.7646),
        (HOT, 25.544261, 0.01),
        (HOT, 48.342838, 231.927),
        (HOT, 65.608169, 419.527),
        (HOT, 86.217653, 660.32),
        (COLD | HOT, 21.563901, -38.8344),
        (COLD | HOT, 65.608169, 419.527),
    ],
)
def test_a_real_certificate(coefficients, ohms, celsius):
    probe = Its90(25.544261, **coefficients)
    assert probe.kelvin(ohms) == pytest.approx(celsius + 273.15, abs=1e-5)
    assert probe.ohms(celsius + 273.15) == pytest.approx(ohms, abs=1e-6)


def test_the_argon_function_takes_the_measured_ratio():
    ratio, a4 = 0.2165, -4e-4
    b4 = ((ratio - 0.21585975) / (ratio - 1) - a4) / math.log(ratio)
    assert Its90(100, a4=a4, b4=b4).kelvin(21.65) == pytest.approx(83.8058, abs=1e-5)


@pytest.mark.parametrize("kelvin", [74, 200, 273.15, 273.2, 353, 940])
def test_an_industrial_probe_inverts_and_has_the_right_slope(kelvin):
    probe = Its90(100, a=-0.02, b=-2e-4, a4=-0.019, b4=1e-4)
    ohms = probe.ohms(kelvin)
    assert probe.kelvin(ohms) == pytest.approx(kelvin, abs=1e-6)
    rise_k = probe.kelvin(ohms + 0.001) - kelvin
    assert probe.ohms_per_kelvin(kelvin) == pytest.approx(0.001 / rise_k, rel=1e-3)


@pytest.mark.parametrize("ohms", [1, 90, math.nan])
def test_resistance_out_of_range(ohms):
    with pytest.raises(InputError, match="outside the probe's range"):
        Its90(25.5, **HOT).kelvin(ohms)


@pytest.mark.parametrize(
    ("coefficients", "cause"),
    [
        ({}, "give the deviation"),
        ({"a": -2.98}, "exponent"),
        ({"a": math.nan}, "exponent"),
        ({"a4": 1e-4}, "a4 needs b4"),
        ({"a4": 0, "b4": 0, **COLD}, "one function"),
    ],
)
def test_bad_coefficients(coefficients, cause):
    with pytest.raises(InputError, match=cause):
        Its90(25.5, **coefficients)
