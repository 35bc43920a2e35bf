"""Faults of the broker, and of what goes through it."""

import math
import shutil
import time

import pytest

from edge.algorithms.uncertainty import Term
from edge.channels.source import Measurement
from edge.procedures.catalog import COMMANDS
from tests.support.daemon import STAGE, daemon_thread
from tests.support.mqtt import Subscriber, patch, strict_json
from tests.support.waiting import wait_for

SENSOR = '[channels.t]\ndevice = "tmp117"\n'


def test_f01_a_broker_that_comes_back_empty_is_told_and_heard_again(broker, tmp_path):
    with daemon_thread("interval = 3600\n" + SENSOR, tmp_path, broker.address) as (daemon, _):
        wait_for(lambda: daemon.station.newest("t") and daemon.link.broker)
        broker.stop()
        for stored in (tmp_path / "broker").iterdir():
            if stored.is_dir():
                shutil.rmtree(stored)
            elif stored.suffix == ".db":
                stored.unlink()
        broker.start()
        with Subscriber(broker.address) as late:
            for topic in ("status", "meta", "health", "config/state", "channel/t", "budget/t"):
                wait_for(lambda topic=topic: late.payloads(topic))
            assert late.command("stop")["status"] == "done"
            for topic in ("kelvind/test/config/set", "kelvind/_fleet/config/set"):
                assert patch(late, {"equilibrium": {"window": 60}}, topic)["status"] == "applied"


def test_f02_no_retained_or_expired_command_runs(tmp_path, broker, subscriber):
    def send(command_id, name, expires_in_s, retain):
        command = {"id": command_id, "name": name, "expires": time.time() + expires_in_s}
        subscriber.publish("kelvind/test/command", command, retain=retain)

    send("at the start", "home", 300, retain=True)
    with daemon_thread(STAGE + SENSOR, tmp_path, broker.address) as (_, bench):
        assert "retained" in subscriber.outcome("at the start")["error"]
        for name in COMMANDS:
            send(name, name, -1, retain=False)
            assert "expired" in subscriber.outcome(name)["error"]
        assert (bench.stage.pulses, bench.stage.enabled) == (0, False)


def test_f03_the_outbox_is_bounded_and_its_loss_is_published(tmp_path, broker, subscriber):
    array = "mux = 0x70\nport = [0, 1, 2, 3, 4, 5, 6, 7]\naddress = [0x48, 0x49, 0x4A, 0x4B]"
    toml = "storage = { max_mb = 0.1, sync = 0.1 }\n" + SENSOR + array
    broker.stop()
    with daemon_thread(toml, tmp_path, broker.address, 400) as (daemon, _):
        wait_for(lambda: daemon.archive.drops)
        daemon.station.crew.stop(60)
        wait_for(lambda: daemon.archive.database.used_bytes() <= 100_000)
        broker.start()
        wait_for(lambda: daemon.link.broker and not daemon.archive.backlog)
        taken = sum(each.newest.reading.seq + 1 for each in daemon.pipeline.trackers.values())

        def lost():
            events = {each["seq"]: each for each in subscriber.events("loss")}
            return sum(each["details"]["count"] for each in events.values())

        wait_for(lambda: len(subscriber.readings()) + lost() == taken)
        assert daemon.health()["drops"] == lost() > 0


@pytest.mark.parametrize(
    "result",
    [
        Measurement(math.nan, ()),
        Measurement(math.inf, ()),
        Measurement(25.0, (), noise=math.nan),
        Measurement(25.0, (Term("accuracy", 1e308), Term("more", 1e308))),
    ],
    ids=["nan", "inf", "nan-noise", "inf-budget"],
)
def test_f05_what_is_no_number_goes_out_as_null_with_a_reason(tmp_path, broker, subscriber, result):
    """All drivers' results take this one way out."""
    with daemon_thread(SENSOR, tmp_path, broker.address, 40) as (daemon, _):
        wait_for(subscriber.readings)
        source = daemon.station.plan.sources["t"]
        source.finish = lambda: [result]
        failed = wait_for(lambda: [r for r in subscriber.readings() if r["quality"] != "ok"])[0]
        del source.finish
        wait_for(lambda: subscriber.events("recovered"))
    assert (failed["value"], failed["u_exp"], failed["quality"]) == (None, None, "failed")
    assert "number" in failed["reason"]
    good = [each for each in subscriber.readings() if each["quality"] == "ok"]
    assert all(each["u_exp"] > 0 and 24 < each["mean"] < 26 for each in good)
    for message in subscriber.messages:
        assert message.topic.endswith("/status") or strict_json(message.payload)
