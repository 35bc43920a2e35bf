import signal

import pytest

from edge.clock import SystemClock
from edge.daemon import Daemon
from edge.sim.bench import SimulatedBench
from tests.support.daemon import configuration, daemon_process, daemon_thread
from tests.support.waiting import PATIENCE_S, wait_for

STAGE = """
[commands]
allow = ["move"]
[stage]
gpio = "gpiod"
step_pin = 17
direction_pin = 27
enable_pin = 22
home_pin = 23
steps_per_mm = 50
"""
NODE = STAGE + '[channels.air]\ndevice = "tmp117"\n'


def test_home_and_move(tmp_path, broker, subscriber):
    with daemon_thread(NODE + "interval = 1", tmp_path, broker.address, 20) as (_, bench):
        assert "'home' first" in subscriber.command("move", position_mm=30)["error"]
        assert subscriber.command("home")["result"] == {"position_mm": 50}
        assert subscriber.command("move", position_mm=51)["status"] == "refused"
        assert subscriber.command("move", position_mm=45)["result"] == {"position_mm": 45}
        assert bench.stage.true_distance_m() == pytest.approx(0.045, abs=5e-5)
        assert (bench.stage.lost_steps, bench.stage.violations) == (0, [])
        assert bench.stage.enabled
    assert not bench.stage.enabled


def test_sensors_go_on_during_a_move_and_stop_ends_it(tmp_path, broker, subscriber):
    slow = NODE.replace("[stage]", "[stage]\nspeed = 0.01")
    with daemon_thread(slow, tmp_path, broker.address, 20) as (_, bench):
        homing = subscriber.start("home")
        wait_for(lambda: bench.stage.pulses)
        count = len(subscriber.readings("air"))
        wait_for(lambda: len(subscriber.readings("air")) > count + 2)
        assert subscriber.command("stop")["result"] == {"stopped": ["the stage"]}
        assert subscriber.outcome(homing)["error"] == "cancelled"
        assert not bench.stage.enabled


def test_a_motor_left_on_is_off_before_the_daemon_runs(tmp_path):
    config, clock = configuration(NODE, tmp_path), SystemClock()
    bench = SimulatedBench(config, clock)
    bench.stage.claim({22: False}, [])
    assert bench.stage.enabled
    daemon = Daemon(config, bench, clock)
    daemon.archive.close()
    assert not bench.stage.enabled


def test_sigterm_leaves_the_stage_unhomed(tmp_path, broker, subscriber):
    (config := tmp_path / "node.toml").write_text(NODE)
    with daemon_process(config, broker.address, tmp_path, "--simulate", "--speed", 50) as process:
        assert subscriber.command("home")["status"] == "done"
        wait_for(lambda: subscriber.documents("stage")[-1]["homed"])
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
    wait_for(lambda: not subscriber.documents("stage")[-1]["homed"])
