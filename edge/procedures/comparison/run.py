"""Taking the bath from one set point to the next, and waiting for each point."""

import math
from dataclasses import dataclass, field

from edge.files.calibration_run import Gap
from edge.procedures.comparison import condensation
from edge.procedures.comparison.certificates import write_certificates
from edge.procedures.comparison.journal import Journal
from edge.procedures.comparison.recorder import Recorder
from edge.procedures.comparison.thermostat import Thermostat
from edge.procedures.runner import CancelledError, Outcome, ProcedureError, Task
from edge.procedures.station import Feed, Station

_LOOK_EVERY_S = 10.0
_NEAR_K = 2.0
_ONE_IN = 5  # up to one sensor in this many is left behind...
_GRACE_WINDOWS = 3  # ...after it has held the point back for so long


def conduct(station: Station, task: Task, journal: Journal) -> Outcome:
    thermostat = Thermostat(station, journal)
    recorder = Recorder(station, journal.run, journal.order.started_s)
    try:
        with station.watch(recorder.names, task) as feed:
            while journal.remaining:
                _Dwell(station, task, journal, recorder, thermostat).wait(feed)
        thermostat.park()
        if not journal.run.windows:
            raise ProcedureError(f"no point was reached: {journal.run.gaps[-1].reason}")
        journal.show("running", "writing the certificates")
        files = write_certificates(station, task, journal.run.id)
    except CancelledError:
        if not task.suspended:
            thermostat.park()
            journal.end("cancelled", "was cancelled")
        raise
    except Exception as error:
        thermostat.park()
        journal.end("failed", f"failed: {error}")
        raise
    finally:
        thermostat.close()
    run = journal.run
    count = f"{len(run.windows)} of {len(journal.order.settings.set_points)}"
    journal.end("done", f"is done, with {count} points", **files)
    return {
        "run": run.id,
        "points": [window.nominal_celsius for window in run.windows],
        "failed": [{"nominal": gap.nominal_celsius, "reason": gap.reason} for gap in run.gaps],
        "excluded": {name: why for each in run.windows for name, why in each.excluded.items()},
        **files,
    }


@dataclass
class _Verdict:
    objection: str | None = None
    """Why there can be no point now, whatever the UUTs do."""
    start_s: float = 0.0
    dead: dict[str, str] = field(default_factory=dict)
    late: dict[str, str] = field(default_factory=dict)

    @property
    def reason(self) -> str:
        reasons = [f"{name} {why}" for name, why in self.late.items()]
        more = f"; and {len(reasons) - 1} more" * (len(reasons) > 1)
        return self.objection or "".join(reasons[:1]) + more


class _Dwell:
    """The wait for one point."""

    def __init__(
        self, station: Station, task: Task, journal: Journal, recorder: Recorder, bath: Thermostat
    ) -> None:
        self._station = station
        self._task = task
        self._journal = journal
        self._recorder = recorder
        self._thermostat = bath
        self._began_s = recorder.now_s
        self._nominal = journal.remaining[0]

    def wait(self, feed: Feed) -> None:
        recorder, journal = self._recorder, self._journal
        verb = "going to" if self._thermostat.drives else "set the bath to"
        self._task.progress(f"{verb} {self._nominal:g} °C")
        held_back_since_s = math.inf
        while True:
            if objection := condensation.objection(self._station, self._nominal):
                raise ProcedureError(objection)
            self._thermostat.hold(self._nominal)
            self._task.sleep(_LOOK_EVERY_S)
            recorder.take(feed.drain())
            self._thermostat.check_within_limits(recorder.reference_celsius)
            verdict, now_s = self._judge(), recorder.now_s
            held_back_since_s = math.inf if verdict.objection else min(held_back_since_s, now_s)
            timed_out = now_s - self._began_s > journal.order.settings.timeout
            few = len(verdict.late) <= (len(recorder.names) - 1) // _ONE_IN
            waited = now_s - held_back_since_s > _GRACE_WINDOWS * recorder.limits.window_s
            if not verdict.objection and (not verdict.late or (few and waited) or timed_out):
                excluded = verdict.dead | verdict.late
                humidity = condensation.humidity_percent(self._station)
                window = recorder.window(verdict.start_s, self._nominal, excluded, humidity)
                journal.add_point(window, recorder.sensors, recorder.overview)
                return
            reason = "; ".join(filter(None, (self._thermostat.fault, verdict.reason)))
            if timed_out:
                reason = f"timed out after {journal.order.settings.timeout:g} s: {reason}"
                journal.add_gap(Gap(self._began_s, now_s, reason, self._nominal), recorder.overview)
                return
            journal.show("running", reason, set_point=self._nominal)

    def _judge(self) -> _Verdict:
        recorder, run = self._recorder, self._journal.run
        reference, celsius = run.reference.name, recorder.reference_celsius
        if (trouble := recorder.dead(reference)) or celsius is None:
            return _Verdict(f"{reference} {trouble}")
        if not self._is_at_set_point(celsius):
            return _Verdict(f"{reference} reads {celsius:.1f} °C, not {self._nominal:g} °C")
        start_s = recorder.window_start_s()
        if start_s is None or start_s < self._began_s:
            return _Verdict("the window is filling")
        if trouble := recorder.unsettled(reference, start_s) or recorder.creep(start_s):
            return _Verdict(f"{reference} {trouble}")
        verdict = _Verdict(start_s=start_s)
        for name in recorder.names[1:]:
            if trouble := recorder.dead(name):
                verdict.dead[name] = trouble
            elif trouble := recorder.unsettled(name, start_s):
                verdict.late[name] = trouble
        left_out = verdict.dead | verdict.late
        for sensors in (run.homogeneity, run.uuts):
            if sensors and all(each.name in left_out for each in sensors):
                verdict.objection = f"{sensors[0].name} {left_out[sensors[0].name]}"
        return verdict

    def _is_at_set_point(self, celsius: float) -> bool:
        """Someone else may take the points in any order."""
        if not self._thermostat.drives:
            everywhere = self._journal.order.settings.set_points
            nearest = min(everywhere, key=lambda each: abs(each - celsius))
            there = nearest in self._journal.remaining and abs(nearest - celsius) <= _NEAR_K
            self._nominal = nearest if there else self._journal.remaining[0]
            return there
        return abs(celsius - self._nominal) <= _NEAR_K
