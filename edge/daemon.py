"""Assembles the daemon, runs it, and takes it apart again."""

import threading
import time
import uuid
from collections.abc import Mapping
from functools import partial
from typing import Any

import msgspec

from edge.clock import Clock
from edge.config.load import Config
from edge.mqtt.commands import CommandDesk
from edge.mqtt.link import Link
from edge.mqtt.presenter import Presenter
from edge.procedures.catalog import ACTIVE_RUN
from edge.procedures.runner import Runner
from edge.procedures.station import Station
from edge.reading import Reading, timestamp
from edge.runtime.crew import Crew
from edge.runtime.hardware import Hardware
from edge.runtime.health import health
from edge.runtime.pipeline import Pipeline
from edge.runtime.rig import Plan, Rig
from edge.runtime.threads import Supervisor, join_all
from edge.runtime.tracker import Provenance
from edge.runtime.transitions import Transitions
from edge.runtime.writer import Writer
from edge.store.calibrations import Calibrations
from edge.store.database import Database
from edge.store.documents import Documents
from edge.store.stream import Stream

_TICK_S = 0.1
_HEALTH_EVERY_S = 5.0
_SYNC_EVERY_S = 5.0


class DaemonError(Exception):
    """A part of the daemon died, and it has stopped so as to be restarted whole."""


class Daemon:
    """Workers hand samples to the writer, which stores readings; the link publishes from there."""

    def __init__(self, config: Config, hardware: Hardware, clock: Clock) -> None:
        self.clock = clock
        self.stopping = threading.Event()
        """Set this, from any thread, to end `run`."""
        self._supervisor = Supervisor(self.stopping)
        self._started = time.monotonic()
        self._interrupted = False
        rig = Rig(hardware, clock, self.stopping, self._newest)
        plan = rig.plan(config)

        self.database = Database(config.state_dir)
        self._streams: Mapping[str, Stream] = {
            "readings": Stream(self.database, "readings"),
            "events": Stream(self.database, "events"),
        }
        provenance = Provenance(uuid.uuid4().hex[:12], hardware.simulated)
        self.link = Link(config.settings.mqtt, config.node, self._streams)
        self._complaints: list[str] = []
        documents = Documents(config.state_dir, self._complaints.append)
        self.pipeline = Pipeline(Calibrations(documents, hardware.simulated))
        self.writer = Writer(clock, provenance, self.pipeline, self._streams, self.link.wake)
        self.presenter = Presenter(self.link, provenance)
        self._transitions = Transitions(self.writer.emit)
        self.writer.observers += [self.presenter.observe, self._transitions.observe]
        self.station = Station(
            config=config,
            plan=plan,
            clock=clock,
            rig=rig,
            crew=Crew(clock, self._supervisor, self.writer.submit),
            pipeline=self.pipeline,
            writer=self.writer,
            link=self.link,
            documents=documents,
            runner=Runner(clock),
        )
        self._desk = CommandDesk(self.station)
        self.link.listen(self.link.topic("command"), self._desk.receive)

    @property
    def config(self) -> Config:
        return self.station.config

    def run(self, duration_s: float | None = None) -> None:
        """Until `stopping` is set, or for so many real seconds."""
        writer = self._supervisor.spawn("writer", self.writer.run)
        link = self._supervisor.spawn("mqtt", self.link.run)
        try:
            self._follow(self.config, self.station.plan)
            if ACTIVE_RUN in self.station.documents:
                from edge.procedures import comparison

                comparison.resume(self.station)
            self._supervisor.spawn("commands", self._desk.run)
            self._keep_house(duration_s)
        finally:
            self._shut_down(writer, link)
        if self._supervisor.failure:
            raise DaemonError(self._supervisor.failure)

    def interrupt(self) -> None:
        """End `run` from a signal handler, where taking an Event's lock could deadlock."""
        self._interrupted = True

    def health(self) -> dict[str, Any]:
        workers = list(self.station.crew.workers.values())
        return {
            "time": timestamp(self.clock.wall()),
            "uptime": round(time.monotonic() - self._started, 1),
            "errors": self._transitions.errors,
            **health(self.link, self._streams, workers, self.config.state_dir),
        }

    def _newest(self, channel: str) -> Reading | None:
        seen = self.station.newest(channel)
        return seen.reading if seen else None

    def _follow(self, config: Config, plan: Plan) -> None:
        """Make the writer and the workers run this plan."""
        self.station.config, self.station.plan = config, plan
        for name, source in plan.sources.items():
            if config.channels[name].kind == "bjt":
                from edge.procedures import bjt_calibration

                bjt_calibration.restore(self.station, name, source)
        self.writer.call(partial(self._configure_writer, config, plan))
        self.station.crew.follow(plan)

    def _configure_writer(self, config: Config, plan: Plan) -> None:
        self.pipeline.configure(config, plan.sources)
        self.presenter.configure(config, self.pipeline.trackers)

    def _keep_house(self, duration_s: float | None) -> None:
        began = time.monotonic()
        health_due, sync_due = began, began + _SYNC_EVERY_S
        while not (self.stopping.wait(_TICK_S) or self._interrupted):
            now = time.monotonic()
            if duration_s is not None and now - began >= duration_s:
                return
            while self._complaints:
                self.writer.emit("storage", self._complaints.pop(0))
            if now >= health_due:
                health_due = now + _HEALTH_EVERY_S
                self.link.retain(self.link.topic("health"), msgspec.json.encode(self.health()))
            if now >= sync_due:
                sync_due = now + _SYNC_EVERY_S
                self.writer.call(self._sync)

    def _sync(self) -> None:
        for stream in self._streams.values():
            stream.sync()

    def _shut_down(self, writer: threading.Thread, link: threading.Thread) -> None:
        """Outputs off first, then store, then publish: under 2 s in all."""
        self.stopping.set()
        station = self.station
        station.runner.suspend()
        self._desk.stop()
        if station.crew.stop(0.9) & station.runner.join(0.2):
            station.rig.wires.close()
        self.writer.stop()
        drained = join_all([writer], 5.0)  # long only if the disk is, and readings come first
        self.link.stop()
        idle = join_all([link], 0.7 if self.link.broker else 0.05)
        if drained:
            self._sync()
        if drained and idle:
            self.database.close()
