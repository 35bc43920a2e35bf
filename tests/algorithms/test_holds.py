from dataclasses import replace

import numpy as np
import pytest

from edge.algorithms.equilibrium import Limits
from edge.algorithms.errors import InputError
from edge.algorithms.holds import Trace, find_holds
from edge.files.logs import read_log
from tests.support.baths import lagged, read, seconds, staircase, wander

LEVELS = [280.0, 300.0, 320.0]
LIMITS = Limits()


def means(trace, found):
    return np.array([trace.between(h.start_s, h.end_s).kelvin.mean() for h in found.holds])


def recorded(shared_data, file, names, stride):
    log = read_log(shared_data / "logs" / file)
    series = [log.series(name) for name in names]
    return [Trace(s.name, s.time_s[::stride], s.kelvin[::stride], s.resolution_k) for s in series]


@pytest.mark.parametrize("stride", [1, 5])
def test_the_guides_three_points(shared_data, stride):
    names = ["PRT REF", "PRT HOMOG_2", "PRT HOMOG_3", "PRT HOMOG_4"]
    reference, *others = recorded(shared_data, "three_point_run.csv", names, 1)
    [uut] = recorded(shared_data, "three_point_run.csv", ["UUT"], stride)
    found = find_holds(reference, [*others, uut], LIMITS)
    assert means(reference, found) - 273.15 == pytest.approx([4.58, 34.56, 79.62], abs=0.003)
    errors = means(uut, found) - means(reference, found)
    assert errors == pytest.approx([0.080, 0.050, 0.021], abs=0.003)


@pytest.mark.parametrize("stride", [1, 10, 30])
def test_a_real_chamber_has_one_hold_and_its_crests_are_none(shared_data, stride):
    reference, *uuts = recorded(shared_data, "pi_bme280_chamber.csv", ["Tref", "t1", "t2"], stride)
    found = find_holds(reference, uuts, LIMITS)
    assert means(reference, found) - 273.15 == pytest.approx([58.98], abs=0.03)
    errors = [(means(uut, found) - means(reference, found))[0] for uut in uuts]
    assert errors == pytest.approx([-0.55, -1.22], abs=0.04)


def test_a_real_air_bath_has_four_holds_whichever_is_the_reference(shared_data):
    traces = recorded(shared_data, "tmp117_air_bath.dsv", ["dut_temp", "val7", "val8"], 1)
    for reference in traces:
        found = find_holds(reference, [t for t in traces if t is not reference], LIMITS)
        celsius = means(traces[0], found) - 273.15
        assert celsius == pytest.approx([23.91, 36.55, 23.86, 18.63], abs=0.05)
        assert not any(hold.excluded for hold in found.holds)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("minutes", "tau_s", "period_s", "wander_k"),
    [(30, 60, np.inf, 0.003), (60, 180, 900, 0.003), (120, 300, 1500, 0.02)],
    ids=["brisk", "ringing", "air"],
)
def test_each_set_point_gives_one_full_window(seed, minutes, tau_s, period_s, wander_k):
    rng = np.random.default_rng(seed)
    bath = staircase(LEVELS, minutes, tau_s, period_s) + wander(rng, 180 * minutes, wander_k)
    reference = read(rng, bath, "prt")
    found = find_holds(reference, [read(rng, lagged(bath, 10), "tmp117")], LIMITS)
    assert means(reference, found) == pytest.approx(LEVELS, abs=2 * wander_k)
    for hold in found.holds:
        assert hold.phase_start_s <= hold.start_s <= hold.end_s - 600
        assert len(reference.between(hold.start_s, hold.end_s).kelvin) >= 20


