import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.algorithms.window import Window


def assert_matches_numpy(window, times, values, tolerance):
    assert window.n == len(values)
    assert window.mean == pytest.approx(np.mean(values), abs=tolerance)
    assert window.deviation == pytest.approx(np.std(values, ddof=1), abs=tolerance)
    slope = np.polyfit(times - times[0], values, 1)[0]
    assert window.slope_per_s == pytest.approx(slope, abs=tolerance)
    assert window.noise == pytest.approx(np.std(np.diff(values), ddof=1) / 2**0.5, abs=tolerance)


@given(st.integers(0, 999), st.integers(3, 300), st.integers(3, 20), st.floats(1, 100))
def test_statistics_are_those_of_the_latest_readings(seed, count, keep, length_s):
    rng = np.random.default_rng(seed)
    times = 1.8e9 + np.cumsum(rng.uniform(0.1, 3, count))
    values = 300 + np.cumsum(rng.normal(0, 0.1, count))
    window = Window()
    for time_s, value in zip(times, values, strict=True):
        window.add(time_s, value)
        window.drop_until(time_s - length_s, keep)
    n = max(keep, np.sum(times > times[-1] - length_s))
    assert_matches_numpy(window, times[-n:], values[-n:], 1e-9)


def test_a_huge_reading_and_a_year_leave_no_rounding_error_behind():
    times = 1.8e9 + 1600.0 * np.arange(20_000)
    values = np.random.default_rng(1).normal(300, 1e-4, len(times))
    values[-70] = 9.9e37
    window = Window()
    for time_s, value in zip(times.tolist(), values.tolist(), strict=True):
        window.add(time_s, value)
        window.drop_until(time_s, 20)
    assert_matches_numpy(window, times[-20:], values[-20:], 1e-12)


def test_statistics_wait_for_enough_readings():
    window = Window()
    assert window.mean is None
    window.add(0, 1)
    assert (window.mean, window.deviation, window.slope_per_s) == (1, None, None)
    window.add(0, 2)
    assert (window.slope_per_s, window.noise) == (None, None)
