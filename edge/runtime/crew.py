"""The workers, one for each bus in use."""

import threading
from collections.abc import Callable

from edge.clock import Clock
from edge.runtime.rig import Plan
from edge.runtime.threads import Supervisor, join_all
from edge.runtime.worker import Sample, Worker


class Crew:
    def __init__(
        self, clock: Clock, supervisor: Supervisor, deliver: Callable[[list[Sample]], None]
    ) -> None:
        self.workers: dict[str, Worker] = {}
        """Replaced whole, so any thread may read it."""
        self._clock = clock
        self._supervisor = supervisor
        self._deliver = deliver
        self._threads: list[threading.Thread] = []

    def follow(self, plan: Plan) -> None:
        for bus in plan.buses - self.workers.keys():
            worker = Worker(self._clock, self._deliver)
            self.workers = self.workers | {bus: worker}
            self._threads.append(self._supervisor.spawn(bus, worker.run))
        for bus, worker in self.workers.items():
            worker.assign(plan.jobs_on(bus))

    def stop(self, timeout_s: float) -> bool:
        """True if every worker has made its devices safe and ended."""
        for worker in self.workers.values():
            worker.stop()
        return join_all(self._threads, timeout_s)
