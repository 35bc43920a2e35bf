"""Whatever arrives, it is answered, nothing local changes, and the daemon goes on measuring."""

import itertools
import json
import math
import threading
import time
from unittest.mock import Mock

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.clock import ManualClock
from edge.config import remote
from edge.config.calibration import RunSettings
from edge.config.settings import Settings
from edge.errors import InputError
from edge.mqtt import commands, inbox
from edge.mqtt.connection import Message
from edge.mqtt.presenter import Presenter
from edge.procedures import basic, bjt_calibration, catalog, focus, stage
from edge.procedures.comparison import acceptance
from edge.runtime.pipeline import Pipeline
from edge.runtime.rig import Rig
from edge.runtime.tracker import Provenance
from edge.runtime.worker import Job, Worker
from edge.sim.bench import SimulatedBench
from edge.store.calibrations import Calibrations
from edge.store.documents import Documents
from tests.support.daemon import configuration, daemon_thread
from tests.support.messages import NODE, documents, junk, keys_of, nested, write_files
from tests.support.mqtt import more_readings, patch
from tests.support.waiting import wait_for

ARGUMENTS = dict.fromkeys(catalog.COMMANDS, basic._Channel) | {
    "calibrate_bjt": bjt_calibration._Arguments,
    "start_calibration": RunSettings,
    "accept_calibration": acceptance._Accept,
    "forget_calibration": acceptance._Forget,
    "move": stage._Move,
    "focus": focus._Focus,
    "characterise_focus": focus._Characterise,
}
CHANNELS = ("t", "prt", "q", "d", "cam", "card", "log")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("node"))
    return configuration(NODE, folder)


def keys_under(local, table):
    if table == "node":
        return keys_of(Settings)
    enabled = remote.patched(local, [{"channels": {table: {"enabled": True}}}])
    keys = keys_of(type(enabled.channels[table]))
    return [(("channels", table, *path), values) for path, values in keys]


def what_is_local(config):
    """The manual's list, read from the parsed tables and not as the guard reads it."""
    kept = ("node", "state_dir", "storage", "mqtt", "instruments", "bath", "stage", "commands")
    found = {(key, repr(getattr(config.settings, key))) for key in kept}
    for name, channel in config.channels.items():
        owners = (channel, getattr(channel, "analysis", None), getattr(channel, "focus", None))
        for owner, key in itertools.product(owners, ("file", "folder", "video", "model", "limits")):
            if value := getattr(owner, key, None):
                found.add((name, key, value))
        found |= {("bus", part.bus) for _, part in channel.parts()}
    return found


class Node:
    """The daemon's path from a patch to published readings, on one thread."""

    def __init__(self, local):
        everything = {"channels": {name: {"enabled": True} for name in ("card", "log")}}
        self.local, self.base, self.clock = local, [everything], ManualClock()
        config = remote.patched(local, self.base)
        self.allowed = what_is_local(config)
        self.rig = Rig(SimulatedBench(config, self.clock), self.clock, threading.Event())
        self.plan = self.rig.plan(config)

    def take(self, document):
        """True if it was accepted."""
        try:
            decoded = inbox.decode(json.dumps(document).encode())
            config = remote.patched(self.local, [*self.base, decoded])
            plan = self.rig.plan(config, self.plan)
        except InputError:
            return False
        assert what_is_local(config) <= self.allowed
        provenance, pipeline = Provenance("r", True), Pipeline(self._calibrations())
        presenter = Presenter(Mock(topic=str), provenance)
        pipeline.configure(config, plan.sources)
        presenter.configure(config, pipeline.trackers)
        msgspec.json.encode(remote.public(config))
        observations = pipeline.process(self._samples(plan), provenance)
        presenter.observe(observations)
        for reading in (each.reading for each in observations):
            assert "internal error" not in (reading.reason or "")
            assert reading.value is None or math.isfinite(reading.value + reading.u_exp)
        return True

    def _calibrations(self):
        return Calibrations(Documents(self.local.state_dir), simulated=True)

    def _samples(self, plan):
        samples = []
        worker = Worker(self.clock, samples.extend)
        new = {n: job for n, job in plan.jobs.items() if job is not self.plan.jobs.get(n)}
        worker.assign(new or {"t": Job(self.plan.sources["t"], self.plan.jobs["t"].schedule)})
        worker.step()
        return samples


