"""Running procedures, each in a thread, and one at a time on each piece of equipment."""

import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from edge.clock import Clock
from edge.errors import DeviceError, InputError
from edge.runtime.threads import join_all

_log = logging.getLogger(__name__)

Outcome = Mapping[str, Any]
Report = Callable[..., None]
"""Takes a status, `running`, `done` or `failed`, and as keywords what goes with it."""


class CancelledError(Exception):
    """The procedure was cancelled, or the daemon is stopping."""


class ProcedureError(Exception):
    """The procedure cannot reach its end. The message says why."""


class Task:
    """A running procedure's view of time and of its cancellation."""

    def __init__(self, clock: Clock, report: Report) -> None:
        self.cancelled = threading.Event()
        self.suspended = False
        """With `cancelled`: the daemon is stopping, so what can be resumed should stay stored."""
        self._clock = clock
        self._report = report

    def check(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError("the daemon stopped" if self.suspended else "cancelled")

    def sleep(self, seconds: float) -> None:
        self._clock.wait(self.cancelled, seconds)
        self.check()

    def progress(self, message: str) -> None:
        """Tell whoever sent the command."""
        self._report("running", message=message)


@dataclass(frozen=True)
class Work:
    """What a command will do, once it has been checked. Making one changes nothing."""

    run: Callable[[Task], Outcome]
    occupies: str | None = None
    """What it needs for itself, such as `the stage`. With None it must end at once."""
    needs: Literal["move", "heat"] | None = None
    """What the local file must allow."""


class Runner:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._running: dict[str, tuple[Task, threading.Thread]] = {}
        self._closed = False

    @property
    def busy(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._running)

    def start(self, work: Work, report: Report) -> None:
        """Raises InputError if what the work needs is in use."""
        task = Task(self._clock, report)
        if work.occupies is None:
            self._perform(work, task, report)
            return
        thread = threading.Thread(
            target=self._perform, args=(work, task, report), name=work.occupies, daemon=True
        )
        with self._lock:
            if self._closed:
                raise InputError("the daemon is stopping")
            if work.occupies in self._running:
                raise InputError(f"{work.occupies} is busy; wait for it, or stop it first")
            self._running[work.occupies] = (task, thread)
            report("running")
            thread.start()

    def cancel(self, occupies: str | None = None) -> list[str]:
        """Cancel what runs on this equipment, or everything. Returns what was running."""
        with self._lock:
            names = [name for name in self._running if occupies in (None, name)]
            for name in names:
                self._running[name][0].cancelled.set()
        return names

    def suspend(self) -> None:
        with self._lock:
            self._closed = True
            for task, _ in self._running.values():
                task.suspended = True
                task.cancelled.set()

    def join(self, timeout_s: float) -> bool:
        with self._lock:
            threads = [thread for _, thread in self._running.values()]
        return join_all(threads, timeout_s)

    def _perform(self, work: Work, task: Task, report: Report) -> None:
        status = "failed"
        details: dict[str, Any]
        try:
            status, details = "done", {"result": dict(work.run(task))}
        except (CancelledError, ProcedureError, DeviceError, InputError) as error:
            details = {"error": str(error)}
        except Exception as error:  # a procedure's bug must not end the measuring
            _log.exception("a procedure failed unexpectedly")
            details = {"error": f"internal error: {error!r}"}
        if work.occupies:
            with self._lock:
                del self._running[work.occupies]
        report(status, **details)
