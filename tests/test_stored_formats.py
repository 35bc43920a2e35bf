"""Today's code opens what the first release stored: tests/stored/v1, which never changes."""

import ast
import contextlib
import csv
import importlib
import io
import json
import shutil
import sqlite3
import zlib

import pytest

from edge.algorithms import bjt, diode
from edge.files.bjt_model import BJT_MODEL
from edge.files.diode_model import DIODE_MODEL
from edge.files.documents import Format
from edge.files.package_model import PACKAGE_MODEL
from edge.files.sweeps import read_sweep
from tests.support.daemon import EXAMPLES, ROOT, kelvind
from tests.support.stored import dated_daemon
from tests.support.waiting import wait_for

STORED = ROOT / "tests" / "stored"
V1 = STORED / "v1"
SEEN = json.loads((V1 / "seen.json").read_text(encoding="utf-8"))


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(V1, tmp_path / "v1")


def stored(stream):
    """The delivered and the undelivered, read without kelvind's code."""
    uri = f"{(V1 / 'state' / 'kelvind.sqlite').as_uri()}?immutable=1"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as database:
        cursor = dict(database.execute("SELECT stream, delivered FROM cursors"))[stream]
        rows = database.execute(f"SELECT id, payload FROM {stream} ORDER BY id").fetchall()
    delivered, waiting = [], []
    for number, packed in rows:
        message = json.loads(zlib.decompress(packed))
        (delivered if number <= cursor else waiting).extend(
            message if stream == "readings" else [message]
        )
    assert delivered
    assert waiting
    return delivered, waiting


def document(pattern):
    (path,) = (V1 / "state").glob(pattern)
    return json.loads(path.read_text(encoding="utf-8"))


def formats():
    """Every `Format(` of edge/files/documents.py that edge/ declares."""
    for path in sorted((ROOT / "edge").rglob("*.py")):
        text = path.read_text(encoding="utf-8")
        if "Format(" not in text:
            continue
        calls = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]
        names = [ast.unparse(call.func) for call in calls]
        if count := names.count("Format") + names.count("documents.Format"):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            found = [each for each in vars(module).values() if isinstance(each, Format)]
            assert len(found) >= count, f"{path}: declare each Format at the module's top level"
            yield from found


def test_every_format_has_a_sample_and_every_sample_is_read():
    known, sampled = {each.name: each for each in formats()}, set()
    for path in STORED.glob("v*/*/**/*.json"):
        content = json.loads(path.read_text(encoding="utf-8"))
        assert content["format"] in known, f"nothing reads {path} any more"
        known[content["format"]].read(path)
        sampled.add((content["format"], content["version"]))
    missing = {(each.name, each.version) for each in known.values()} - sampled
    assert not missing, "these need a sample in a new folder; see tests/stored/make.py"


def test_the_daemon_goes_on_from_the_state(copy, broker, subscriber):
    (delivered, backlog), (_, untold) = stored("readings"), stored("events")
    old_runs = {each["run"] for each in delivered + backlog}

    def live(channel):
        return [each for each in subscriber.readings(channel) if each["run"] not in old_runs]

    with dated_daemon(copy, broker.address, SEEN["end_s"] + 3600, speed=100) as daemon:
        wait_for(lambda: all(live(name) for name in ("uut", "bjt", "case")))
        again = {"id": SEEN["command_id"], "name": "reset_window", "expires": 1e11}
        subscriber.publish("kelvind/test/command", again)
        assert "used before" in subscriber.outcome(SEEN["command_id"])["error"]
        for topic in ("alarms", "config/state", "calibration", "budget/case"):
            wait_for(lambda topic=topic: subscriber.documents(topic))
        wait_for(lambda: len(subscriber.events()) > len(untold))
        assert daemon.config.channels["uut"].interval == 20  # the patch; the file says 30
        # A span of days is answered from the summaries.
        past = daemon.history.series("ref", SEEN["end_s"] - 86_400, SEEN["end_s"] - 3600, 1)

    assert subscriber.readings()[: len(backlog)] == backlog
    assert subscriber.events()[: len(untold)] == untold
    assert not [each for each in subscriber.events() if each["kind"] in ("storage", "fault")]
    assert not list(copy.rglob("*damaged*"))
    values = [each["value"] for each in delivered if each["channel"] == "ref"]
    assert past.mean == [pytest.approx(sum(values) / len(values), abs=0.005)]

    curve, uut = document("calibrations/*.json")["curve"], live("uut")[0]
    off_centre_k = uut["raw"] + 273.15 - curve["centre_k"]
    correction_k = sum(c * off_centre_k**power for power, c in enumerate(curve["coefficients"]))
    assert uut["value"] == pytest.approx(uut["raw"] + correction_k, abs=1e-5)
    assert uut["quality"] == "ok"
    assert live("bjt")[0]["u_exp"] < 0.5  # 6 K without its calibration
    assert daemon.station.plan.jobs["case"].source._characterisation.change_k == tuple(
        document("focus/*.json")["change_k"]
    )
    assert subscriber.documents("config/state")[-1]["patches"]["node"]["status"] == "applied"
    assert subscriber.documents("alarms")[-1]["active"] == document("alarms.json")["active"]
    assert subscriber.documents("calibration")[-1]["run"] == SEEN["unfinished"]


def test_export_reads_it(copy):
    def exported(*options):
        done = kelvind("export", "--state-dir", copy / "state", *options)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    delivered, backlog = stored("readings")
    rows = list(csv.DictReader(io.StringIO(exported())))
    for name in ("ref", "uut", "bjt", "case"):
        values = [each["value"] for each in delivered + backlog if each["channel"] == name]
        assert [float(cell) for row in rows if (cell := row[f"{name} (degC)"])] == values
    told, untold = stored("events")
    lines = exported("--events", "--format", "jsonl").splitlines()
    assert [json.loads(line) for line in lines] == told + untold


def test_the_models_give_the_temperatures_of_their_examples():
    points = read_sweep(EXAMPLES / "sweeps" / "npn_25C.csv")
    setup = bjt.Setup(model=BJT_MODEL.read(V1 / "models" / "bjt.json"))
    found = bjt.measure(bjt.Sweep(points.voltage_v, points.current_a), setup).result
    assert abs(found.value - 298.15) < found.u_exp < 0.5
    model = DIODE_MODEL.read(V1 / "models" / "diode.json")
    assert diode.estimate(model, [1e-4], [0.609884]).kelvin == pytest.approx(253.15, abs=0.5)
    package = PACKAGE_MODEL.read(V1 / "models" / "package.json")
    # to247_1W.jpg has its case at 81.9 °C in air at 26.5 °C; this model's mesh is coarse.
    assert package.case_k(1.0, 299.65) == pytest.approx(355.05, abs=1.5)
