"""Makes a sample of everything that kelvind stores: python -m tests.stored.make tests/stored/v2

The folder must hold a node.toml and nothing else. A released sample is never made again.
"""

import json
import shutil
import sys
import tempfile
from datetime import datetime
from pathlib import Path

from edge.sim.broker import LocalBroker
from tests.support.daemon import EXAMPLES, kelvind_json
from tests.support.mqtt import Subscriber, patch
from tests.support.stored import dated_daemon
from tests.support.waiting import wait_for

# Long ago, so that a test that leans on the real date fails at once and not in a year.
EPOCH_S = datetime.fromisoformat("2024-03-04T08:00Z").timestamp()
DAY_S = 86_400
PATCH = {"channels": {"uut": {"interval": 20}}}


def done(subscriber, name, **args):
    answer = subscriber.outcome(subscriber.start(name, **args), 300)
    assert answer["status"] == "done", answer
    return answer


def run_for(daemon, seconds):
    end_s = daemon.clock.monotonic() + seconds
    wait_for(lambda: daemon.clock.monotonic() > end_s)


def make_state(work, broker):
    """Returns what a subscriber saw, for the tests to expect."""
    with Subscriber(broker.address) as seen, dated_daemon(work, broker.address, EPOCH_S, 200):
        done(seen, "home")
        done(seen, "characterise_focus", points=4)
        done(seen, "calibrate_bjt", reference="ref")
        done(seen, "start_calibration")
        accepted = done(seen, "accept_calibration")
        assert patch(seen, PATCH)["patches"]["node"]["status"] == "applied"
    for path in (work / "state").glob("*.sqlite*"):
        path.unlink()  # hours of readings would be too large to keep

    with (
        Subscriber(broker.address) as seen,
        dated_daemon(work, broker.address, EPOCH_S + DAY_S, 100) as daemon,
    ):
        wait_for(lambda: len(seen.readings("uut")) > 5)
        seen.start("start_calibration", set_points=[25, 26, 27])  # and it is left unfinished
        wait_for(lambda: seen.events("calibration_started"))
    # No broker, and late enough for the earlier readings to be summarised.
    broker.stop()
    with dated_daemon(work, broker.address, EPOCH_S + DAY_S + 7200, 50) as daemon:
        run_for(daemon, 300)
    return {
        "end_s": daemon.clock.wall(),
        "calibration": accepted["result"]["run"],
        "command_id": accepted["id"],
        "unfinished": seen.events("calibration_started")[0]["details"]["run"],
        "delivered": seen.readings(),
    }


def make_models(folder):
    folder.mkdir()
    points = [f"--point={EXAMPLES}/sweeps/npn_{celsius}C.csv={celsius}" for celsius in (0, 80)]
    kelvind_json("bjt-calibrate", *points, "--temperature-u", 0.01, "-o", folder / "bjt.json")
    kelvind_json("diode", "fit", EXAMPLES / "diode/family.csv", "-o", folder / "diode.json")
    kelvind_json("package-model", "--mesh", 3, "-o", folder / "package.json")


def main(folder):
    if [path.name for path in folder.iterdir()] != ["node.toml"]:
        sys.exit(f"{folder} must hold a node.toml and nothing else")
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        shutil.copy(folder / "node.toml", work)
        with LocalBroker(work / "broker") as broker:
            seen = make_state(work, broker)
        documents = shutil.ignore_patterns("*.pdf", "*.html", "*.png", "*.xml", "*lock")
        shutil.copytree(work / "state", folder / "state", ignore=documents)
    (folder / "seen.json").write_text(json.dumps(seen) + "\n", encoding="utf-8")
    make_models(folder / "models")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
