"""What a procedure may see and do of the running daemon."""

import contextlib
import queue
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from edge import strict
from edge.actuators.stage import Stage
from edge.clock import Clock
from edge.config.load import Config
from edge.errors import InputError
from edge.mqtt.link import Link
from edge.procedures.runner import Runner, Task
from edge.runtime.crew import Crew
from edge.runtime.pipeline import Pipeline
from edge.runtime.rig import Plan, Rig
from edge.runtime.tracker import Observation
from edge.runtime.writer import Writer
from edge.store.documents import Documents

T = TypeVar("T")

_POLL_S = 0.05


@dataclass
class Station:
    """`config` and `plan` are replaced whole when a remote patch is applied."""

    local: Config
    """The node's own file."""
    config: Config
    plan: Plan
    clock: Clock
    rig: Rig
    crew: Crew
    pipeline: Pipeline
    writer: Writer
    link: Link
    documents: Documents
    runner: Runner
    stage: Stage | None = None
    shown: dict[str, Any] = field(default_factory=dict)
    """What `show` last published on each topic."""

    @property
    def simulated(self) -> bool:
        return self.writer.provenance.simulated

    def emit(self, kind: str, message: str, channel: str | None = None, **details: Any) -> None:
        self.writer.emit(kind, message, channel, **details)

    def show(self, topic: str, document: Mapping[str, Any]) -> None:
        """Publish a procedure's present state on a retained topic of the node."""
        self.shown[topic] = {**document, **({"simulated": True} if self.simulated else {})}
        self.link.retain(self.link.topic(topic), msgspec.json.encode(self.shown[topic]))

    def withdraw(self, topic: str) -> None:
        self.shown.pop(topic, None)
        self.link.withdraw(self.link.topic(topic))

    def newest(self, channel: str) -> Observation | None:
        tracker = self.pipeline.trackers.get(channel)
        return tracker.newest if tracker else None

    def source(self, name: str | None, kind: type[T], what: str) -> tuple[str, T]:
        """The source of this class that a command names. With only one, it need not."""
        found = {n: source for n, source in self.plan.sources.items() if isinstance(source, kind)}
        if name is None and len(found) == 1:
            (name,) = found
        if name not in found:
            hint = strict.suggest(name or "", found)
            problem = f"there is no {what} '{name}'" if name else f"name a {what}"
            raise InputError(f"args.channel: {problem}; {hint}")
        return name, found[name]

    def hurry(self, name: str) -> None:
        """Have a source measure as soon as its bus is free."""
        if (bus := self.plan.bus_of.get(name)) in self.crew.workers:
            self.crew.workers[bus].hurry(name)

    @contextlib.contextmanager
    def watch(self, channels: Collection[str], task: Task) -> Iterator["Feed"]:
        """Every reading of these channels from now on, once it is stored."""
        feed = Feed(frozenset(channels), task, self.clock)
        self.writer.observers.append(feed.observe)
        try:
            yield feed
        finally:
            self.writer.observers.remove(feed.observe)


class Feed:
    def __init__(self, channels: frozenset[str], task: Task, clock: Clock) -> None:
        self._channels = channels
        self._task = task
        self._clock = clock
        self._waiting: queue.SimpleQueue[Observation] = queue.SimpleQueue()

    def observe(self, observations: Sequence[Observation]) -> None:
        for each in observations:
            if each.reading.channel in self._channels:
                self._waiting.put(each)

    def next(self, deadline_s: float) -> Observation | None:
        """The next reading, or None once the station's monotonic clock is past the deadline."""
        while True:
            self._task.check()
            if self._clock.monotonic() > deadline_s:
                return None
            with contextlib.suppress(queue.Empty):
                return self._waiting.get(timeout=_POLL_S)

    def drain(self) -> list[Observation]:
        """All that has come, without waiting."""
        return [self._waiting.get() for _ in range(self._waiting.qsize())]
