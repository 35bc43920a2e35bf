"""Events for the moments at which a channel fails, recovers, settles or moves."""

from collections.abc import Sequence
from typing import Any, Protocol

from edge.runtime.tracker import Observation


class Emit(Protocol):
    def __call__(self, kind: str, message: str, channel: str | None = None, **details: Any) -> None:
        """Publish an event. From any thread."""


class Transitions:
    def __init__(self, emit: Emit) -> None:
        self.errors = 0
        """Failed readings since the start."""
        self._emit = emit
        self._failed: set[str] = set()
        self._settled: set[str] = set()

    def observe(self, observations: Sequence[Observation]) -> None:
        for each in observations:
            reading, name = each.reading, each.reading.channel
            if reading.quality == "failed":
                self.errors += 1
                if name not in self._failed:
                    self._failed.add(name)
                    self._emit("fault", f"{name} failed: {reading.reason}", name)
                continue
            if name in self._failed:
                self._failed.remove(name)
                self._emit("recovered", f"{name} reads again", name)
            if (reading.state == "equilibrium") == (name in self._settled):
                continue
            self._settled ^= {name}
            if name in self._settled:
                self._emit("equilibrium_reached", f"{name} has settled", name, mean=reading.mean)
            else:
                self._emit("equilibrium_lost", f"{name} is no longer settled", name)
