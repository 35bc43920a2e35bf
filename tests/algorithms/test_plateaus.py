import numpy as np
import pytest

from edge.algorithms.criteria import Limits
from edge.algorithms.holds import find_holds
from tests.support.baths import lagged, read, seconds, staircase, wander

LEVELS = [278.15, 308.15, 353.15, 308.15]
PRT = (10, 0.002, 0.001)


def programme(minutes, levels=LEVELS):
    """Ramps of 2 K/min between holds of this length."""
    parts = []
    for before, level in zip([295.0, *levels], levels, strict=False):
        parts += [np.linspace(before, level, int(30 * abs(level - before))), [level] * 60 * minutes]
    return lagged(np.concatenate(parts), 20)


def holds_of(bath, reference=PRT, uut=PRT, lag_s=10, more=()):
    rng = np.random.default_rng(0)
    bath = bath + wander(rng, len(bath), 0.002)
    lead = read(rng, bath, reference, "ref")
    found = find_holds(lead, [read(rng, lagged(bath, lag_s), uut, "uut"), *more], Limits())
    return [lead.between(h.start_s, h.end_s).kelvin.mean() for h in found.holds], found


@pytest.mark.parametrize(
    ("minutes", "interval_s", "noise_k", "resolution_k"),
    [
        (13, 1, 0.008, 1 / 128),
        (13, 30, 0.008, 1 / 128),
        (25, 60, 0.008, 1 / 128),
        (15, 10, 0.002, 0.0625),
        (15, 10, 0.05, 0.1),
    ],
)
def test_short_holds_give_one_point_each(minutes, interval_s, noise_k, resolution_k):
    uut = (interval_s, noise_k, resolution_k)
    levels, _ = holds_of(programme(minutes), (interval_s, 0.002, 0.001), uut)
    assert levels == pytest.approx(LEVELS, abs=0.004)


def test_a_lagging_sensor_costs_a_short_hold_and_is_named():
    levels, found = holds_of(programme(15), lag_s=240)
    assert not levels
    assert sum(each.reason.startswith("uut has not settled") for each in found.refused) == 4


@pytest.mark.parametrize("minutes", [15, 45])
def test_a_stuck_sensor_has_no_result_and_costs_no_hold(minutes):
    bath = programme(minutes)
    stuck = read(np.random.default_rng(0), np.full(len(bath), 358.15), (10, 0, 0.0625), "stuck")
    levels, found = holds_of(bath, more=[stuck])
    assert levels == pytest.approx(LEVELS, abs=0.004)
    assert found.holds[1].excluded == {"stuck": "is stuck"}


@pytest.mark.parametrize(
    "bath",
    [
        pytest.param(staircase(list(296.0 + np.arange(12)), 8, 20), id="stepwise ramp"),
        pytest.param(300 + 5 * np.sin(2 * np.pi * seconds(600) / 18000), id="slow crests"),
        pytest.param(staircase(LEVELS, 25, 480, 2400), id="overshoots"),
    ],
)
def test_what_is_only_flat_for_a_moment_is_no_hold(bath):
    assert not holds_of(bath)[0]


def test_a_coarse_reference_does_not_hide_a_creep():
    coarse = (10, 0.01, 0.1)
    assert not holds_of(300 + 0.002 * seconds(240) / 60, coarse, coarse)[0]


def test_a_thermostats_ripple_is_named():
    levels, found = holds_of(300 + 0.3 * np.sin(2 * np.pi * seconds(60) / 200))
    assert not levels
    assert "the standard deviation is 0.21" in found.refused[0].reason  # 0.3 / √2
