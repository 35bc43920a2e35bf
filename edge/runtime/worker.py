"""The thread that owns one bus and runs its channels."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import msgspec

from edge.channels.source import Failure, Identity, Measurement, Source
from edge.clock import Clock
from edge.errors import BusError, DeviceError
from edge.runtime.schedule import Schedule

_log = logging.getLogger(__name__)

_LONGEST_BACK_OFF_S = 30.0
_LONGEST_WAIT_S = 1.0
_SIMULTANEOUS_S = 1e-6


class Sample(msgspec.Struct, frozen=True, gc=False):
    """What one source gave in one cycle: a result for each of its outputs."""

    source: Source
    name: str
    monotonic_s: float
    epoch_s: float
    results: Sequence[Measurement | Failure]
    identity: Identity | None


@dataclass(eq=False)
class Job:
    """A source, its schedule, and how it has fared. Only its worker changes it."""

    source: Source
    schedule: Schedule
    due_s: float | None = None
    identity: Identity | None = None
    """Set while the source is open."""
    failures: int = 0
    retry_s: float = 0.0
    reason: str = ""


class Worker:
    def __init__(self, clock: Clock, deliver: Callable[[list[Sample]], None]) -> None:
        self.cycle_s = 0.0
        self.overruns = 0
        self.last_progress = time.monotonic()
        self._clock = clock
        self._deliver = deliver
        self._jobs: Mapping[str, Job] = {}
        self._assigned: Mapping[str, Job] = self._jobs
        self._origin_s = clock.monotonic()
        self._hurried: set[str] = set()
        self._called = threading.Event()
        self._stopping = threading.Event()

    def assign(self, jobs: Mapping[str, Job]) -> None:
        """From any thread. Takes effect between cycles; a job that stays is not disturbed."""
        self._assigned = jobs
        self._called.set()

    def hurry(self, name: str) -> None:
        """From any thread: give this job an extra turn as soon as the bus is free."""
        self._hurried.add(name)
        self._called.set()

    def stop(self) -> None:
        self._stopping.set()
        self._called.set()

    def run(self) -> None:
        self._origin_s = self._clock.monotonic()
        try:
            while not self._stopping.is_set():
                self.step()
        finally:
            for job in self._jobs.values():
                job.source.close()

    def step(self) -> None:
        """Run the next cycle if it is due, or else wait for it a while."""
        self._called.clear()
        self._take_assignment()
        while self._hurried:
            if job := self._jobs.get(self._hurried.pop()):
                job.due_s, job.retry_s = self._now_s(), 0.0
        self.last_progress = time.monotonic()
        times = {name: job.due_s for name, job in self._jobs.items() if job.due_s is not None}
        first_s, now_s = min(times.values(), default=math.inf), self._now_s()
        if first_s == math.inf:
            self._called.wait(_LONGEST_WAIT_S)
        elif first_s > now_s + _SIMULTANEOUS_S:
            self._clock.wait(self._called, min(first_s - now_s, _LONGEST_WAIT_S))
        else:
            # Recordings play row by row however late they are, so that they stay aligned.
            due = {
                name: due_s
                for name, due_s in times.items()
                if due_s - _SIMULTANEOUS_S
                <= (first_s if self._jobs[name].schedule.catches_up else now_s)
            }
            self._run_cycle(due)

    def _now_s(self) -> float:
        return self._clock.monotonic() - self._origin_s

    def _take_assignment(self) -> None:
        assigned = self._assigned
        if assigned is self._jobs:
            return
        for name, job in self._jobs.items():
            if assigned.get(name) is not job:
                job.source.close()
        now_s = self._now_s()
        for job in assigned.values():
            if job.due_s is None:
                job.due_s = job.schedule.first(now_s)
        self._jobs = assigned

    def _run_cycle(self, due: Mapping[str, float]) -> None:
        began_s = self._now_s()
        cycle = _Cycle(self._clock, self._stopping)
        ready_s = max(cycle.start(name, self._jobs[name]) for name in due)
        self._clock.wait(self._stopping, ready_s - self._clock.monotonic())
        samples = []
        for name, due_s in due.items():
            job = self._jobs[name]
            if sample := cycle.finish(name, job, self._origin_s + due_s):
                samples.append(sample)
            self.last_progress = time.monotonic()
        if cycle.bus_fault:  # what comes back may be another instrument, or have been reset
            for job in self._jobs.values():
                job.identity = None
        if samples:
            self._deliver(samples)
        now_s = self._now_s()
        self.cycle_s = now_s - began_s
        late = False
        for name, due_s in due.items():
            job = self._jobs[name]
            job.due_s = job.schedule.after(due_s, now_s)
            late |= job.schedule.overran(due_s, now_s)
        self.overruns += late


class _Cycle:
    """One pass over the due jobs. After a bus fault it touches the bus no more."""

    def __init__(self, clock: Clock, stopping: threading.Event) -> None:
        self._clock = clock
        self._stopping = stopping
        self.bus_fault: str | None = None
        self._started: set[str] = set()

    def start(self, name: str, job: Job) -> float:
        """Returns the time at which the result can be collected."""
        if self._stopping.is_set() or self.bus_fault or self._clock.monotonic() < job.retry_s:
            return 0.0
        try:
            if job.identity is None:
                job.identity = job.source.open()
            wait_s = job.source.start()
        except Exception as error:
            self._fail(name, job, error)
            return 0.0
        self._started.add(name)
        return self._clock.monotonic() + wait_s

    def finish(self, name: str, job: Job, due_s: float) -> Sample | None:
        """None when the source has nothing new or the daemon is stopping: neither is a fault."""
        if self._stopping.is_set():
            return None
        before_s = self._clock.monotonic()
        results: Sequence[Measurement | Failure] | None = None
        if name in self._started and not self.bus_fault:
            try:
                results = job.source.finish()
                job.failures = 0
            except Exception as error:
                self._fail(name, job, error)
        if results is None:
            results = [Failure(self.bus_fault or job.reason)] * len(job.source.outputs)
        if not results or (self._stopping.is_set() and isinstance(results[0], Failure)):
            return None
        now_s = self._clock.monotonic()
        taken_s = due_s if job.schedule.catches_up else (before_s + now_s) / 2
        if isinstance(results[0], Measurement):
            taken_s -= results[0].age_s
        epoch_s = self._clock.wall() - (now_s - taken_s)
        return Sample(job.source, name, taken_s, epoch_s, results, job.identity)

    def _fail(self, name: str, job: Job, error: Exception) -> None:
        job.reason = str(error)
        if not isinstance(error, DeviceError):
            job.reason = f"internal error: {error!r}"
            if not job.failures:
                _log.exception("%s failed unexpectedly", name)
        job.identity = None
        job.failures += 1
        if isinstance(error, BusError):
            self.bus_fault = job.reason
        else:
            back_off_s = min(2.0 ** min(job.failures - 1, 8) - 1, _LONGEST_BACK_OFF_S)
            job.retry_s = self._clock.monotonic() + back_off_s
        job.source.close()
