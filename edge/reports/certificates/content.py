"""What one certificate says. Each number is rounded here, once, for every format."""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from edge.algorithms.conformity import Decision
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import Curve
from edge.algorithms.rounding import rounded
from edge.files.calibration_run import Outcome, Run
from edge.files.sensor import Sensor

NOT_STATED = "not stated"
SIMULATED = "SIMULATED: not a calibration of a real instrument"
METHOD = (
    "Comparison with a reference thermometer. At each point the readings of the reference and of "
    "the item were averaged over one window of time, after both had settled. The error is the "
    "item's mean minus the reference's. Repeatability is the standard deviation of the readings "
    "in the window, not that of their mean."
)
UNCERTAINTY = (
    "The expanded uncertainty U is the combined standard uncertainty times the coverage factor k, "
    "for a coverage probability of about 95\u00a0% (JCGM 100:2008). It holds at the time of "
    "calibration and does not include the item's later drift."
)
SCOPE = (
    "The results relate only to the item identified here. This certificate is valid only when "
    "signed, and may be reproduced only in full."
)


@dataclass(frozen=True)
class Instrument:
    role: str
    name: str
    device: str | None
    serial: str | None
    place: str | None


@dataclass(frozen=True)
class BudgetLine:
    name: str
    contribution_k: str
    dof: str | None
    """None if infinite."""


@dataclass(frozen=True)
class Row:
    point: int
    nominal_celsius: str | None
    reference_celsius: str
    indication_celsius: str
    error_k: str
    u_exp_k: str
    k: str
    decision: Decision | None
    within_tolerance: bool
    """The error itself, whatever its uncertainty."""
    start: str
    end: str
    readings: tuple[int, int]
    """Of the reference and of the item."""
    reference_correction_k: str | None
    humidity_percent: str | None
    budget: tuple[BudgetLine, ...]
    combined: BudgetLine


@dataclass(frozen=True)
class Missed:
    what: str
    reason: str
    is_point: bool = True
    """False for a stretch of a log, which nobody need have meant as a point."""


@dataclass(frozen=True)
class Correction:
    centre_celsius: str
    low_celsius: str
    high_celsius: str
    coefficients: tuple[str, ...]
    covariance: tuple[tuple[str, ...], ...]
    fit_u_k: str


@dataclass(frozen=True)
class Conformity:
    tolerance_k: str
    decision: Decision
    rule: str


@dataclass(frozen=True)
class Certificate:
    number: str
    run: str
    origin: str
    simulated: bool
    dates: tuple[date, date] | None
    laboratory: str | None
    address: str | None
    country: str | None
    customer: str | None
    signatory: str | None
    item: Instrument
    references: tuple[Instrument, ...]
    method: str
    traceability: str | None
    bath: str | None
    conditions: str | None
    warnings: tuple[str, ...]
    rows: tuple[Row, ...]
    missed: tuple[Missed, ...]
    correction: Correction | None
    conformity: Conformity | None


def certificate(outcome: Outcome, name: str, stem: str) -> Certificate:
    run, uut, stated = outcome.run, outcome.uuts[name], outcome.run.particulars
    method = METHOD
    if run.homogeneity:
        method += (
            " Homogeneity is the largest difference between the mean of a further thermometer and "
            "the reference's, taken as the half-width of a rectangular distribution."
        )
    return Certificate(
        number=plain(f"{run.id}-{stem}"),
        run=plain(run.id),
        origin=plain(run.origin),
        simulated=run.simulated,
        dates=_dates(run),
        laboratory=_stated(stated.laboratory),
        address=_stated(stated.address),
        country=_stated(stated.country),
        customer=_stated(stated.customer),
        signatory=_stated(stated.signatory),
        item=instrument(run, uut.sensor, "Item"),
        references=(
            instrument(run, run.reference, "Reference"),
            *(instrument(run, each, "Homogeneity") for each in run.homogeneity),
        ),
        method=method,
        traceability=_stated(stated.traceability),
        bath=_stated(run.bath),
        conditions=_stated(stated.conditions),
        warnings=tuple(filter(None, map(plain, _warnings(outcome, name)))),
        rows=tuple(
            _row(outcome, name, index)
            for index, point in enumerate(outcome.points)
            if name in point.uuts
        ),
        missed=tuple(_missed(outcome, name)),
        correction=_correction(uut.curve) if uut.curve else None,
        conformity=_conformity(run, uut.decision),
    )


def instrument(run: Run, sensor: Sensor, role: str) -> Instrument:
    serial = _stated(run.particulars.serials.get(sensor.name)) or _stated(sensor.serial)
    name = plain(sensor.name) or "unnamed"
    return Instrument(role, name, _stated(sensor.device), serial, _stated(sensor.place))


