"""Alarms and the drift watch, through the daemon and a broker."""

import random
from unittest.mock import Mock

import pytest

from edge.alarms.limits import LimitWatch
from edge.errors import InputError
from edge.reading import epoch_seconds
from tests.support.daemon import configuration, daemon_thread
from tests.support.drift import calibrate
from tests.support.waiting import wait_for

SENSOR = '[channels.t]\ndevice = "tmp117"\n'
WINDOW_S = 300
GROUP = f"""
interval = 5
equilibrium.window = {WINDOW_S}
[channels.t]
device = "tmp117"
address = [0x48, 0x49, 0x4A]
[groups.block]
channels = ["t"]
"""
NAMES = ["t00", "t01", "t02"]


def active(subscriber):
    return [
        alarm["id"] for state in subscriber.documents("alarms")[-1:] for alarm in state["active"]
    ]


def settled(subscriber, count=1):
    seen = len(subscriber.documents("group/block"))

    def newest():
        found = [each for each in subscriber.documents("group/block")[seen:] if each["value"]]
        return found[count - 1 :]

    return wait_for(newest)[-1]


def test_a_calibrated_sensor_that_drifts_by_3_u_is_named(broker, subscriber, tmp_path):
    with daemon_thread(GROUP, tmp_path, broker.address, 200) as (daemon, bench):
        calibrate(daemon, bench, NAMES, random.Random(1))
        healthy = settled(subscriber, 5)
        assert abs(healthy["value"] - bench.block.celsius()) < healthy["u_exp"]
        assert 0.06 < healthy["u_exp"] < 0.065  # the reference's term does not average away
        assert healthy["members"]["t01"]["u_exp"] < 0.04  # and it cancels between members
        assert not subscriber.events("alarm")

        began_s = daemon.clock.wall()
        bench.parts["t01"].extra_error_k = 3 * daemon.station.newest("t01").reading.u_exp
        (alarm,) = wait_for(lambda: subscriber.events("alarm"))
        assert alarm["channel"] == "t01"
        assert epoch_seconds(alarm["time"]) - began_s >= WINDOW_S / 10
        after = settled(subscriber)
        assert (after["disagree"], active(subscriber)) == (["t01"], ["drift/block/t01"])
        assert after["value"] == pytest.approx(healthy["value"], abs=0.02)

        bench.parts["t01"].extra_error_k = 0
        wait_for(lambda: subscriber.events("alarm_cleared") and not active(subscriber))


def test_of_two_neither_is_blamed(broker, subscriber, tmp_path):
    with daemon_thread(GROUP.replace(", 0x4A", ""), tmp_path, broker.address, 300) as (_, bench):
        bench.parts["t01"].extra_error_k = 0.6
        wait_for(lambda: active(subscriber) == ["drift/block"])
        group = settled(subscriber)
    assert (group["quality"], group["disagree"]) == ("suspect", [])
    assert abs(group["value"] - bench.block.celsius()) < group["u_exp"]


def test_a_dead_channel_goes_stale_and_recovers(broker, subscriber, tmp_path, monkeypatch):
    monkeypatch.setattr("edge.alarms.stale._LEAST_REAL_S", 0)
    with daemon_thread(GROUP, tmp_path, broker.address, 100) as (_, bench):
        bench.parts["t02"].transfer = lambda *_: None
        wait_for(lambda: active(subscriber) == ["stale/t02"])
        assert settled(subscriber)["left_out"] == ["t02"]
        del bench.parts["t02"].transfer
        wait_for(lambda: not active(subscriber))


def test_a_calibration_coming_due_is_one_alarm_until_it_is_gone(broker, subscriber, tmp_path):
    with daemon_thread(GROUP, tmp_path, broker.address, 100) as (daemon, bench):
        calibrate(daemon, bench, NAMES, random.Random(1), valid_days=20)
        wait_for(lambda: active(subscriber) == ["calibration/run1"])
        assert subscriber.command("forget_calibration", channel="t")["status"] == "done"
        wait_for(lambda: not active(subscriber))
    assert len(subscriber.events("alarm")) == 1


def test_an_alarm_outlives_a_restart_and_goes_with_its_limit(broker, subscriber, tmp_path):
    toml = SENSOR + '[alarms.limits.hot]\nchannels = ["t"]\nmax = 20'
    with daemon_thread(toml, tmp_path, broker.address, 20):
        wait_for(lambda: active(subscriber) == ["limit/hot/t"])
    with daemon_thread(toml, tmp_path, broker.address, 20) as (daemon, _):
        wait_for(lambda: daemon.station.newest("t"))
        assert active(subscriber) == ["limit/hot/t"]
        subscriber.publish("kelvind/test/config/set", {"alarms": None}, retain=True)
        wait_for(lambda: subscriber.events("alarm_cleared") and not active(subscriber))
    assert len({(each["run"], each["seq"]) for each in subscriber.events("alarm")}) == 1


class Lamp(dict):
    """A board of one alarm."""

    def put_up(self, _kind, alarm_id, message, _channel):
        self[alarm_id] = message

    def clear(self, alarm_id, _message):
        del self[alarm_id]

    def keep_only(self, *_):
        pass


@pytest.mark.parametrize(
    ("keys", "values", "lit"),
    [
        ("max = 80", [79.8, 79.95, 79.85, None, 79.81, 79.7], "011110"),
        ('max = 80\nwhen = "certain"', [80.05, 80.15, 80.05, 79.95], "0110"),
        ("min = 0\nhysteresis = 1", [0.2, 0.05, 1.0, 1.2], "0110"),
        ("min = 20\nmax = 20.3", [20.15, 20.25, 20.15], "010"),
    ],
)
def test_a_limit_with_u_of_0_1(keys, values, lit, tmp_path):
    lamp = Lamp()
    watch = LimitWatch(lamp)
    watch.configure(configuration(f'{SENSOR}[alarms.limits.x]\nchannels = ["t"]\n{keys}', tmp_path))
    seen = ""
    for value in values:
        watch.observe([Mock(reading=Mock(channel="t", value=value, u_exp=0.1, quality="ok"))])
        seen += str(len(lamp))
    assert seen == lit


@pytest.mark.parametrize(
    ("keys", "cause"),
    [('channels = ["u"]\nmax = 1', "no channel 'u'"), ('channels = ["t"]', "'min', 'max'")],
)
def test_a_wrong_limit_is_named(keys, cause, tmp_path):
    with pytest.raises(InputError, match=f"alarms.limits.x.*{cause}"):
        configuration(f"{SENSOR}[alarms.limits.x]\n{keys}", tmp_path)


def test_a_drift_alarm_goes_when_its_member_is_left_alone(broker, subscriber, tmp_path):
    with daemon_thread(GROUP, tmp_path, broker.address, 300) as (_, bench):
        bench.parts["t01"].extra_error_k = 1
        wait_for(lambda: active(subscriber) == ["drift/block/t01"])
        alone = {"groups": {"block": {"channels": ["t01"]}}}
        subscriber.publish("kelvind/test/config/set", alone, retain=True)
        wait_for(lambda: not active(subscriber))
