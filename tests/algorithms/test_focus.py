import math

import numpy as np
import pytest
from scipy.special import ndtr

from benchmarks.focus import bench_camera, miss_mm, other_camera
from edge.algorithms.autofocus import NoFocusError, Sample, characterise, find_focus
from edge.algorithms.focus import FEATURELESS, Characterisation, sharpness, unsharpness
from edge.errors import InputError

CURVE = Characterisation(
    positions=(0.030, 0.032, 0.033, 0.034, 0.036),
    change_k=(-2.0, -0.6, 0.0, -0.3, -1.0),
    sharpness=(0.2, 0.5, 1.0, 0.5, 0.2),
    contrast_k=(10.0,) * 5,
)


def edge(width_px, height_k, seed=0):
    """A bar: one edge alone would partly count as a slope, which the measure takes off."""
    step = height_k * ndtr((35 - abs(np.arange(160) - 80)) / width_px)
    return 25 + step + np.random.default_rng(seed).normal(0, 0.05, (120, 160))


@pytest.mark.parametrize("width_px", [1, 2, 5])
@pytest.mark.parametrize("height_k", [3, 30, 100])
def test_sharpness_is_one_over_the_smoothed_edge_s_width_at_any_height(width_px, height_k):
    expected = 1 / math.hypot(width_px, 1)
    assert sharpness(edge(width_px, height_k)) == pytest.approx(expected, rel=0.06)


def test_noise_a_slope_and_missing_pixels_are_no_features():
    holed = edge(1, 0)
    holed[40:60, 40:60] = np.nan
    frames = [edge(1, 0), edge(1, 0) + 0.1 * np.arange(160), np.full((60, 80), 25.0), holed]
    assert [sharpness(frame) for frame in frames] == [FEATURELESS] * 4


def test_without_a_characterisation_u_is_the_paper_s():
    assert unsharpness(0.9, None).u_k == pytest.approx(1.88, abs=0.005)
    assert [unsharpness(s, None).blurred for s in (0.9, 0.2, FEATURELESS)] == [False, True, False]


def test_the_term_covers_the_worse_side_and_grows_with_contrast():
    assert unsharpness(1.0, CURVE).u_k < 0.03
    half = unsharpness(0.5, CURVE)
    assert half.blurred
    assert 0.6 <= half.u_k * math.sqrt(3) < 0.7
    assert unsharpness(0.5, CURVE, 20.0).u_k == pytest.approx(2 * half.u_k)
    assert unsharpness(0.5, CURVE, 5.0) == half


@pytest.mark.parametrize("outside", [0.1, FEATURELESS])
def test_outside_the_characterisation_the_worst_case_returns(outside):
    assert unsharpness(outside, CURVE).u_k == pytest.approx(1.88, abs=0.005)


def test_a_table_without_sharpness_gives_its_largest_change():
    table = Characterisation((0, 10, 20), (-1.2, 0, 0.4), axis="ring_angle")
    assert unsharpness(0.9, table).u_k == pytest.approx(1.2 / math.sqrt(3))


@pytest.mark.parametrize("changes", [(0, 1), (0, math.nan, 1), (0, 0, 0)])
def test_a_senseless_characterisation_is_refused(changes):
    with pytest.raises(InputError):
        Characterisation((1, 2, 3), changes)


@pytest.mark.parametrize("camera", [bench_camera, other_camera])
def test_the_search_ends_within_a_tenth_of_a_millimetre(camera):
    misses, frames = zip(*(miss_mm(camera(seed)) for seed in range(12)), strict=True)
    assert max(misses) <= 0.1
    assert max(frames) <= 20


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda d: sharpness(edge(1, 0, round(d * 1e4))), "featureless at every"),
        (lambda d: 0.8, "hardly changes"),
        (lambda d: 1 / math.hypot(1, 1e3 * (d - 0.053)), "still rises at 50 mm"),
        (lambda d: 1 / math.hypot(1, 1e3 * (d - 0.0195)), "still rises at 20 mm"),
    ],
)
def test_no_peak_gives_an_error_and_no_position(measure, cause):
    with pytest.raises(NoFocusError, match=cause):
        find_focus(measure, 0.02, 0.05)


def test_a_drift_during_the_sweep_is_not_taken_for_defocus():
    sweep = [(33, 0.0), (35, -1.0), (33, 0.0), (31, -2.0), (33, 0.0)]
    samples = [Sample(d, t, 50 + change + 0.1 * t, 1, 1) for t, (d, change) in enumerate(sweep)]
    found, drift_k = characterise(samples)
    assert found.change_k == pytest.approx((-2, 0, 0, 0, -1))
    assert drift_k == pytest.approx(0.4)
