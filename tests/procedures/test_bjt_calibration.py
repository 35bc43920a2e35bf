from tests.support.daemon import daemon_thread
from tests.support.waiting import wait_for

NODE = """
[instruments.smu]
model = "keithley2400"
port = "smu"
[channels.reference]
device = "tmp117"
[channels.bjt]
device = "bjt"
instrument = "smu"
interval = 30
"""
SPEED = 300


def after(subscriber, count):
    wait_for(lambda: len(subscriber.readings("bjt")) > count + 1)
    return subscriber.readings("bjt")[-1]


def test_a_live_calibration_shrinks_u_and_outlives_a_restart(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, SPEED):
        before = after(subscriber, 0)
        answer = subscriber.command("calibrate_bjt", reference="reference")
        assert answer["status"] == "done", answer
        calibrated = after(subscriber, len(subscriber.readings("bjt")))
    with daemon_thread(NODE, tmp_path, broker.address, SPEED):
        restarted = after(subscriber, len(subscriber.readings("bjt")) + 2)
    assert before["u_exp"] > 5
    assert restarted["run"] != calibrated["run"]
    for reading in (calibrated, restarted):
        assert abs(reading["value"] - 25) < reading["u_exp"] < 0.25
        assert reading["quality"] == "ok"


def test_no_calibration_without_equilibrium(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, speed=30):
        answer = subscriber.command("calibrate_bjt", reference="reference", timeout=40)
    assert answer["status"] == "failed"
    assert "reference is not in equilibrium" in answer["error"]


def test_stop_cancels_it(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        running = subscriber.start("calibrate_bjt", reference="reference")
        wait_for(lambda: subscriber.answers(running))
        assert "busy" in subscriber.command("calibrate_bjt", reference="reference")["error"]
        assert subscriber.command("stop")["result"] == {"stopped": ["channel bjt"]}
        assert subscriber.outcome(running)["error"] == "cancelled"
