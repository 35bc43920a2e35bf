"""Assembles the daemon, runs it, and takes it apart again."""

import _thread
import math
import threading
import time
import uuid
from collections import deque
from functools import partial
from typing import Any

from edge.alarms.watch import Watch
from edge.clock import Clock
from edge.config.load import Config
from edge.mqtt.commands import CommandDesk
from edge.mqtt.discovery import Discovery
from edge.mqtt.leftovers import Leftovers
from edge.mqtt.link import Link
from edge.mqtt.presenter import Presenter
from edge.mqtt.remote_config import RemoteConfig
from edge.procedures.catalog import ACTIVE_RUN, restore_source
from edge.procedures.runner import Runner
from edge.procedures.stage import show_stage
from edge.procedures.station import Station
from edge.reading import Reading, timestamp
from edge.runtime.crew import Crew
from edge.runtime.hardware import Hardware
from edge.runtime.health import health
from edge.runtime.housekeeping import Housekeeping
from edge.runtime.pipeline import Pipeline
from edge.runtime.rig import Plan, Rig
from edge.runtime.stages import open_stage
from edge.runtime.threads import Supervisor, aside, join_all
from edge.runtime.tracker import Provenance
from edge.runtime.transitions import Transitions
from edge.runtime.writer import Observer, Writer
from edge.store.archive import Archive
from edge.store.calibrations import Calibrations
from edge.store.documents import Documents
from edge.store.history import History
from edge.store.lock import check_unused

_FIRST_ROUND_S = 0.1


class DaemonError(Exception):
    """A part of the daemon died, and it has stopped so as to be restarted whole."""


class Daemon:
    """Workers hand samples to the writer, which stores readings; the link publishes from there."""

    def __init__(self, config: Config, hardware: Hardware, clock: Clock) -> None:
        check_unused(config.state_dir)  # or the motor would be turned off under its owner
        # Before anything else that can fail: a daemon that was killed may have left the motor on.
        table = config.settings.stage
        stage = open_stage(table, hardware, clock) if table else None
        self.clock = clock
        self.stopping = threading.Event()
        """Set this, from any thread, to end `run`."""
        self._supervisor = Supervisor(self.stopping)
        self._started = time.monotonic()
        # The store has things to say before there is a writer, and from inside the writer.
        self._news: deque[tuple[str, str, dict[str, Any]]] = deque(maxlen=1000)
        self._running: Plan | None = None
        rig = Rig(hardware, clock, self.stopping, self._newest)
        plan = rig.plan(config)

        self.archive = Archive(config.state_dir, config.settings.storage, self._tell)
        self.history = History(self.archive)
        documents = Documents(config.state_dir, partial(self._tell, "storage"))
        provenance = Provenance(uuid.uuid4().hex[:12], hardware.simulated, clock.synchronised())
        self.link = Link(config, self.archive)
        self.pipeline = Pipeline(Calibrations(documents, hardware.simulated))
        self.writer = Writer(clock, provenance, self.pipeline, self.archive.streams, self.link.wake)
        self.presenter = Presenter(self.link, provenance)
        self._transitions = Transitions(self.writer.emit)
        self.writer.observers += [self.presenter.observe, self._transitions.observe]
        self.station = Station(
            local=config,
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
            stage=stage,
        )
        self._leftovers = Leftovers(self.station)
        self._alarms = Watch(self.station)
        self.writer.observers.append(self._alarms.observe)
        self._discovery = Discovery(self.station)
        self._desk = CommandDesk(self.station)
        self.link.listen(self.link.topic("command"), self._desk.receive)
        self._remote = RemoteConfig(self.station, self._follow, self._supervisor)
        self._housekeeping = Housekeeping(
            self.station, self.archive, self.health, self._alarms.tick
        )

    @property
    def config(self) -> Config:
        """The local file with the accepted patches."""
        return self.station.config

    def run(self, duration_s: float | None = None) -> None:
        """Until `stopping` is set, or for so many real seconds."""
        writer = self._supervisor.spawn("writer", self.writer.run)
        link = self._supervisor.spawn("mqtt", self.link.run)
        try:
            self._follow(self.station.plan)
            show_stage(self.station)
            if ACTIVE_RUN in self.station.documents:
                from edge.procedures import comparison

                comparison.resume(self.station)
            self._supervisor.spawn("commands", self._desk.run)
            self._supervisor.spawn("config", self._remote.run)
            self._housekeeping.notifier.send("READY=1")
            self._keep_house(duration_s)
        finally:
            self._shut_down(writer, link)
        if self._supervisor.failure:
            raise DaemonError(self._supervisor.failure)

    def interrupt(self) -> None:
        """End `run` from a signal handler, where taking an Event's lock could deadlock."""
        if not self.stopping.is_set():
            _thread.start_new_thread(self.stopping.set, ())  # `threading` would take locks too

    def health(self) -> dict[str, Any]:
        return {
            "time": timestamp(self.clock.wall()),
            "uptime": round(time.monotonic() - self._started, 1),
            "errors": self._transitions.errors,
            "refused_commands": self._desk.refused,
            **health(self.station, self.archive),
        }

    def _tell(self, kind: str, message: str, **details: Any) -> None:
        self._news.append((kind, message, details))

    def _newest(self, channel: str) -> Reading | None:
        seen = self.station.newest(channel)
        return seen.reading if seen else None

    def _follow(self, plan: Plan, observer: Observer | None = None) -> None:
        """Make the writer and the workers run this plan. The observer sees it from its start."""
        kept = self._running.jobs if self._running else {}
        self.station.config, self.station.plan, self._running = plan.config, plan, plan
        for name, job in plan.jobs.items():
            if job is not kept.get(name):
                restore_source(self.station, name, job.source)
        self.writer.call(partial(self._configure_writer, plan, observer))
        self.station.crew.follow(plan)

    def _configure_writer(self, plan: Plan, observer: Observer | None) -> None:
        self.pipeline.configure(plan.config, plan.sources)
        self.presenter.configure(plan.config, self.pipeline.trackers)
        self._discovery.configure(plan.config)
        self._alarms.configure(plan.config)
        self._leftovers.configure(plan.config)
        if observer:
            self.writer.observers.append(observer)

    def _keep_house(self, duration_s: float | None) -> None:
        end = math.inf if duration_s is None else time.monotonic() + duration_s
        pause_s = _FIRST_ROUND_S
        while not self.stopping.wait(min(pause_s, end - time.monotonic())):
            if time.monotonic() >= end:
                return
            self._pass_on_news()
            self._housekeeping.round()
            pause_s = self._housekeeping.pause_s()

    def _pass_on_news(self) -> None:
        while self._news:
            kind, message, details = self._news.popleft()
            self.writer.emit(kind, message, **details)

    def _shut_down(self, writer: threading.Thread, link: threading.Thread) -> None:
        """Outputs off first, then store, then publish: under 2 s in all."""
        self.stopping.set()
        station = self.station
        station.runner.suspend()
        if station.stage:
            join_all([aside("stage off", station.stage.close)], 0.5)
            show_stage(station)
        self._desk.stop()
        self._housekeeping.notifier.send("STOPPING=1")
        if station.crew.stop(0.9) & station.runner.join(0.2):
            station.rig.wires.close()
        self._housekeeping.safety.last_resort(0.2)
        self._pass_on_news()
        self.writer.call(self._alarms.save)
        self.writer.stop()
        drained = join_all([writer], 5.0)  # long only if the disk is, and readings come first
        self.link.stop()
        join_all([link], 0.7 if self.link.broker else 0.05)
        if drained:
            self.archive.close()
