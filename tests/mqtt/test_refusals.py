"""What the broker refuses is asked for again, on the same connection."""

import os
import signal

import pytest

from edge.mqtt.connection import Connection
from edge.sim.broker import LocalBroker
from tests.support.daemon import daemon_thread
from tests.support.mqtt import Subscriber
from tests.support.waiting import wait_for

SENSOR = 'interval = 1\n[channels.t]\ndevice = "tmp117"\n'


@pytest.fixture(autouse=True)
def _retry_soon(monkeypatch):
    for module in ("refusals", "outbox"):
        monkeypatch.setattr(f"edge.mqtt.{module}.RETRY_S", 0.2)


def test_the_error_clears_once_the_acl_is_mended_and_what_was_refused_arrives(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text("topic read #\n")
    broker = LocalBroker(tmp_path / "broker", settings=f"acl_file {acl}\n")
    if broker.name != "mosquitto":
        pytest.skip("needs mosquitto")
    with (
        broker,
        Subscriber(broker.address) as subscriber,
        daemon_thread(SENSOR, tmp_path, broker.address, 5) as (daemon, _),
    ):
        wait_for(lambda: daemon.link.refusals > 10)
        acl.write_text("topic readwrite #\ntopic deny kelvind/test/meta\n")
        os.kill(broker.pid, signal.SIGHUP)
        wait_for(lambda: len(subscriber.readings()) > 10)
        wait_for(lambda: "kelvind/test/meta" in (daemon.health()["broker_error"] or ""))
        acl.write_text("topic readwrite #\n")
        os.kill(broker.pid, signal.SIGHUP)
        wait_for(lambda: daemon.health()["broker_error"] is None and subscriber.payloads("meta"))
        assert subscriber.payloads("status") == [b"online"]
        assert subscriber.readings()[0]["seq"] == 0


def test_a_refused_subscription_is_asked_for_again(broker, subscriber, tmp_path, monkeypatch):
    subscribe, refused = Connection.subscribe, []

    def refuse_once(connection, topic, then):
        if "_fleet" in topic and not refused:
            refused.append(topic)
            then("Unspecified error")
        else:
            subscribe(connection, topic, then)

    monkeypatch.setattr(Connection, "subscribe", refuse_once)
    subscriber.publish("kelvind/_fleet/config/set", {"interval": 3}, retain=True)
    with daemon_thread(SENSOR, tmp_path, broker.address, 5) as (daemon, _):
        wait_for(lambda: daemon.config.settings.interval == 3 and daemon.link.problem is None)
        assert daemon.link.refusals == 1
