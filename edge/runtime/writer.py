"""The one thread that turns samples into readings and stores them. Others only enqueue."""

import itertools
import logging
import queue
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import msgspec

from edge.clock import Clock
from edge.reading import Event, timestamp
from edge.runtime.pipeline import Pipeline
from edge.runtime.tracker import Observation, Provenance
from edge.runtime.worker import Sample
from edge.store.stream import Stream

_log = logging.getLogger(__name__)

_MOST_WAITING_CYCLES = 64
_ROUTINE_EVENTS = ("equilibrium_reached", "equilibrium_lost")

Observer = Callable[[Sequence[Observation]], None]
"""Told of each cycle once it is stored, on the writer's thread."""


class Writer:
    def __init__(
        self,
        clock: Clock,
        provenance: Provenance,
        pipeline: Pipeline,
        streams: Mapping[str, Stream],
        on_stored: Callable[[], None],
    ) -> None:
        self.provenance = provenance
        self.observers: list[Observer] = []
        self.last_progress = time.monotonic()
        self._clock = clock
        self._pipeline = pipeline
        self._streams = streams
        self._on_stored = on_stored
        self._event_numbers = itertools.count()
        self._tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._cycles: queue.Queue[Sequence[Sample]] = queue.Queue(_MOST_WAITING_CYCLES)

    def submit(self, samples: Sequence[Sample]) -> None:
        """Waits while the writer is far behind, which bounds memory and drops nothing."""
        self._cycles.put(samples)
        self._tasks.put(self._write_cycle)

    def emit(self, kind: str, message: str, channel: str | None = None, **details: Any) -> None:
        """Publish an event. From any thread."""
        self.call(partial(self._write_event, self._clock.wall(), kind, message, channel, details))

    def call(self, task: Callable[[], None]) -> None:
        """Run this on the writer's thread, after all that is waiting."""
        self._tasks.put(task)

    def stop(self) -> None:
        self._tasks.put(None)

    def run(self) -> None:
        """Until `stop`, and then until nothing is waiting."""
        stopping = False
        while not (stopping and self._tasks.empty()):
            self.last_progress = time.monotonic()
            try:
                task = self._tasks.get(timeout=1.0)
            except queue.Empty:
                continue
            if task is None:
                stopping = True
            else:
                task()

    def _write_cycle(self) -> None:
        observations = self._pipeline.process(self._cycles.get(), self.provenance)
        if not observations:
            return
        payload = msgspec.json.encode([each.reading for each in observations])
        self._streams["readings"].append(observations[0].epoch_s, len(observations), payload)
        for observer in tuple(self.observers):  # procedures come and go
            observer(observations)
        self._on_stored()

    def _write_event(
        self, epoch_s: float, kind: str, message: str, channel: str | None, details: dict[str, Any]
    ) -> None:
        event = Event(
            kind=kind,
            time=timestamp(epoch_s),
            run=self.provenance.run,
            seq=next(self._event_numbers),
            message=message,
            channel=channel,
            details=details or None,
            simulated=self.provenance.simulated,
            clock_synced=self.provenance.clock_synced,
        )
        self._streams["events"].append(epoch_s, 1, msgspec.json.encode(event))
        _log.log(logging.DEBUG if kind in _ROUTINE_EVENTS else logging.INFO, "%s", message)
        self._on_stored()
