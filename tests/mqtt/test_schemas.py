"""Real payloads and the manual's examples, held to the published schemas."""

import json
import re
from datetime import datetime

import pytest
from jsonschema import Draft202012Validator, FormatChecker
from paho.mqtt.client import topic_matches_sub

from edge.mqtt.schemas import PAYLOADS, payload_schema
from edge.procedures.catalog import COMMANDS
from edge.sim.broker import LocalBroker
from tests.support.daemon import ROOT, STAGE, daemon_thread, kelvind
from tests.support.mqtt import Subscriber, patch, strict_json
from tests.support.waiting import wait_for

BENCH = f"""
interval = 10
mqtt.home_assistant = true
equilibrium = {{ window = 120, min_readings = 10 }}
groups.bath.channels = ["ref", "uut"]
alarms.limits.warm = {{ channels = ["ref"], max = 20 }}
calibration = {{ reference = "ref", uuts = ["uut"], set_points = [25] }}
channels.ref = {{ device = "tmp117", address = 0x48 }}
channels.uut = {{ device = "tmp117", address = 0x49 }}
channels.air = {{ device = "sht45" }}
channels.case = {{ device = "thermogram", video = "camera", emissivity = 0.965, interval = 60 }}
{STAGE}"""
NODE = "kelvind/test/"
INCOMING = {NODE + "command", NODE + "config/set"}
# The first is plain text, and the others have the form of the file and of Home Assistant.
WITHOUT_SCHEMA = {NODE + "status", NODE + "config/set", "homeassistant/device/test/config"}
MANUAL = "".join((ROOT / "docs" / page).read_text() for page in ("mqtt.md", "remote.md"))
EXAMPLES = re.findall(r"```json (\S+)\n(.*?)```", MANUAL, re.DOTALL)

FORMATS = FormatChecker(())
FORMATS.checks("date-time", ValueError)(
    lambda text: not isinstance(text, str) or datetime.fromisoformat(text).tzinfo
)


def published(name):
    return json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text())


def closed(node):
    """The schema with no room for a field that it does not name."""
    if isinstance(node, list):
        return [closed(each) for each in node]
    if not isinstance(node, dict):
        return node
    inner = {key: closed(each) for key, each in node.items()}
    return inner | {"additionalProperties": False} if "properties" in node else inner


STRICT = {
    name: Draft202012Validator(closed(published(name)), format_checker=FORMATS) for name in PAYLOADS
}


def schema_of(topic):
    names = [name for name, (own, _) in PAYLOADS.items() if topic_matches_sub(NODE + own, topic)]
    assert names, f"{topic} has no schema"
    return names[0]


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """A subscriber to a node that has done and suffered a little of everything."""
    folder = tmp_path_factory.mktemp("node")
    with LocalBroker(folder / "broker") as broker, Subscriber(broker.address) as user:
        with daemon_thread(BENCH, folder, broker.address, 60) as (daemon, bench):
            calibrating = user.start("start_calibration")
            assert user.command("move", position_mm=30)["status"] == "refused"
            assert user.command("home")["status"] == "done"
            assert user.command("focus")["status"] == "done"
            assert user.command("sweep", channel="ref")["status"] == "done"
            user.publish(NODE + "command", b"not JSON")
            assert patch(user, {"interval": "soon"})["status"] == "rejected"
            assert user.outcome(calibrating)["status"] == "done"
            assert user.command("accept_calibration")["status"] == "done"
            wait_for(lambda: "raw" in user.readings("uut")[-1])
            wait_for(lambda: any(each["members"] for each in user.documents("group/bath")))
            assert patch(user, {"channels": {"ref": {"address": 0x4B}}})["status"] == "rolled_back"
            bench.buses[1].detach(daemon.config.channels["air"].part.location)
            wait_for(lambda: user.readings("air")[-1]["quality"] == "failed")
            assert user.command("sweep", channel="air")["status"] == "failed"
            wait_for(lambda: user.documents("alarms")[-1]["active"] and user.documents("health"))
        wait_for(lambda: user.payloads("status")[-1] == b"offline")
        yield user


@pytest.mark.parametrize("name", PAYLOADS)
def test_the_published_file_is_current_and_open_to_new_fields(name):
    assert published(name) == payload_schema(name), "run: python -m edge.mqtt.schemas docs/schemas"
    Draft202012Validator.check_schema(published(name))
    assert '"additionalProperties": false' not in json.dumps(published(name))


def test_the_command_prints_the_published_file():
    printed = kelvind("schema", "config/state").stdout
    assert printed == (ROOT / "docs" / "schemas" / "config-state.json").read_text()


def test_every_real_payload_and_field_has_its_schema(heard):
    seen = set()
    for message in heard.messages:
        if message.topic not in WITHOUT_SCHEMA and message.payload not in (b"", b"not JSON"):
            seen.add(name := schema_of(message.topic))
            STRICT[name].validate(strict_json(message.payload))
    assert seen == set(PAYLOADS)


@pytest.mark.parametrize(
    "change", [{"value": "25"}, {"quality": "fine"}, {"time": "noon"}, {"colour": "red"}]
)
def test_a_wrong_reading_would_be_noticed(heard, change):
    assert not STRICT["reading"].is_valid(heard.readings("ref")[0] | change)


def test_the_acl_lets_a_node_write_just_the_topics_that_it_does(heard):
    acl = (ROOT / "deploy" / "mosquitto.acl").read_text().replace("%u", "test")
    allowed = re.findall(r"^pattern (?:read)?write (\S+)", acl, re.MULTILINE)
    topics = {message.topic for message in heard.messages} - INCOMING
    assert [t for t in topics if not any(topic_matches_sub(rule, t) for rule in allowed)] == []
    assert [rule for rule in allowed if not any(topic_matches_sub(rule, t) for t in topics)] == []


def test_the_manual_has_a_valid_example_of_every_payload():
    for name, text in EXAMPLES:
        STRICT[name].validate(strict_json(text))
    assert {name for name, _ in EXAMPLES} == set(PAYLOADS)


def test_the_manual_names_every_command_and_event(heard):
    first_cells = "".join(re.findall(r"^\| ([^|]+) \|", MANUAL, re.MULTILINE))
    source = "".join(file.read_text() for file in (ROOT / "edge").rglob("*.py"))
    kinds = {event["kind"] for event in heard.events()}
    kinds |= set(re.findall(r'(?:emit|_tell)\(\s*"(\w+)",', source))
    assert {name for name in (*COMMANDS, *kinds) if f"`{name}`" not in first_cells} == set()
