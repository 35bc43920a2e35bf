"""The record of a calibration by comparison: the readings, from which every result is computed.

It stores no result, so a certificate is always a recomputation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from edge.algorithms.comparison import Point, evaluate
from edge.algorithms.conformity import Decision, decide, overall
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import Curve
from edge.algorithms.curve_fit import fit_curve
from edge.algorithms.traces import Trace
from edge.algorithms.uncertainty import Term
from edge.errors import InputError
from edge.files.documents import Format
from edge.files.particulars import Particulars
from edge.files.sensor import Sensor

NO_SYSTEM = "the reference's own uncertainty is missing, so U is too small"


@dataclass(frozen=True)
class Readings:
    time_s: list[float]
    """From the start of the run."""
    celsius: list[float]
    resolution_k: float = 0.0

    @classmethod
    def of(cls, trace: Trace) -> Self:
        celsius = np.round(trace.kelvin - ZERO_CELSIUS_K, 7)
        return cls(np.round(trace.time_s, 3).tolist(), celsius.tolist(), float(trace.resolution_k))

    def trace(self, name: str) -> Trace:
        kelvin = np.array(self.celsius) + ZERO_CELSIUS_K
        return Trace(name, np.array(self.time_s), kelvin, self.resolution_k)


@dataclass(frozen=True)
class StoredTerm:
    name: str
    u: float
    sensitivity: float = 1.0
    dof: float | None = None

    @classmethod
    def of(cls, term: Term) -> Self:
        dof = float(term.dof) if math.isfinite(term.dof) else None
        return cls(term.name, float(term.u), float(term.sensitivity), dof)

    def term(self) -> Term:
        return Term(self.name, self.u, self.sensitivity, self.dof or math.inf)


@dataclass(frozen=True)
class Window:
    """The evaluation window of one point."""

    start_s: float
    end_s: float
    start: str
    end: str
    """RFC 3339 from the daemon; from a log, as exact as its clock."""
    readings: dict[str, Readings]
    """Of the reference, and of each other sensor that has a result here."""
    system: list[StoredTerm]
    """The reference system's own uncertainty at this temperature."""
    correction_k: float = 0.0
    nominal_celsius: float | None = None
    excluded: dict[str, str] = field(default_factory=dict)
    """The sensors that have no result here, and why."""
    humidity_percent: float | None = None


@dataclass(frozen=True)
class Gap:
    """A stretch or a set point that gave no point."""

    start_s: float
    end_s: float
    reason: str
    nominal_celsius: float | None = None
    start: str | None = None
    end: str | None = None
    """As in a window, where they are known."""


@dataclass(frozen=True)
class Run:
    id: str
    """Letters, digits, `_` and `-`. A certificate's number is this and its sensor's."""
    origin: str
    """The node, or the log's name and SHA-256."""
    simulated: bool
    started: str | None
    """RFC 3339, or None if a log has no date."""
    reference: Sensor
    uuts: list[Sensor]
    homogeneity: list[Sensor] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    overview: Readings | None = None
    """The reference over the whole run, thinned for a plot."""
    bath: str | None = None
    particulars: Particulars = field(default_factory=Particulars)
    tolerance_k: float | None = None
    guard_band: float = 1.0
    """In units of U."""
    warnings: list[str] = field(default_factory=list)


RUN = Format("kelvind-calibration-run", 1, Run)


@dataclass(frozen=True)
class UutOutcome:
    sensor: Sensor
    curve: Curve | None
    problem: str | None
    """Why there is no curve."""
    decisions: tuple[Decision | None, ...]
    """One for each window; None without a tolerance, or without a result there."""
    decision: Decision | None
    """Over all windows. A missing result leaves it undecided."""


@dataclass(frozen=True)
class Outcome:
    run: Run
    points: tuple[Point, ...]
    """One for each of the run's windows."""
    uuts: Mapping[str, UutOutcome]


def with_particulars(run: Run, particulars: Particulars) -> Run:
    """The run with other particulars. A serial number that a sensor told itself stays."""
    sensors = [run.reference, *run.uuts, *run.homogeneity]
    if unknown := particulars.serials.keys() - {sensor.name for sensor in sensors}:
        raise InputError(
            f"the certificate's serials name {min(unknown)!r}, which is not in the run"
        )

    def named(sensor: Sensor) -> Sensor:
        typed = sensor.serial in (None, *run.particulars.serials.values())
        serial = particulars.serials.get(sensor.name, sensor.serial)
        return replace(sensor, serial=serial) if typed else sensor

    return replace(
        run,
        reference=named(run.reference),
        uuts=list(map(named, run.uuts)),
        homogeneity=list(map(named, run.homogeneity)),
        particulars=particulars,
    )


def evaluate_run(run: Run) -> Outcome:
    points = tuple(evaluate_window(run, window) for window in run.windows)
    return Outcome(run, points, {uut.name: _uut_outcome(run, points, uut) for uut in run.uuts})


def evaluate_window(run: Run, window: Window) -> Point:
    def traces(sensors: list[Sensor]) -> list[Trace]:
        names = [sensor.name for sensor in sensors if sensor.name in window.readings]
        return [window.readings[name].trace(name) for name in names]

    if run.reference.name not in window.readings:
        raise InputError(f"the window from {window.start} has no readings of the reference")
    (reference,) = traces([run.reference])
    system = [each.term() for each in window.system]
    warnings = [] if system else [NO_SYSTEM]
    warnings += [
        f"the homogeneity from {window.start} lacks {sensor.name}, which "
        + window.excluded.get(sensor.name, "has no readings")
        for sensor in run.homogeneity
        if sensor.name not in window.readings
    ]
    uuts, homogeneity = traces(run.uuts), traces(run.homogeneity)
    return evaluate(reference, uuts, homogeneity, system, window.correction_k, warnings)


def _uut_outcome(run: Run, points: tuple[Point, ...], uut: Sensor) -> UutOutcome:
    curve = problem = None
    try:
        curve = fit_curve(points, uut.name)
    except InputError as error:
        reasons = [each.excluded[uut.name] for each in run.windows if uut.name in each.excluded]
        problem = f"{error}: it {reasons[-1]}" if 0 < len(reasons) == len(points) else str(error)
    if run.tolerance_k is None:
        return UutOutcome(uut, curve, problem, (None,) * len(points), None)
    decisions = tuple(
        decide(point.uuts[uut.name].error, run.tolerance_k, run.guard_band)
        if uut.name in point.uuts
        else None
        for point in points
    )
    missed: list[Decision] = ["undecided" for gap in run.gaps if gap.nominal_celsius is not None]
    whole = overall([*(each or "undecided" for each in decisions), *missed])
    return UutOutcome(uut, curve, problem, decisions, whole)
