"""Watching a new configuration, to see whether it has broken a channel that worked."""

import threading
from collections import Counter
from collections.abc import Sequence

from edge.procedures.station import Station
from edge.runtime.rig import Plan
from edge.runtime.tracker import Observation

_FAILURES_THAT_CONDEMN = 2


class Trial:
    """Made before the new plan runs; `observe` then gets that plan's readings."""

    def __init__(self, station: Station, plan: Plan) -> None:
        self.ended = threading.Event()
        self.failure: str | None = None
        self._station = station
        before = station.plan
        changed = {name for name, job in plan.jobs.items() if before.jobs.get(name) is not job}
        buses = {plan.bus_of[name] for name in changed}
        # A new device can also spoil its neighbours. They are watched, though not waited for.
        self._watched = {
            name
            for name in plan.jobs.keys() & before.jobs.keys()
            if plan.bus_of[name] in buses and self._works(name)
        }
        self._awaited = {
            name for name in changed if name in self._watched or name not in before.jobs
        }
        self._failures: Counter[str] = Counter()
        if not self._awaited:
            self.ended.set()

    def observe(self, observations: Sequence[Observation]) -> None:
        if self.ended.is_set():
            return
        for reading in (each.reading for each in observations):
            name = reading.channel
            if reading.value is not None or name not in self._watched:
                self._awaited.discard(name)
                del self._failures[name]
                continue
            self._awaited.add(name)
            self._failures[name] += 1
            if self._failures[name] >= _FAILURES_THAT_CONDEMN:
                self.failure = f"{name} worked before, and now fails: {reading.reason}"
            else:
                self._station.hurry(name)
        if self.failure or not self._awaited:
            self.ended.set()

    def abandon(self, why: str) -> None:
        """What has not proved itself is not kept."""
        if not self.ended.is_set():
            self.failure = why
            self.ended.set()

    def _works(self, name: str) -> bool:
        """One that has yet to give its first reading has the benefit of the doubt."""
        seen = self._station.newest(name)
        return seen is None or seen.reading.value is not None