@pytest.mark.parametrize("table", ["node", *CHANNELS])
def test_every_key_at_its_limits_and_beyond(local, table):
    node = Node(local)
    accepted = []
    for path, values in keys_under(local, table):
        if table != "t" and path[2:3] in (("equilibrium",), ("uncertainty",), ("interval",)):
            values = values[::7]  # all kinds share these
        for value in (*values, None):
            accepted.append(node.take(nested(path, value)))
    assert set(accepted) == {True, False}


@pytest.mark.parametrize("table", ["node", *CHANNELS])
def test_keys_together(local, table):
    node = Node(local)

    @settings(max_examples=25)
    @given(documents(keys_under(local, table)))
    def check(document):
        node.take(document)

    check()


def commands_of(name):
    return st.fixed_dictionaries(
        {"name": st.just(name), "args": documents(keys_of(ARGUMENTS[name]))}
    )


any_command = st.sampled_from(list(ARGUMENTS)).flatmap(commands_of)


def test_every_argument_of_every_command_is_answered(tmp_path, broker, monkeypatch, caplog):
    monkeypatch.setattr(commands, "PER_SECOND", 1e9)
    write_files(tmp_path)
    numbers, answers = itertools.count(), []
    with daemon_thread(NODE, tmp_path, broker.address, 100) as (daemon, bench):
        station, before = daemon.station, daemon.config
        wait_for(lambda: station.newest("t") and station.newest("cam"))
        arrived = threading.Semaphore(0)
        daemon.link.send = lambda _, sent: (answers.append(json.loads(sent)), arrived.release())

        def send(fields):
            """The first answer."""
            command = {"id": next(numbers), "expires": time.time() + 300} | fields
            known = len(answers)
            daemon._desk.receive(Message("", json.dumps(command).encode()))
            while not (own := [a for a in answers[known:] if a["id"] in (command["id"], None)]):
                assert arrived.acquire(timeout=60), command
            return own[0]

        def try_out(fields):
            if send(fields)["status"] == "running":
                station.runner.join(0.03)
                station.runner.cancel()
                assert station.runner.join(60)

        send({"name": "home"})
        wait_for(lambda: station.stage.homed and not station.runner.busy)
        for name, table in ARGUMENTS.items():
            needed = {"reference": "t"} if name == "calibrate_bjt" else {}
            for path, values in keys_of(table):
                for value in values[:: 9 if "certificate" in path else 2]:
                    try_out({"name": name, "args": needed | nested(path, value)})

        @given(any_command | documents(keys_of(commands.Command)).filter(lambda d: "id" not in d))
        def check(fields):
            try_out(fields)

        check()
        seq = station.newest("t").reading.seq
        wait_for(lambda: station.newest("t").reading.seq > seq)
        assert daemon.config is before
        assert 0.0199 <= bench.stage.true_distance_m() <= 0.0501
        assert 0 <= bench.block.set_point_celsius <= 85
    assert {each["status"] for each in answers} == {"running", "done", "failed", "refused"}
    assert [record.exc_text for record in caplog.records if record.exc_info] == []


def test_through_a_broker(tmp_path, local, broker, subscriber, caplog):
    write_files(tmp_path)
    keys = [key for table in ("node", "t", "prt", "q", "cam") for key in keys_under(local, table)]
    nonsense = st.binary(min_size=1, max_size=20) | junk.map(lambda j: json.dumps(j).encode())
    numbers = itertools.count()
    with daemon_thread(NODE, tmp_path, broker.address, 100) as (daemon, _):
        subscriber.online()
        allowed = what_is_local(daemon.config)

        @settings(max_examples=25)
        @given(st.one_of(documents(keys), documents(keys), nonsense), any_command, nonsense)
        def check(document, command, noise):
            assert patch(subscriber, document)["status"] in ("applied", "rejected", "rolled_back")
            assert what_is_local(daemon.config) <= allowed
            known = len(subscriber.answers(None))
            subscriber.publish("kelvind/test/command", noise)
            sent = command | {"id": next(numbers), "expires": time.time() + 300}
            subscriber.publish("kelvind/test/command", sent)
            wait_for(lambda: subscriber.answers(sent["id"]) and subscriber.answers(None)[known:])

        check()
        assert subscriber.command("stop")["status"] == "done"
        readings = more_readings(subscriber, "rh")
    assert [(r["seq"], r["quality"]) for r in readings] == [(n, "ok") for n in range(len(readings))]
    assert [record.exc_text for record in caplog.records if record.exc_info] == []
