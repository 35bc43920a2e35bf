"""The link through the faults of a network and of a broker."""

import shutil

import pytest

from edge.config.mqtt import Mqtt
from edge.mqtt.connection import connect
from edge.sim.broker import LocalBroker, free_port
from tests.support.daemon import daemon_thread
from tests.support.mqtt import Subscriber
from tests.support.proxy import Relay
from tests.support.waiting import wait_for

SENSOR = 'interval = 1\n[channels.t]\ndevice = "tmp117"\n'


def numbers(subscriber):
    return [reading["seq"] for reading in subscriber.readings("t")]


def test_a_link_that_falls_silent_is_replaced_and_loses_nothing(broker, subscriber, tmp_path):
    toml = "mqtt.keepalive = 1\n" + SENSOR
    with Relay(broker.address) as relay, daemon_thread(toml, tmp_path, relay.address, 10):
        wait_for(lambda: numbers(subscriber))
        relay.fall_silent()
        before = len(numbers(subscriber))
        wait_for(lambda: len(numbers(subscriber)) > before + 30)
        subscriber.online()
    assert numbers(subscriber) == list(range(len(numbers(subscriber))))


def test_it_fails_over_to_the_next_broker(broker, tmp_path):
    with LocalBroker(tmp_path / "second") as second, Subscriber(second.address) as there:
        both = f"{broker.address},{second.address}"
        with daemon_thread(SENSOR, tmp_path, both, 10) as (daemon, _):
            wait_for(lambda: daemon.link.broker == broker.address)
            broker.stop()
            taken = daemon.station.pipeline.trackers["t"].newest
            wait_for(lambda: len(numbers(there)) > 5)
    assert numbers(there)[0] <= (taken.reading.seq if taken else 0) + 1
    assert there.payloads("status") == [b"online", b"offline"]


def test_a_will_that_comes_late_is_put_right(broker, subscriber, tmp_path):
    with daemon_thread(SENSOR, tmp_path, broker.address):
        subscriber.online()
        subscriber.publish("kelvind/test/status", "offline", retain=True)
        wait_for(lambda: subscriber.payloads("status")[-2:] == [b"offline", b"online"])


def test_a_broker_that_hangs_up_once_still_gets_mqtt_5(broker):
    if broker.name != "mosquitto":
        pytest.skip("MQTT 5 needs mosquitto")
    with Relay(broker.address) as relay:
        relay.hang_up_on = 1
        connection = connect(relay.address, Mqtt())
        connection.close()
    assert connection.is_v5


def test_a_channel_taken_out_of_the_file_leaves_no_retained_value(broker, subscriber, tmp_path):
    with daemon_thread(SENSOR, tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads("channel/t") and subscriber.payloads("budget/t"))
    with daemon_thread(SENSOR.replace("channels.t", "channels.u"), tmp_path, broker.address):
        for topic in ("channel/t", "budget/t"):
            wait_for(lambda topic=topic: subscriber.payloads(topic)[-1] == b"")


def test_a_channel_taken_out_during_an_outage_leaves_no_retained_value(
    broker, subscriber, tmp_path
):
    renamed = SENSOR.replace("channels.t", "channels.u")
    with daemon_thread(SENSOR, tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads("channel/t"))
    with daemon_thread(renamed, tmp_path, f"127.0.0.1:{free_port()}") as (daemon, _):
        wait_for(lambda: daemon.station.newest("u"))
    with daemon_thread(renamed, tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads("channel/t")[-1] == b"")


def test_a_brokers_packet_limit_is_named(tmp_path):
    if not shutil.which("mosquitto"):
        pytest.skip("needs mosquitto")
    with (
        LocalBroker(tmp_path / "broker", settings="max_packet_size 200\n") as broker,
        daemon_thread(SENSOR, tmp_path, broker.address) as (daemon, _),
    ):
        wait_for(lambda: "takes 200; raise its limit" in (daemon.link.problem or ""))
