"""Discovery as Home Assistant would read it, with its templates rendered on real payloads."""

import json

import pytest
from jinja2.sandbox import ImmutableSandboxedEnvironment

from tests.support.daemon import daemon_thread
from tests.support.mqtt import Subscriber, more_readings, patch
from tests.support.waiting import wait_for

CONFIG = "device/test/config"
ON = "mqtt.home_assistant = true\n"
ONE = 'interval = 0.25\nchannels.air.device = "sht45"\n'
TWO = ONE + 'channels.alarms.device = "tmp117"\n'  # named like the problem sensor


def render(template, payload):
    """Home Assistant defines `value_json` only for a payload that is JSON."""
    variables = {"value_json": json.loads(payload)} if payload else {}
    return ImmutableSandboxedEnvironment().from_string(template).render(variables)


def shown(component, subscriber):
    """The entity's state and attributes, from the newest message on its topic."""
    topic = component["state_topic"]
    assert component["json_attributes_topic"] == topic
    payload = wait_for(lambda: [m for m in subscriber.messages if m.topic == topic])[-1].payload
    attributes = json.loads(render(component["json_attributes_template"], payload))
    return render(component["value_template"], payload), attributes


def announced(subscriber):
    return wait_for(lambda: subscriber.documents(CONFIG))[-1]


def test_sensors_show_the_value_and_its_uncertainty_or_unknown(tmp_path, broker, subscriber):
    with daemon_thread(ON + TWO, tmp_path, broker.address) as (daemon, bench):
        device = announced(subscriber)
        parts = device["components"]
        assert device["availability_topic"] == "kelvind/test/status"
        assert (device["origin"]["name"], device["device"]["name"]) == (
            "kelvind",
            "test (simulated)",
        )
        assert len({each["unique_id"] for each in parts.values()}) == 4
        air, humidity = parts["channel_air"], parts["channel_air_rh"]
        assert (air["device_class"], air["unit_of_measurement"]) == ("temperature", "°C")
        assert (humidity["device_class"], humidity["unit_of_measurement"]) == ("humidity", "%")
        state, attributes = shown(air, subscriber)
        assert float(state) == pytest.approx(25, abs=0.5)
        assert 0.01 < attributes["u_exp"] < 0.5
        assert (attributes["quality"], attributes["simulated"]) == ("ok", True)

        bench.buses[1].detach(daemon.config.channels["air"].part.location)
        wait_for(lambda: shown(air, subscriber)[1]["quality"] == "failed")
        state, attributes = shown(air, subscriber)
        assert (state, attributes["u_exp"]) == ("None", None)
        assert attributes["reason"]

        problem = parts["alarms"]
        assert (problem["platform"], problem["device_class"]) == ("binary_sensor", "problem")
        assert shown(problem, subscriber) == ("OFF", {"alarms": []})
        patch(subscriber, {"alarms": {"limits": {"warm": {"channels": ["alarms"], "max": 20}}}})
        wait_for(lambda: shown(problem, subscriber)[0] == "ON")
        assert "20" in shown(problem, subscriber)[1]["alarms"][0]


def test_it_is_sent_again_when_home_assistant_starts(tmp_path, broker, subscriber):
    with daemon_thread(ON + ONE, tmp_path, broker.address):
        first = announced(subscriber)
        more_readings(subscriber, "air")
        before = len(subscriber.documents(CONFIG))
        subscriber.publish("homeassistant/status", "online")
        assert wait_for(lambda: subscriber.documents(CONFIG)[before:]) == [first]


def removal(subscriber):
    """The two updates that remove the channel `alarms`."""

    def pair():
        parts = [each["components"].get("channel_alarms") for each in subscriber.documents(CONFIG)]
        return {"platform": "sensor"} in parts and parts[-1] is None

    return wait_for(pair)


def test_a_channel_that_a_patch_removes_is_removed(tmp_path, broker, subscriber):
    with daemon_thread(ON + TWO, tmp_path, broker.address):
        sensor = announced(subscriber)["components"]["channel_alarms"]
        more_readings(subscriber, "alarms")
        patch(subscriber, {"channels": {"alarms": None}})
        assert removal(subscriber)
        wait_for(lambda: shown(sensor, subscriber)[0] == "None")
        patch(subscriber, b"")
        wait_for(lambda: announced(subscriber)["components"].get("channel_alarms") == sensor)


def test_changes_to_the_file_between_runs_are_followed(tmp_path, broker, subscriber):
    with daemon_thread(ON + TWO, tmp_path, broker.address):
        announced(subscriber)
    with daemon_thread(ON + ONE, tmp_path, broker.address):
        assert removal(subscriber)
    with daemon_thread(ONE, tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads(CONFIG)[-1] == b"")


def test_it_is_off_by_default(tmp_path, broker):
    with Subscriber(broker.address) as listener, daemon_thread(ONE, tmp_path, broker.address):
        more_readings(listener, "air")
        assert listener.payloads(CONFIG) == []
