"""The real driver against the simulated mechanics, which know where the carriage truly is."""

import random
from itertools import pairwise
from types import SimpleNamespace

import pytest

from edge import strict
from edge.actuators.stage import StoppedError
from edge.clock import ManualClock
from edge.config.stage import Stage
from edge.errors import DeviceError, InputError
from edge.runtime.stages import open_stage
from edge.sim.stage import SimulatedStage

KEYS = {
    "gpio": "gpiod",
    "step_pin": 17,
    "direction_pin": 27,
    "enable_pin": 22,
    "home_pin": 23,
    "limit_pin": 24,
    "steps_per_mm": 100,
}


def never():
    return False


def rig(start_mm=35.0, homed=True, **keys):
    table, clock = strict.convert(KEYS | keys, Stage), ManualClock()
    motor = SimulatedStage(table, clock, start_mm)
    stage = open_stage(table, SimpleNamespace(gpio=lambda *_: motor), clock)
    if homed:
        stage.home(never)
    return stage, motor, clock


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"home": 18, "reverse": True, "switches": "normally_open"},
        {"speed": 20},
        {"start_mm": 52.5},
        {"start_mm": 18.0},
    ],
)
def test_it_arrives_within_two_steps_from_either_side(keys):
    stage, motor, _ = rig(**keys)
    for target_m in (0.033, 0.0331, 0.033, 0.05, 0.02, 0.02002, 0.04):
        stage.move_to(target_m, never)
        assert motor.true_distance_m() == pytest.approx(target_m, abs=2e-5)
    assert (motor.lost_steps, motor.violations) == (0, [])


def test_it_moves_only_when_homed_and_inside_its_limits():
    stage, motor, _ = rig(homed=False)
    with pytest.raises(InputError, match="home"):
        stage.move_to(0.03, never)
    assert (stage.position_m, motor.pulses, motor.enabled) == (None, 0, False)
    stage.home(never)
    for target_m in (0.0199, 0.0501, float("nan")):
        with pytest.raises(InputError, match="20 to 50 mm"):
            stage.move_to(target_m, never)


def test_a_move_takes_the_time_of_a_trapezium():
    stage, _, clock = rig()
    times = []
    stage.move_to(0.04, lambda: times.append(clock.monotonic()))
    gaps = [b - a for a, b in pairwise(times)]
    assert times[-1] - times[0] == pytest.approx(10 / 5 + 5 / 50, rel=0.02)
    assert min(gaps) == pytest.approx(1 / 500)
    assert min(gaps[0], gaps[-1]) > 3 / 500


def test_a_stalled_process_loses_no_step():
    stage, motor, clock = rig(speed=20)
    rng = random.Random(1)
    stage.move_to(0.02, lambda: clock.sleep(1.0 if rng.random() < 0.005 else 0))
    assert motor.lost_steps == 0


def test_a_stop_allows_no_further_pulse_and_keeps_the_position():
    stage, motor, _ = rig()
    stage.move_to(0.03, never)
    last = motor.pulses + 300
    with pytest.raises(StoppedError):
        stage.move_to(0.045, lambda: motor.pulses == last)
    assert motor.pulses == last
    stage.move_to(0.03295, never)  # less than the backlash from where it stopped
    assert motor.true_distance_m() == pytest.approx(0.03295, abs=2e-5)


def test_a_limit_switch_turns_the_motor_off():
    stage, motor, _ = rig()
    motor.push_to(30)
    with pytest.raises(DeviceError, match="limit switch"):
        stage.move_to(0.02, never)
    assert (motor.enabled, stage.homed) == (False, False)
    assert motor.true_distance_m() == pytest.approx(0.0185, abs=2e-5)


def test_homing_times_out():
    stage, motor, _ = rig(homed=False)
    motor.home_switch_works = False
    with pytest.raises(DeviceError, match="timed out"):
        stage.home(never)
    assert (motor.enabled, stage.homed) == (False, False)


def test_a_broken_switch_wire_is_not_taken_for_home(monkeypatch):
    stage, motor, _ = rig(homed=False)
    monkeypatch.setattr(motor, "read", lambda pin: pin == 23)
    with pytest.raises(DeviceError, match="still pressed"):
        stage.home(never)
    assert not motor.enabled


def test_an_exception_turns_the_motor_off():
    stage, motor, _ = rig()
    with pytest.raises(ZeroDivisionError):
        stage.move_to(0.03, lambda: 1 / 0)
    assert (motor.enabled, stage.homed) == (False, False)


@pytest.mark.parametrize("keys", [{"speed": 40}, {"speed": 20, "acceleration": 10_000}])
def test_driven_too_fast_the_motor_loses_steps(keys):
    stage, motor, _ = rig(**keys)
    stage.move_to(0.025, never)
    assert motor.lost_steps > 0
    assert motor.true_distance_m() > 0.026


def test_the_simulator_sees_pulses_that_are_too_short():
    _, motor, _ = rig()
    motor.write(27, True)
    motor.write(17, True)
    motor.write(17, False)
    assert motor.violations == ["DIR set-up for 0.00 µs", "STEP high for 0.00 µs"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"home_pin": 17}, "also step_pin"),
        ({"home": 40}, "outside 20 to 50"),
        ({"speed": 60}, "at most 50 mm/s"),
        ({"steps_per_mm": 5}, "steps_per_mm"),
    ],
)
def test_an_impossible_table_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        strict.convert(KEYS | keys, Stage)
