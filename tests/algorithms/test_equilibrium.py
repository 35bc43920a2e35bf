import subprocess
import sys

import numpy as np
import pytest

from edge.algorithms.equilibrium import Detector, Limits
from edge.algorithms.errors import InputError
from edge.algorithms.holds import Trace
from edge.algorithms.phases import find_phases
from edge.files.logs import read_log
from tests.support.baths import SENSORS, read, seconds, staircase, wander


def follow(trace, detector=None):
    """Whether the detector is in equilibrium after each reading."""
    detector = detector or Detector(Limits())
    steady = []
    for time_s, value in zip(trace.time_s.tolist(), trace.kelvin.tolist(), strict=True):
        detector.add(time_s, value, trace.resolution_k)
        steady.append(detector.state == "equilibrium")
    return np.array(steady)


def settled():
    detector = Detector(Limits())
    follow(read(np.random.default_rng(0), np.full(1200, 300.0), "tmp117"), detector)
    assert (detector.state, detector.why()) == ("equilibrium", "")
    return detector


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("seed", range(3))
def test_every_sensor_settles_in_a_steady_bath_and_stays(sensor, seed):
    rng = np.random.default_rng(seed)
    trace = read(rng, 300 + rng.random() + wander(rng, 7200), sensor)
    steady = follow(trace)
    assert not steady[trace.time_s < 600].any()
    assert steady[trace.time_s > (2400 if sensor == "bjt_noisy" else 1200)].all()


@pytest.mark.parametrize("sensor", ["tmp117", "mcp9808_one_code", "sht4x", "bjt_quiet", "prt"])
@pytest.mark.parametrize(
    "motion",
    [
        pytest.param(lambda t: 0.005 * t / 60, id="creep"),
        pytest.param(lambda t: 5 * np.exp(-t / 7200), id="free cooling"),
        pytest.param(lambda t: 0.5 * np.sin(2 * np.pi * t / 5400), id="slow crests and troughs"),
        pytest.param(lambda t: 0.3 * np.sin(2 * np.pi * t / 420), id="ringing"),
    ],
)
def test_a_moving_bath_is_never_in_equilibrium(sensor, motion):
    rng = np.random.default_rng(4)
    assert not follow(read(rng, 300 + motion(seconds(90)) + wander(rng, 5400), sensor)).any()


def test_a_step_ends_equilibrium_at_its_first_reading():
    detector = settled()
    detector.add(1200, 300.2, 1 / 128)
    assert detector.state == "transient"
    assert detector.why().startswith("a step in the window is 0.2")


def test_hysteresis_keeps_a_drift_that_would_not_be_let_in():
    t = seconds(60)
    assert not follow(Trace("", t, 300 + 0.0025 * t / 60)).any()
    assert follow(Trace("", t, 300 + 0.0025 * np.maximum(t - 1200, 0) / 60))[630:].all()


def test_a_ramp_is_reported_as_drift_and_not_as_noise():
    detector = Detector(Limits())
    follow(read(np.random.default_rng(0), 300 + seconds(15) / 60, (1, 0.01, 0)), detector)
    assert detector.n == 600
    assert detector.drift_k_per_min == pytest.approx(1, rel=1e-3)
    assert detector.repeatability == pytest.approx(10 / 12**0.5, rel=2e-3)
    assert detector.noise == pytest.approx(0.01, rel=0.1)
    assert "the drift is 1 K/min" in detector.why()


def test_a_slow_channel_stretches_its_window():
    detector = Detector(Limits())
    steady = follow(Trace("", 300.0 * np.arange(30), np.full(30, 300.0)), detector)
    assert (steady.argmax(), detector.n) == (19, 20)


@pytest.mark.parametrize("time_s", [1500, 100], ids=["gap", "clock set back"])
def test_a_break_in_time_starts_the_window_again(time_s):
    detector = settled()
    detector.add(time_s, 300.0)
    assert (detector.state, detector.n, detector.repeatability) == ("unknown", 1, None)
    assert "0 of 600 s" in detector.why()


def test_a_gap_after_the_first_reading_is_no_steady_time():
    t = np.concatenate(([0], 590 + seconds(12)))
    assert t[follow(Trace("", t, np.full(len(t), 300.0))).argmax()] >= 590 + 600


def test_a_reading_that_is_no_number_is_left_out():
    detector = settled()
    detector.add(1200, float("nan"))
    assert detector.mean == pytest.approx(300, abs=0.002)


@pytest.mark.parametrize(
    ("field", "value"),
    [("window_s", 0), ("min_readings", 2), ("drift_k_per_min", np.nan), ("repeatability_k", -1)],
)
def test_a_bad_limit_is_named(field, value):
    with pytest.raises(InputError, match=field):
        Limits(**{field: value})


def test_the_detector_needs_no_numpy():
    code = "import sys, edge.algorithms.equilibrium; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("sensor", SENSORS)
def test_live_and_recorded_channels_are_judged_alike(sensor):
    rng = np.random.default_rng(2)
    bath = staircase([280, 300, 320], 70, period_s=900)
    trace = read(rng, bath + wander(rng, len(bath), 0.01), sensor)
    steady = follow(trace)
    entered_s = trace.time_s[1:][steady[1:] & ~steady[:-1]]
    phases = find_phases(trace.time_s, trace.kelvin, trace.resolution_k, Limits())
    assert len(phases) >= 3
    assert [phase.entered_s for phase in phases] == entered_s.tolist()


def test_a_real_chamber_is_in_equilibrium_on_its_hold_alone(shared_data):
    log = read_log(shared_data / "logs" / "pi_bme280_chamber.csv")
    t1, t2, reference = (log.series(name) for name in ("t1", "t2", "Tref"))
    together = follow(t1) & follow(t2) & follow(reference)
    assert together.sum() > 600
    assert reference.kelvin[together] - 273.15 == pytest.approx(58.98, abs=0.05)
