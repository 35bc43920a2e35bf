import signal

import pytest

from edge.clock import SystemClock
from edge.daemon import Daemon
from edge.sim.bench import SimulatedBench
from tests.support.daemon import STAGE, configuration, daemon_process, daemon_thread
from tests.support.waiting import PATIENCE_S, wait_for

NODE = STAGE + '[channels.air]\ndevice = "tmp117"\n'


def test_home_and_move(tmp_path, broker, subscriber):
    with daemon_thread(NODE + "interval = 1", tmp_path, broker.address, 20) as (_, bench):
        assert "'home' first" in subscriber.command("move", position_mm=30)["error"]
        assert subscriber.command("home")["result"] == {"position_mm": 50}
        assert subscriber.command("move", position_mm=51)["status"] == "refused"
        assert subscriber.command("move", position_mm=45)["result"] == {"position_mm": 45}
        assert bench.stage.true_distance_m() == pytest.approx(0.045, abs=8e-5)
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


def camera_node(camera):
    keys = f'device = "thermogram"\nemissivity = 0.965\ninterval = 10\n{camera}'
    return f"{STAGE}[channels.case]\n{keys}"


def fresh_reading(daemon):
    """The third from now, since one may be on its way and one exposed during a move."""

    def newest():
        return wait_for(lambda: daemon.station.newest("case")).reading

    seq = newest().seq
    wait_for(lambda: newest().seq > seq + 2)
    return newest()


@pytest.mark.parametrize("camera", ['video = "lepton"', 'folder = "card"'])
def test_home_then_focus(tmp_path, broker, subscriber, camera):
    with daemon_thread(camera_node(camera), tmp_path, broker.address, 60) as (daemon, bench):
        assert subscriber.command("home")["status"] == "done"
        assert "blurred" in fresh_reading(daemon).reason
        answer = subscriber.command("focus")
        assert answer["status"] == "done", answer
        best_m = bench.instruments["case"].best_distance_m
        assert bench.stage.true_distance_m() == pytest.approx(best_m, abs=1e-4)
        assert fresh_reading(daemon).quality == "ok"
    curve = subscriber.documents("focus")[-1]
    assert curve["best_mm"] == answer["result"]["position_mm"]
    assert len(curve["sharpness"]) == answer["result"]["frames"] <= 20


def test_a_characterisation_shrinks_u_and_outlives_a_restart(tmp_path, broker, subscriber):
    node = camera_node('video = "lepton"\naccuracy = 0.1')
    with daemon_thread(node, tmp_path, broker.address, 60) as (daemon, bench):
        before = fresh_reading(daemon)
        subscriber.command("home")
        answer = subscriber.command("characterise_focus", points=4)
        assert answer["status"] == "done", answer
        after, where_mm = fresh_reading(daemon), bench.stage.true_distance_m() * 1e3
    with daemon_thread(node, tmp_path, broker.address, 60) as (daemon, bench):
        bench.stage.push_to(where_mm)
        restarted = fresh_reading(daemon)
    for reading in (after, restarted):  # most of 1.88² K² is gone
        assert before.u_std**2 - reading.u_std**2 > 3
