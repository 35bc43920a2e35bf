"""`kelvind fleet`, on a real broker."""

import json
import re

import pytest

from edge import __version__
from edge.cli.fleet import fleet
from edge.sim.broker import LocalBroker, find_nats
from tests.support.daemon import daemon_thread, kelvind
from tests.support.mqtt import Subscriber, patch, strict_json
from tests.support.waiting import wait_for

TOO_WARM = """
interval = 1
channels.t.device = "tmp117"
alarms.limits.oven = { channels = ["t"], max = 0 }
"""


@pytest.fixture
def listing(capsys):
    def listed(broker, as_json=True):
        capsys.readouterr()
        fleet(str(broker.address), as_json=as_json)
        shown = capsys.readouterr().out
        return {each["node"]: each for each in strict_json(shown)["nodes"]} if as_json else shown

    return listed


def test_a_node_is_listed_and_its_figures_are_old_once_it_is_offline(
    broker, subscriber, tmp_path, listing
):
    with daemon_thread(TOO_WARM, tmp_path, broker.address, 5):
        subscriber.online()
        patch(subscriber, {"interval": 2}, "kelvind/_fleet/config/set")
        patch(subscriber, {"intervall": 2})
        wait_for(lambda: any(each["active"] for each in subscriber.documents("alarms")))
        wait_for(lambda: subscriber.payloads("health"))
        (node,) = listing(broker).values()
        assert "OLD" not in listing(broker, as_json=False)
    assert (node["status"], node["old"], node["version"]) == ("online", False, __version__)
    assert node["backlog"] in [each["backlog"] for each in subscriber.documents("health")]
    assert node["alarms"] == ["limit/oven/t"]
    assert node["patches"] == {"fleet": "applied", "node": "rejected"}
    wait_for(lambda: subscriber.payloads("status")[-1] == b"offline")
    assert re.search(r"test +offline.*limit/oven/t.*OLD, as of 20", listing(broker, as_json=False))


def test_junk_does_no_harm_and_stays_text(broker, subscriber, listing):
    junk = {
        "a/status": b"\xff\x00",
        "a/meta": {"version": "[red]\x1b[2J\n" + "x" * 5000},
        "a/health": {"backlog": True, "drops": "3", "time": []},
        "a/alarms": {"active": [1, {"id": {}}, None]},
        "a/config/state": {"patches": {"fleet": 3, "node": {"revision": "r", "status": []}}},
        "b/meta": b"[" * 100_000,
        "b/health": b'{"backlog": NaN}',
        "b/alarms": {"active": "none"},
        "b/config/state": rb'{"patches": "\ud800"}',
    }
    for topic, payload in junk.items():
        subscriber.publish(f"kelvind/{topic}", payload, retain=True)
    a, b = listing(broker).values()
    assert (a["status"], a["old"], a["backlog"], a["drops"]) == ("unknown", True, None, None)
    assert (a["alarms"], a["patches"]) == (["?"] * 3, {})
    assert (b["version"], b["backlog"], b["alarms"], b["patches"]) == (None,) * 4
    shown = listing(broker, as_json=False)
    assert "[red]\ufffd[2J\ufffdxxx" in shown
    assert len(shown) < 1500


@pytest.mark.parametrize("time", ["2020-01-01T00:00:00.000Z", "2020-01-01", "noon"])
def test_a_node_that_left_no_will_is_old_too(broker, subscriber, listing, time):
    subscriber.publish("kelvind/a/status", "online", retain=True)
    subscriber.publish("kelvind/a/health", {"time": time}, retain=True)
    assert listing(broker)["a"]["old"]


def test_of_several_brokers_the_newest_account_counts(broker, subscriber, tmp_path):
    with LocalBroker(tmp_path / "second") as second, Subscriber(second.address) as there:
        for where, node, hour in ((subscriber, "a", 2), (there, "a", 1), (there, "b", 3)):
            health = {"time": f"2020-01-01T0{hour}:00:00Z", "backlog": hour}
            where.publish(f"kelvind/{node}/health", health, retain=True)
        stopped = LocalBroker(tmp_path / "stopped")
        done = kelvind(
            "fleet", "--json", "--broker", f"{stopped.address},{broker.address},{second.address}"
        )
    nodes = strict_json(done.stdout)["nodes"]
    assert [(each["node"], each["backlog"]) for each in nodes] == [("a", 2), ("b", 3)]
    assert f"warning: cannot reach the broker at {stopped.address}" in done.stderr


def test_an_empty_broker_is_no_error(broker, listing):
    assert listing(broker) == {}


@pytest.mark.parametrize("nats", [False, True])
def test_more_nodes_than_a_brokers_queue_holds_are_all_listed(tmp_path, listing, nats):
    if nats and not find_nats():
        pytest.skip("needs the demo extra")
    broker = LocalBroker(tmp_path, nats=nats)
    conf = tmp_path / "broker.conf"
    conf.write_text(conf.read_text().replace("max_queued_messages 100000\n", ""))
    with broker, Subscriber(broker.address, "nothing") as publisher:
        for n in range(1100):
            publisher.publish(f"kelvind/n{n}/health", json.dumps({"backlog": n}), retain=True)
        backlogs = {name: each["backlog"] for name, each in listing(broker).items()}
    assert backlogs == {f"n{n}": n for n in range(1100)}
