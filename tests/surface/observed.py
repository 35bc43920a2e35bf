"""What only running shows: the keys of `--json`, the topics, and the page's routes and metrics."""

import json
import re
import shlex
from unittest import mock

from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from edge.cli.main import app
from edge.sim.broker import LocalBroker
from edge.web import server
from edge.web.listener import listen
from tests.support.daemon import EXAMPLES, STAGE, daemon_thread
from tests.support.mqtt import Subscriber, patch
from tests.support.waiting import wait_for
from tests.web.support import Site

# By the name in the pin. {e} is examples/, and {t} a folder for what they write.
_OFFLINE = {
    "check": "check {t}/node.toml",
    "scan": "scan --simulate {t}/node.toml",
    "inspect (log)": "inspect {e}/logs/bath.csv",
    "inspect (thermogram)": "inspect {e}/thermograms/to247_1W.jpg",
    "compare": "compare {e}/logs/bath.csv --reference 'PRT REF' --uut 'sensor 1'",
    "budget": "budget {e}/budgets/comparison.toml --monte-carlo --trials 10000",
    "bjt": "bjt {e}/sweeps/npn_25C.csv",
    "bjt-calibrate": "bjt-calibrate --point {e}/sweeps/npn_0C.csv=0 -o {t}/npn.json",
    "diode fit": "diode fit {e}/diode/family.csv -o {t}/diode.json",
    "diode temp": "diode temp --model {t}/diode.json --current 1e-4 --voltage 0.5084",
    "thermogram": "thermogram {e}/thermograms/to247_1W.jpg --power 1",
    "package-model": "package-model --mesh 5",
}
_ONE_SENSOR = '[channels.air]\ndevice = "tmp117"\n'
_NODE = f"""
interval = 1
equilibrium = {{ window = 10, min_readings = 5, drift = 1 }}
{STAGE}
[channels.air]
device = "sht45"
[channels.uut]
device = "tmp117"
address = [0x48, 0x49, 0x4A]
[channels.case]
device = "thermogram"
video = "video"
interval = 10
emissivity = 0.965
power = 0.8
[groups.block]
channels = ["uut"]
[alarms.limits.warm]
channels = ["uut"]
max = 10
"""


def json_keys(folder):
    (folder / "node.toml").write_text(_ONE_SENSOR)
    for name, line in _OFFLINE.items():
        words = [word.format(e=EXAMPLES, t=folder) for word in shlex.split(line)]
        done = CliRunner().invoke(app, [*words, "--json"])
        assert done.exit_code == 0, f"kelvind {line}: {done.exception!r} {done.output}"
        yield from _keys((name,), json.loads(done.stdout))


def _keys(path, value):
    kinds = {bool: "boolean", int: "number", float: "number", str: "string", list: "array"}
    yield path, [] if value is None else [f"is {kinds.get(type(value), 'object')}"]
    if isinstance(value, dict):
        for key, below in value.items():
            yield from _keys((*path, key), below)
    elif isinstance(value, list) and path[-1] not in ("warnings", "alarms"):  # may come and go
        for below in value:
            yield from _keys((*path, "[]"), below)


def running_node(folder):
    """The entries of its topics, of its page, and of the commands that need a broker."""
    apps, create = [], server.create_app

    def create_and_keep(node):
        apps.append(create(node))
        return apps[-1]

    with (
        LocalBroker(folder / "broker") as broker,
        Subscriber(broker.address) as seen,
        daemon_thread(_NODE, folder, broker.address, 20) as (daemon, _),
        mock.patch.object(server, "create_app", create_and_keep),
        listen("127.0.0.1:0") as listener,
        server.serving(daemon, listener, 20),
    ):
        seen.command("stop")
        patch(seen, {"alarms": {"stale": 600}})
        patch(seen, {}, "kelvind/_fleet/config/set")
        wait_for(lambda: seen.events("alarm") and seen.documents("budget/case"))
        wait_for(lambda: seen.documents("health"))

        site = Site(daemon, None, listener.getsockname()[1])

        def whole_metrics():
            text = site.ask("/metrics")[2].decode()
            return "\nkelvind_normalised_error" in text and "\nkelvind_factor" in text and text

        metrics = wait_for(whole_metrics)
        wait_for(lambda: seen.documents("group/block"))
        keys = list(_online_keys(folder, broker.address))
    return list(_topics(seen.messages)), [*_routes(apps[0]), *_metrics(metrics)], keys


def _online_keys(folder, broker):
    """Names only: which values are null depends on the machine and the moment."""
    (config := folder / "doctor.toml").write_text(f'state_dir = "doctor"\n{_ONE_SENSOR}')
    for words in (
        ["send", "stop", "--node", "test"],
        ["fleet"],
        ["doctor", "--simulate", "--config", str(config)],
    ):
        done = CliRunner().invoke(app, [*words, "--broker", str(broker), "--json"])
        assert done.stdout, f"kelvind {words[0]}: {done.exception!r} {done.output}"
        yield from ((path, []) for path, _ in _keys((words[0],), json.loads(done.stdout)))


def _topics(messages):
    for message in messages:
        topic = message.topic.replace("/test/", "/<node>/")
        yield (re.sub("/(channel|budget|group)/.*", r"/\1/<name>", topic),), ["seen in use"]


def _routes(flask_app):
    for rule in flask_app.url_map.iter_rules():
        yield ("route", re.sub("<.*?>", "*", rule.rule)), rule.methods - {"HEAD", "OPTIONS"}


def _metrics(text):
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            yield ("metric", sample.name), [family.type, *(f"label {key}" for key in sample.labels)]
