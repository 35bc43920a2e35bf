"""F6: a wall clock that steps, either way, under the running daemon."""

import itertools
import time

import pytest

from edge import clock
from edge.algorithms.correction import Curve
from edge.reading import epoch_seconds
from edge.store.calibrations import Calibration
from tests.support.daemon import daemon_thread
from tests.support.mqtt import more_readings
from tests.support.waiting import wait_for

NODE = """
interval = 1
equilibrium.window = 86400
storage = { retention_days = 1, sync = 0.1 }
[channels.t]
device = "tmp117"
"""
YEAR_S = 365.25 * 86_400
either_way = pytest.mark.parametrize("step_s", [2 * YEAR_S, -2 * YEAR_S], ids=["on", "back"])


@pytest.fixture
def step(monkeypatch):
    """Sets this process's wall clock so far from the true one."""
    true = time.time
    return lambda seconds: monkeypatch.setattr(time, "time", lambda: true() + seconds)


@either_way
def test_f06_schedule_window_seq_and_history_go_on(tmp_path, broker, subscriber, step, step_s):
    with daemon_thread(NODE, tmp_path, broker.address, 20) as (daemon, _):
        taken = []
        daemon.writer.observers.append(taken.extend)
        before = len(more_readings(subscriber, "t", 30))
        step(step_s)
        (event,) = wait_for(lambda: subscriber.events("clock_step"))
        readings = more_readings(subscriber, "t")
    assert event["details"]["step"] == pytest.approx(step_s, abs=1)
    assert [r["seq"] for r in readings] == [r["n"] - 1 for r in readings] == [*range(len(readings))]
    assert {each["quality"] for each in readings} == {"ok"}
    first, last = (epoch_seconds(readings[index]["time"]) for index in (0, -1))
    assert last - first == pytest.approx(step_s, abs=3600)
    assert len(taken) <= taken[-1].monotonic_s - taken[0].monotonic_s + 3  # and no burst
    assert all(a.monotonic_s < b.monotonic_s for a, b in itertools.pairwise(taken))
    daemon.archive.database.open()
    kept = len(daemon.archive.streams["readings"].oldest(100_000))
    daemon.archive.database.close()
    # History that seems old goes at twice the pace of new readings, and not all at once.
    assert kept >= (len(readings) if step_s < 0 else 2 * before - len(taken) - 10)
    assert daemon.archive.drops == 0


@either_way
def test_f06_no_command_runs_twice(tmp_path, broker, subscriber, step, step_s):
    def send(command_id):
        known = len(subscriber.answers(command_id))
        command = {"id": command_id, "name": "reset_window", "expires": expires}
        subscriber.publish("kelvind/test/command", command)
        return wait_for(lambda: subscriber.answers(command_id)[known:])[0]

    expires = time.time() + 300
    with daemon_thread(NODE, tmp_path, broker.address):
        subscriber.online()
        assert send("old")["status"] == "done"
        step(step_s)
        assert subscriber.command("reset_window")["status"] == "done"
        assert ("the node's time is" in send("new").get("error", "")) == (step_s > 0)
        step(0)
        assert "used before" in send("old")["error"]


@either_way
def test_f06_a_calibration_never_looks_newer(tmp_path, broker, subscriber, step, step_s):
    with daemon_thread(NODE, tmp_path, broker.address, 20) as (daemon, _):
        sensor = wait_for(lambda: daemon.station.newest("t")).sensor
        curve, now_s = Curve(298.15, (0.0,), ((1e-4,),), 0.0, 278.15, 353.15), time.time()
        made = Calibration(
            run="r1",
            sensor=sensor,
            portable=True,
            simulated=True,
            made_s=now_s,
            expires_s=now_s + YEAR_S,
            drift_k_per_year=0.3,
            curve=curve,
            reference="prt",
            shared_u_k=0.01,
        )
        daemon.writer.call(lambda: daemon.pipeline.calibrations.add(made))
        daemon.writer.call(daemon.pipeline.recalibrate)
        wait_for(lambda: subscriber.readings()[-1:] and subscriber.readings()[-1]["u_std"] < 0.02)
        step(step_s)
        wait_for(lambda: subscriber.readings()[-1]["u_std"] > 0.3 / 3**0.5)
        assert ("expired" in subscriber.readings()[-1].get("reason", "")) == (step_s > 0)


def test_f06_a_clock_that_nothing_has_set_is_flagged(tmp_path, broker, subscriber, monkeypatch):
    monkeypatch.setattr(clock, "_TIMESYNCD_MARK", mark := tmp_path / "synchronized")
    monkeypatch.setattr(clock, "_kernel_is_synchronised", lambda: False)
    with daemon_thread(NODE, tmp_path, broker.address, 10):
        assert wait_for(subscriber.readings)[0]["clock_synced"] is False
        mark.touch()
        wait_for(lambda: "clock_synced" not in subscriber.readings()[-1])
