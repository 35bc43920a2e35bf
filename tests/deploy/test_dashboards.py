"""Telegraf's configuration and Grafana's dashboard against real readings. Neither program runs."""

import json
import re
import tomllib
from datetime import datetime

from paho.mqtt.client import topic_matches_sub

from tests.support.daemon import ROOT, daemon_thread
from tests.support.waiting import wait_for

TELEGRAF = tomllib.loads((ROOT / "deploy" / "telegraf.conf").read_text())
(CONSUMER,) = TELEGRAF["inputs"]["mqtt_consumer"]
GRAFANA = json.loads((ROOT / "deploy" / "grafana.json").read_text())
(PANEL,) = GRAFANA["panels"]


def test_telegraf_names_what_readings_have(tmp_path, broker, subscriber):
    toml = 'interval = 0.25\nchannels.t.device = "tmp117"'
    with daemon_thread(toml, tmp_path, broker.address) as (daemon, bench):
        good = wait_for(lambda: subscriber.readings("t"))[0]
        bench.buses[1].detach(daemon.config.channels["t"].part.location)
        failed = wait_for(lambda: [r for r in subscriber.readings() if r["value"] is None])[0]
    topics = {m.topic for m in subscriber.messages}
    taken = {t for t in topics for wanted in CONSUMER["topics"] if topic_matches_sub(wanted, t)}
    assert taken == {"kelvind/test/readings"}
    (parsing,) = CONSUMER["topic_parsing"]
    assert (
        dict(zip(parsing["tags"].split("/"), taken.pop().split("/"), strict=True))["node"] == "test"
    )
    assert datetime.fromisoformat(good[CONSUMER["json_time_key"]]).tzinfo

    named = {*CONSUMER["tag_keys"], *CONSUMER["fieldinclude"]}
    sometimes = {"raw", "clock_synced"}  # once calibrated, and while the clock is not set
    assert named - sometimes <= {*good, *failed}
    schema = json.loads((ROOT / "docs" / "schemas" / "reading.json").read_text())
    assert set(schema["properties"]) - named == {"time", "details"}
    assert named <= set(schema["properties"])
    # Telegraf drops text that it is not told to keep, and then a point that has no field.
    texts = {key for key, value in (good | failed).items() if isinstance(value, str | bool)}
    assert texts - {"time"} <= {*CONSUMER["tag_keys"], *CONSUMER["json_string_fields"]}
    assert any(failed.get(field) is not None for field in CONSUMER["fieldinclude"])


def test_grafana_asks_only_for_what_telegraf_stores():
    variables = GRAFANA["templating"]["list"]
    queries = [each["query"] for each in (*PANEL["targets"], *variables[1:])]
    stored = {CONSUMER["name_override"], "node", *CONSUMER["tag_keys"], *CONSUMER["fieldinclude"]}
    for query in queries:
        assert set(re.findall(r'"(\w+)"', re.sub(r'AS "\w+"', "", query))) <= stored
        known = {"timeFilter", "__interval", *(each["name"] for each in variables)}
        assert set(re.findall(r"\$(\w+)", query)) <= known


def test_the_band_is_filled_between_series_that_exist():
    series = set(re.findall(r'AS "(\w+)"', "".join(each["query"] for each in PANEL["targets"])))
    styles = {
        each["matcher"]["options"]: {item["id"]: item["value"] for item in each["properties"]}
        for each in PANEL["fieldConfig"]["overrides"]
    }
    assert {*styles, styles["upper"]["custom.fillBelowTo"]} <= series
