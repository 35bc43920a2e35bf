"""The whole program, as a process, against a real broker."""

import itertools
import signal
import sqlite3
import zlib
from collections import defaultdict
from datetime import datetime

import pytest

from edge.sim.broker import LocalBroker, find_nats
from tests.support.daemon import EXAMPLES, daemon_process, daemon_thread
from tests.support.mqtt import Subscriber, strict_json
from tests.support.waiting import PATIENCE_S, wait_for

ARRAY = EXAMPLES / "array64.toml"
FIELDS = {"channel", "time", "run", "seq", "value", "unit", "u_std", "u_exp", "k", "quality"}
FIELDS |= {"state", "mean", "repeatability", "drift", "n", "simulated"}
TWO_SENSORS = """
interval = 1
channels.a = { device = "tmp117" }
channels.b = { device = "tmp117", address = 0x49 }
"""


def by_channel(readings):
    found = defaultdict(list)
    for reading in readings:
        found[reading["run"], reading["channel"]].append(reading)
    return found


def seconds(reading):
    return datetime.fromisoformat(reading["time"]).timestamp()


def stored(state_dir):
    """Read without the daemon's code."""
    if not (state_dir / "kelvind.sqlite").exists():
        return []
    connection = sqlite3.connect(f"file:{state_dir}/kelvind.sqlite?mode=ro", uri=True)
    try:
        rows = connection.execute("SELECT payload FROM readings ORDER BY id").fetchall()
    except sqlite3.OperationalError:  # still being created
        return []
    finally:
        connection.close()
    return [reading for (payload,) in rows for reading in strict_json(zlib.decompress(payload))]


def test_the_array_publishes_64_channels_every_second(broker, subscriber, tmp_path):
    with daemon_process(ARRAY, broker.address, tmp_path, "--simulate") as process:
        wait_for(lambda: len(subscriber.documents("readings")) >= 5)
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
    wait_for(lambda: subscriber.payloads("status") == [b"online", b"offline"])

    assert {len(batch) for batch in subscriber.documents("readings")} == {64}
    channels = by_channel(subscriber.readings())
    assert [name for _, name in channels] == [f"uut{index:02}" for index in range(64)]
    for readings in channels.values():
        assert [reading["seq"] for reading in readings] == list(range(len(readings)))
        for reading in readings:
            assert set(reading) - {"clock_synced"} == FIELDS
            assert (reading["quality"], reading["unit"], reading["k"]) == ("ok", "degC", 2)
            assert 0.11 <= reading["u_exp"] <= 0.13
    assert subscriber.readings() == stored(tmp_path)
    meta = subscriber.documents("meta")[-1]
    assert meta["channels"]["uut63"]["interval"] == 1
    assert len({channel["serial"] for channel in meta["channels"].values()}) == 64
    budget = subscriber.documents("budget/uut00")[0]["budget"]
    assert {term["name"] for term in budget} >= {"accuracy", "resolution", "repeatability"}


def test_an_outage_loses_nothing(broker, subscriber, tmp_path):
    with daemon_process(ARRAY, broker.address, tmp_path, "--simulate", "--speed", 10):
        wait_for(subscriber.readings)
        broker.stop()
        before = len(stored(tmp_path))
        wait_for(lambda: len(stored(tmp_path)) > before + 30 * 64)
        kept = stored(tmp_path)
        broker.start()
        wait_for(lambda: len(subscriber.readings()) >= len(kept))
    assert subscriber.readings()[: len(kept)] == kept


def test_a_kill_during_an_outage_loses_nothing(broker, subscriber, tmp_path):
    broker.stop()
    with daemon_process(ARRAY, broker.address, tmp_path, "--simulate", "--speed", 10):
        wait_for(lambda: len(stored(tmp_path)) > 30 * 64)
    kept = stored(tmp_path)
    broker.start()
    with daemon_process(ARRAY, broker.address, tmp_path, "--simulate"):
        wait_for(lambda: len(subscriber.readings()) > len(kept))
    arrived = subscriber.readings()
    assert arrived[: len(kept)] == kept
    assert arrived[len(kept)]["run"] != kept[0]["run"]
    times = [seconds(reading) for reading in kept if reading["channel"] == "uut00"]
    assert all(early < late for early, late in itertools.pairwise(times))


def test_a_kill_leaves_the_last_will(broker, subscriber, tmp_path):
    with daemon_process(ARRAY, broker.address, tmp_path, "--simulate"):
        wait_for(subscriber.readings)
    wait_for(lambda: subscriber.payloads("status") == [b"online", b"offline"])


def test_a_late_subscriber_gets_the_present_but_not_the_record(broker, subscriber, tmp_path):
    with daemon_thread(TWO_SENSORS, tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads("health") and subscriber.payloads("budget/b"))
    with Subscriber(broker.address) as late:
        wait_for(lambda: len(late.messages) >= 7)
        names = ["status", "meta", "health", "channel/a", "channel/b", "budget/a", "budget/b"]
        assert {m.topic for m in late.messages} >= {f"kelvind/test/{name}" for name in names}
        assert not late.payloads("readings")


def test_a_failed_sensor_gives_nulls_and_holds_up_no_other(broker, subscriber, tmp_path):
    with daemon_thread(TWO_SENSORS, tmp_path, broker.address, speed=20) as (daemon, bench):
        location = daemon.config.channels["a"].part.location
        wait_for(subscriber.readings)
        bench.buses[1].detach(location)
        wait_for(lambda: sum(r["value"] is None for r in subscriber.readings("a")) >= 5)
        bench.buses[1].attach(location, bench.parts["a"])
        wait_for(lambda: subscriber.events("recovered"))
    failed = [reading for reading in subscriber.readings("a") if reading["quality"] != "ok"]
    assert {(r["value"], r["u_exp"], r["quality"]) for r in failed} == {(None, None, "failed")}
    assert all("0x48" in reading["reason"] for reading in failed)
    assert {reading["quality"] for reading in subscriber.readings("b")} == {"ok"}
    assert [event["channel"] for event in subscriber.events("fault")] == ["a"]


@pytest.mark.skipif(find_nats() is None, reason="needs the demo extra's NATS server")
def test_a_broker_without_mqtt_5_is_served_in_3_1_1(tmp_path):
    with (
        LocalBroker(tmp_path / "nats", nats=True) as nats,
        Subscriber(nats.address) as subscriber,
        daemon_thread(TWO_SENSORS, tmp_path, nats.address, speed=10),
    ):
        wait_for(lambda: len(subscriber.readings("a")) >= 3)
    assert [reading["seq"] for reading in subscriber.readings("a")][:3] == [0, 1, 2]
