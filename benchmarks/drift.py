"""The drift watch, in the running daemon: how soon it names a sensor, and that it stays quiet."""

import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.rows import Row, at_most
from edge.reading import epoch_seconds
from edge.sim.broker import LocalBroker
from tests.support.daemon import daemon_thread
from tests.support.drift import calibrate
from tests.support.mqtt import Subscriber
from tests.support.waiting import wait_for

WINDOW_S, DAY_S = 600, 86_400
SENSORS = ["t00", "t01", "t02", "t03"]
BENCH = """
interval = {interval}
simulation.seed = {seed}
instruments.smu = {{ model = "keithley2400", port = "smu" }}
channels.t = {{ device = "tmp117", address = [0x48, 0x49, 0x4A, 0x4B] }}
channels.bjt = {{ device = "bjt", instrument = "smu", interval = {sweep}, adc.bus = 2 }}
groups.block.channels = ["t", "bjt", "prt"]
[channels.prt]
device = "prt"
adc.address = 0x45
reference_tolerance = 0.00005
probe_uncertainty = {{ expanded = 0.02, k = 2 }}
valid_range = [0, 100]
"""


def run() -> Iterator[Row]:
    windows = [_windows_to_name(seed) for seed in range(6)]
    yield at_most("a step of 3 U is named, the worst of 6 seeds", max(windows), 2, "windows")
    alarms, compared = _healthy_week()
    figure = f"{alarms} in {compared} comparisons"
    yield Row("alarms in a healthy week of 6 channels", figure, "0", not alarms and compared > 0)


def _windows_to_name(seed: int) -> float:
    toml = BENCH.format(interval=5, sweep=30, seed=seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalBroker(Path(folder) / "broker") as broker,
        Subscriber(broker.address) as subscriber,
        daemon_thread(toml, Path(folder), broker.address, 300) as (daemon, bench),
    ):
        calibrate(daemon, bench, SENSORS, random.Random(seed))
        wait_for(lambda: daemon.station.shown.get("group/block", {}).get("value"))
        began_s, name = daemon.clock.wall(), SENSORS[seed % 4]
        bench.parts[name].extra_error_k = (
            (-1) ** seed * 3 * daemon.station.newest(name).reading.u_exp
        )
        alarm = wait_for(lambda: subscriber.events("alarm"))[0]
    named = alarm.get("channel") == name
    return (epoch_seconds(alarm["time"]) - began_s) / WINDOW_S if named else float("inf")


def _healthy_week() -> tuple[int, int]:
    """The block moves to another temperature each day."""
    toml = BENCH.format(interval=30, sweep=400, seed=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalBroker(Path(folder) / "broker") as broker,
        Subscriber(broker.address, "kelvind/test/group/+") as groups,
        Subscriber(broker.address, "kelvind/test/events") as events,
        daemon_thread(toml, Path(folder), broker.address, 6000) as (daemon, bench),
    ):
        calibrate(daemon, bench, SENSORS, random.Random(1))
        for celsius in (25, 28, 22, 24, 29, 21, 25):
            bench.block.move_to(celsius)
            until_s = daemon.clock.monotonic() + DAY_S
            while daemon.clock.monotonic() < until_s:
                time.sleep(0.1)
        sizes = Counter(len(each["members"]) for each in groups.documents("group/block"))
        return len(events.events("alarm")), sizes[len(SENSORS) + 2]
