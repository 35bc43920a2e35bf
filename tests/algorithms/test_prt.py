import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.algorithms.errors import InputError
from edge.algorithms.prt import CallendarVanDusen, class_holds, tolerance_k

PT100 = CallendarVanDusen()
# °C and ohms, as ptcal and msl-equipment both give them.
IEC_60751 = {
    -200: 18.520080, -160: 35.543327, -100: 60.255840, -50: 80.306282, -40: 84.270652,
    -20: 92.159898, 0: 100.0, 20: 107.793500, 25: 109.734656, 50: 119.397125, 60: 123.241900,
    85: 132.803306, 100: 138.505500, 125: 147.951406, 150: 157.325125, 200: 175.856000,
    400: 247.092000, 600: 313.708000, 850: 390.481125,
}  # fmt: skip


@pytest.mark.parametrize(("celsius", "ohms"), IEC_60751.items())
def test_iec_60751_table_both_ways(celsius, ohms):
    assert PT100.ohms(celsius + 273.15) == pytest.approx(ohms, abs=1e-6)
    assert PT100.kelvin(ohms) == pytest.approx(celsius + 273.15, abs=3e-6)
    assert CallendarVanDusen(1000).ohms(celsius + 273.15) == pytest.approx(10 * ohms, abs=1e-5)


@given(
    st.floats(74, 1123), st.floats(3e-3, 5e-3), st.floats(-1.5e-6, 1.5e-6), st.floats(-5e-11, 2e-11)
)
def test_any_accepted_curve_inverts_and_has_the_right_slope(kelvin, a, b, c):
    probe = CallendarVanDusen(100, a, b, c)
    assert probe.kelvin(probe.ohms(kelvin)) == pytest.approx(kelvin, abs=1e-7)
    slope = (probe.ohms(kelvin + 0.01) - probe.ohms(kelvin - 0.01)) / 0.02
    assert probe.ohms_per_kelvin(kelvin) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("ohms", [18.5, 390.5, -1, math.nan, math.inf])
def test_resistance_out_of_range(ohms):
    with pytest.raises(InputError, match="outside the probe's range"):
        PT100.kelvin(ohms)


@pytest.mark.parametrize("kelvin", [73, 1124, math.nan])
def test_temperature_out_of_range(kelvin):
    with pytest.raises(InputError, match="-200 to 850"):
        PT100.ohms(kelvin)


@pytest.mark.parametrize("wrong", [{"r0_ohm": 0}, {"a": 3.9083}, {"b": math.nan}, {"c": 1e-9}])
def test_coefficients_that_are_not_platinum(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} "):
        CallendarVanDusen(**wrong)


@pytest.mark.parametrize(("name", "at_100"), [("AA", 0.27), ("A", 0.35), ("B", 0.8), ("C", 1.6)])
def test_tolerance_classes(name, at_100):
    assert tolerance_k(name, 373.15) == pytest.approx(at_100)
    assert tolerance_k(name, 173.15) == pytest.approx(at_100)


def test_a_class_has_a_range_and_a_known_name():
    assert class_holds("A", 200)
    assert not class_holds("AA", 200)
    with pytest.raises(InputError, match="AA, A, B, C"):
        tolerance_k("D", 300)