def plain(text: str) -> str:
    """One line, without what XML forbids or what would reverse the text around it."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Cn") else c for c in text)
    return " ".join("".join(kept).split())


def _stated(text: str | None) -> str | None:
    """The lines of an address are kept apart by commas."""
    lines = filter(None, map(plain, (text or "").split("\n")))
    joined = " ".join(line if line[-1] in ".,;:" else f"{line}," for line in lines)
    return joined.removesuffix(",") or None


def _warnings(outcome: Outcome, name: str) -> Iterator[str]:
    run = outcome.run
    yield from run.warnings
    if problem := outcome.uuts[name].problem:
        yield f"There is no correction curve: {problem}."
    lost = sum(name not in point.uuts for point in outcome.points)
    lost += sum(gap.nominal_celsius is not None for gap in run.gaps)
    if lost:
        points = "1 point" if lost == 1 else f"{lost} points"
        yield f"{points} of this run gave no result for the item. The reasons are given below."


def _dates(run: Run) -> tuple[date, date] | None:
    try:
        start = datetime.fromisoformat(run.started or "")
    except ValueError:
        return None
    last = run.windows[-1]
    try:
        end = datetime.fromisoformat(last.end)
    except ValueError:
        end = start + timedelta(seconds=last.end_s)
    return start.date(), end.date()


def _row(outcome: Outcome, name: str, index: int) -> Row:
    run, window, point = outcome.run, outcome.run.windows[index], outcome.points[index]
    error = point.uuts[name].error

    def shown(value: float) -> str:
        return rounded(value, error.u_exp)[0]

    humidity = window.humidity_percent
    return Row(
        point=index + 1,
        nominal_celsius=None if window.nominal_celsius is None else _exact(window.nominal_celsius),
        reference_celsius=shown(point.reference.value - ZERO_CELSIUS_K),
        indication_celsius=shown(point.uuts[name].indication_k - ZERO_CELSIUS_K),
        error_k=shown(error.value),
        u_exp_k=shown(error.u_exp),
        k=f"{error.k:.2f}",
        decision=outcome.uuts[name].decisions[index],
        within_tolerance=abs(error.value) <= (run.tolerance_k or 0.0),
        start=plain(window.start),
        end=plain(window.end),
        readings=(
            len(window.readings[run.reference.name].celsius),
            len(window.readings[name].celsius),
        ),
        reference_correction_k=shown(window.correction_k) if window.correction_k else None,
        humidity_percent=None if humidity is None else f"{humidity:.0f}",
        budget=tuple(_line(t.name, t.contribution, t.dof, error.u_std) for t in error.budget),
        combined=_line("combined", error.u_std, error.dof, error.u_std),
    )


def _line(name: str, u_k: float, dof: float, combined_k: float) -> BudgetLine:
    """A place more than the combined uncertainty needs, so that the sum can be checked."""
    contribution = rounded(abs(u_k), combined_k / 10)[0]
    return BudgetLine(plain(name), contribution, str(int(dof + 1e-9)) if dof < 1e5 else None)


def _missed(outcome: Outcome, name: str) -> Iterator[Missed]:
    for index, (window, point) in enumerate(zip(outcome.run.windows, outcome.points, strict=True)):
        if name not in point.uuts:
            celsius = point.reference.value - ZERO_CELSIUS_K
            reason = plain(f"the item {window.excluded.get(name, 'gave no readings')}")
            yield Missed(f"Point {index + 1}, at {celsius:z.1f} °C", reason)
    for gap in outcome.run.gaps:
        what = f"Minutes {gap.start_s / 60:.0f} to {gap.end_s / 60:.0f} of the run"
        if gap.nominal_celsius is not None:
            what = f"Set point {_exact(gap.nominal_celsius)} °C"
        yield Missed(what, plain(gap.reason), gap.nominal_celsius is not None)


def _correction(curve: Curve) -> Correction:
    """Seven digits: the coefficients are correlated, so each needs more than its uncertainty."""
    return Correction(
        centre_celsius=_exact(curve.centre_k - ZERO_CELSIUS_K),
        low_celsius=f"{curve.low_k - ZERO_CELSIUS_K:z.2f}",
        high_celsius=f"{curve.high_k - ZERO_CELSIUS_K:z.2f}",
        coefficients=tuple(f"{each:z.6e}" for each in curve.coefficients),
        covariance=tuple(tuple(f"{each:z.6e}" for each in row) for row in curve.covariance),
        fit_u_k=rounded(0.0, curve.fit_u_k if curve.fit_u_k > 1e-9 else 0.0)[1],
    )


def _conformity(run: Run, decision: Decision | None) -> Conformity | None:
    if run.tolerance_k is None or decision is None:
        return None
    limit = _exact(run.tolerance_k)
    if run.guard_band:
        guard = "U" if math.isclose(run.guard_band, 1) else f"{run.guard_band:g} U"
        rule = (
            f"Decision rule with a guard band of {guard} (ILAC G8:09/2019): a point passes if "
            f"|E| ≤ {limit} K − {guard}, fails if |E| > {limit} K + {guard}, and is undecided "
            "in between."
        )
    else:
        rule = (
            "Decision rule of simple acceptance, without a guard band (ILAC G8:09/2019): a point "
            f"passes if |E| ≤ {limit} K and fails otherwise."
        )
    whole = (
        " The item fails if one point fails, and passes only if every point was measured and "
        "passes. Decisions are made before rounding, and hold at the points only."
    )
    return Conformity(limit, decision, rule + whole)


def _exact(number: float) -> str:
    return f"{number:z.6f}".rstrip("0").removesuffix(".")
