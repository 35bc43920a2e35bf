"""Putting a run's corrections into use, and taking one out of use."""

from collections import Counter
from typing import Annotated, Any

from msgspec import Meta

from edge import strict
from edge.config.base import Name, Table
from edge.errors import InputError
from edge.files.calibration_run import RUN, Run, evaluate_run
from edge.procedures.comparison.journal import BATH
from edge.procedures.runner import Outcome, Task, Work
from edge.procedures.station import Station
from edge.reading import epoch_seconds
from edge.store.calibrations import Calibration

_DAY_S = 86_400.0


class _Accept(Table, frozen=True):
    run: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{1,100}$")] | None = None
    uuts: tuple[Name, ...] | Name = ()


class _Forget(Table, frozen=True):
    channel: Name


def accept_calibration(station: Station, args: dict[str, Any]) -> Work:
    """By default the newest run, and every sensor of it that has a curve."""
    asked = strict.convert(args, _Accept, path="args")
    if BATH in station.runner.busy:
        raise InputError("a calibration is running; wait for its end, or cancel it")
    run = _stored_run(station, asked.run)
    named = (asked.uuts,) if isinstance(asked.uuts, str) else asked.uuts
    wanted = station.config.resolve(named, "args.uuts") or [each.name for each in run.uuts]
    calibrations, skipped = _calibrations(station, run, list(wanted))
    if not calibrations:
        raise InputError(f"{run.id} has nothing to accept: {next(iter(skipped.values()))}")

    def accept(_task: Task) -> Outcome:
        try:
            for calibration in calibrations:
                station.pipeline.calibrations.add(calibration)
        finally:
            station.writer.call(station.pipeline.recalibrate)
        names = [each.sensor.name for each in calibrations]
        outcome = {"run": run.id, "accepted": names, "skipped": skipped}
        message = f"the calibration {run.id} is accepted for {len(names)} sensor(s)"
        station.emit("calibration_accepted", message, None, **outcome)
        if (shown := station.shown.get("calibration", {})).get("run") == run.id:
            station.show("calibration", shown | {"status": "accepted", "message": "is accepted"})
        return outcome

    return Work(accept, BATH)


def forget_calibration(station: Station, args: dict[str, Any]) -> Work:
    """Back to the datasheet. The run stays stored, and can be accepted again."""
    asked = strict.convert(args, _Forget, path="args")
    held = station.pipeline.calibrations
    found = []
    for name in station.config.resolve((asked.channel,), "args.channel"):
        seen = station.newest(name)
        found += held.made_on(name) + ([seen.calibration] if seen and seen.calibration else [])
    if not found:
        raise InputError(f"{asked.channel} has no calibration")

    def forget(_task: Task) -> Outcome:
        held.forget(found)
        station.writer.call(station.pipeline.recalibrate)
        return {"runs": sorted({each.run for each in found})}

    return Work(forget, BATH)


def _stored_run(station: Station, run_id: str | None) -> Run:
    ids = [key.removeprefix("runs/") for key in station.documents.keys("runs")]
    run_id = run_id or station.shown.get("calibration", {}).get("run")
    run_id = run_id or max(ids, key=lambda each: each.split("-")[-2:], default=None)
    run = station.documents.get(RUN, f"runs/{run_id}") if run_id in ids else None
    if run is None:
        hint = strict.suggest(run_id, ids) if run_id and ids else "none has been made"
        raise InputError(f"there is no such calibration run; {hint}")
    if run.simulated != station.simulated:
        raise InputError(f"{run.id} and this node differ: one of the two is simulated")
    return run


def _calibrations(
    station: Station, run: Run, wanted: list[str]
) -> tuple[list[Calibration], dict[str, str]]:
    outcome, policy = evaluate_run(run), station.config.settings.calibration
    present = (station.newest(name) for name in station.config.channels)
    sensors = {seen.sensor for seen in present if seen and seen.sensor} | set(run.uuts)
    places = {(each.device, each.serial, each.place) for each in sensors}
    carriers = Counter((device, serial) for device, serial, _ in places)
    calibrations, skipped = [], {}
    for name in wanted:
        uut = outcome.uuts.get(name)
        if uut is None or uut.curve is None:
            skipped[name] = (uut and uut.problem) or f"{name} was not in this run"
            continue
        sensor, made_s = uut.sensor, epoch_seconds(run.windows[-1].end)
        calibrations.append(
            Calibration(
                run=run.id,
                sensor=sensor,
                portable=bool(sensor.serial) and carriers[sensor.device, sensor.serial] == 1,
                simulated=run.simulated,
                made_s=made_s,
                expires_s=made_s + policy.valid_days * _DAY_S,
                drift_k_per_year=policy.drift_per_year,
                curve=uut.curve,
                reference=run.reference.name,
                shared_u_k=min(point.shared_u_k for point in outcome.points),
            )
        )
    return calibrations, skipped
