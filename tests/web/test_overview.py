"""The page's numbers, from readings that are given."""

from types import SimpleNamespace

import pytest

from edge.algorithms.uncertainty import Term
from edge.clock import ManualClock
from edge.reading import Reading
from edge.runtime.tracker import Observation
from edge.web.detail import detail
from edge.web.metrics import metrics
from edge.web.node import Node
from edge.web.overview import overview
from tests.support.daemon import configuration

ARRAY = """
interval = 10
channels.t = { device = "tmp117", mux = 0x70, port = [0, 1, 2, 3], address = [0x48, 0x49] }
groups.block.channels = ["t"]
"""
VALUES = [25.0, 25.011, 25.02, 25.03, 25.04, 25.05, 25.634, None]
TERMS = (Term("small", 0.03), Term("large", 0.02, -2.0))


def observation(name, value):
    u_std, u_exp = (None, None) if value is None else (0.05, 0.1)
    reading = Reading(
        channel=name, time="", run="r", seq=0, value=value, unit="degC", u_std=u_std, u_exp=u_exp,
        k=2, quality="failed" if value is None else "ok", state="equilibrium", mean=value,
        repeatability=0.01, drift=0.0, n=20,
    )  # fmt: skip
    return Observation(reading, 0.0, 0.0, TERMS, None, None, None, None, True, 0.0)


@pytest.fixture
def node(tmp_path, site):
    seen = {f"t{n:02}": observation(f"t{n:02}", value) for n, value in enumerate(VALUES)}
    meta = {"channels": {name: {"unit": "degC", "device": "tmp117"} for name in seen}}
    daemon = SimpleNamespace(
        config=configuration(ARRAY, tmp_path),
        clock=ManualClock(),
        presenter=SimpleNamespace(meta=meta),
        station=SimpleNamespace(newest=seen.get, shown={}, simulated=False),
        health=site.daemon.health,
    )
    return Node(daemon)


def agree(node):
    members = {f"t{n:02}": {"deviation": -0.0123, "u_exp": 0.045, "en": -0.27} for n in range(7)}
    node.daemon.station.shown["group/block"] = {
        "group": "block", "state": "equilibrium", "quality": "ok", "reason": None, "unit": "degC",
        "value": 25.02468, "u_exp": 0.0432, "en_limit": 1.5, "members": members, "disagree": (),
        "left_out": ("t07",),
    }  # fmt: skip


def test_without_a_consensus_the_map_is_about_the_median(node):
    (array,) = overview(node)["arrays"]
    assert (array["median"], array["scale"]) == ("25.03", "0.10")
    shown = [cell.get("value") for cell in array["cells"]]
    assert shown == ["-0.03", "-0.02", "-0.01", "0.00", "+0.01", "+0.02", "+0.60", None]


def test_with_a_consensus_the_map_is_the_groups(node):
    agree(node)
    now = overview(node)
    assert (now["groups"][0]["value"], now["groups"][0]["u"]) == ("25.025", "0.043")
    assert now["arrays"][0]["group"] == "block"
    assert [cell.get("value") for cell in now["arrays"][0]["cells"]] == ["-0.012"] * 7 + [None]


def test_after_three_intervals_nothing_passes_for_current(node):
    agree(node)
    node.daemon.clock.sleep(29)
    assert overview(node)["channels"][0]["status"] == "equilibrium"
    assert metrics(node).count(b"_celsius{") == 2 * 7 + 2
    node.daemon.clock.sleep(2)
    now = overview(node)
    assert [each["status"] for each in now["channels"]] == ["old"] * 7 + ["failed"]
    assert not any("value" in each for each in now["groups"] + now["arrays"][0]["cells"])
    assert b"_celsius{" not in metrics(node)
    assert b'kelvind_reading_age_seconds{channel="t00"} 31.0' in metrics(node)


def test_the_budget_is_ranked(node):
    budget = detail(node.channels()["t00"])["budget"]
    assert [tuple(term.values()) for term in budget] == [
        ("large", "0.040", pytest.approx(16 / 25)),
        ("small", "0.030", pytest.approx(9 / 25)),
    ]