@pytest.mark.parametrize("k_per_min", [0.01, -0.1, 2])
def test_the_window_ends_before_the_next_ramp_begins(k_per_min):
    bath = 300 + k_per_min * np.maximum(seconds(70) - 2400, 0) / 60
    [hold] = find_holds(read(np.random.default_rng(0), bath, "prt"), [], LIMITS).holds
    assert 2200 < hold.end_s <= 2400


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "motion",
    [
        pytest.param(lambda t: 0.001 * t / 60, id="creep below the drift limit"),
        pytest.param(lambda t: -0.004 * t / 60, id="creep"),
        pytest.param(lambda t: 2 * np.exp(-t / 5400), id="free cooling into the drift limit"),
        pytest.param(lambda t: 0.1 * np.cos(2 * np.pi * (t - 300) / 3600), id="starts on a crest"),
    ],
)
def test_a_moving_bath_gives_a_reason_and_no_point(seed, motion):
    rng = np.random.default_rng(seed)
    bath = 300 + motion(seconds(280)) + wander(rng, 280 * 60)
    found = find_holds(read(rng, bath, "prt"), [read(rng, bath, "tmp117")], LIMITS)
    assert not found.holds
    assert any("not settle" in refusal.reason for refusal in found.refused)


@pytest.mark.parametrize(("minutes", "points"), [(50, 0), (150, 3)])
def test_a_lagging_sensor_holds_the_point_back(minutes, points):
    rng = np.random.default_rng(0)
    bath = staircase(LEVELS, minutes)
    slow = read(rng, lagged(bath, 900), "tmp117", "slow")
    found = find_holds(read(rng, bath, "prt"), [slow], LIMITS)
    assert means(slow, found) == pytest.approx(LEVELS[:points], abs=0.005)
    assert sum(r.reason.startswith("slow has not settled") for r in found.refused) == 3 - points


def test_bad_channels_among_64_are_named_and_spoil_no_other():
    rng = np.random.default_rng(0)
    bath = staircase(LEVELS, 60)
    reference = read(rng, bath, "prt")
    uuts = [read(rng, bath, (4, 0.008, 1 / 128), f"u{i}") for i in range(64)]
    uuts[0].kelvin[uuts[0].time_s > 3600] = np.nan
    uuts[1].kelvin[:] = 9.9e37
    uuts[2] = read(rng, bath, (4, 2.0, 0), "u2")
    uuts[3].kelvin[:] += 0.02 * uuts[3].time_s / 60
    found = find_holds(reference, uuts, LIMITS)
    assert means(reference, found) == pytest.approx(LEVELS, abs=0.003)
    dead = {"u0", "u1", "u2", "u3"}
    assert [set(hold.excluded) for hold in found.holds] == [dead - {"u0"}, dead, dead]
    assert found.holds[1].excluded["u0"] == "has no readings"
    assert "erratic" in found.holds[1].excluded["u2"]


def test_a_spike_or_a_gap_does_not_split_a_hold_or_enter_its_window():
    trace = read(np.random.default_rng(0), np.full(9000, 300.0), "tmp117")
    trace.kelvin[[2000, 8800]] = 358.15
    trace.kelvin[4000:5000] = np.nan
    [hold] = find_holds(trace, [], LIMITS).holds
    assert hold.phase_start_s < 60
    assert 5000 <= hold.start_s < hold.end_s < 8800


def test_a_gap_is_no_steady_time():
    trace = read(np.random.default_rng(0), np.full(1500, 300.0), "tmp117")
    trace.kelvin[400:1100] = np.nan
    assert not find_holds(trace, [], LIMITS).holds


@pytest.mark.parametrize("n", [0, 1, 2, 100])
def test_a_short_record_is_refused(n):
    found = find_holds(Trace("ref", np.arange(n), np.full(n, 300.0)), [], LIMITS)
    assert (len(found.holds), len(found.refused)) == (0, 1)


def test_times_and_readings_must_pair_up():
    trace = Trace("ref", seconds(1), np.zeros(60))
    with pytest.raises(InputError, match="ref has 60 times for 3 readings"):
        find_holds(replace(trace, kelvin=np.zeros(3)), [], LIMITS)
