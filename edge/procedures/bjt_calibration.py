"""Calibrating a live transistor against a reference channel in equilibrium."""

import math
from dataclasses import dataclass, fields
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta

from edge import strict
from edge.algorithms.bjt import BjtModel, Sweep, calibrate
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.channels.bjt import BjtSource
from edge.channels.source import Source
from edge.config.base import Name, Table
from edge.errors import InputError
from edge.files.bjt_model import BJT_MODEL
from edge.files.documents import Format
from edge.procedures.runner import Outcome, ProcedureError, Task, Work
from edge.procedures.station import Station
from edge.runtime.tracker import Observation

_SWEEPS = 3
_SAME_POINT_K = 5.0


class _Arguments(Table, frozen=True):
    reference: Name
    channel: Name | None = None
    homogeneity: Annotated[float, Meta(ge=0, le=10)] = 0.01
    """How far the two may really be apart, in kelvin."""
    timeout: Annotated[float, Meta(gt=0, le=86_400)] = 3600.0
    restart: bool = False
    """Forget the earlier points, as after a change of transistor."""


@dataclass(frozen=True)
class _Point:
    time: str
    reference: str
    kelvin: float
    u_k: float
    sweep: dict[str, list[Any]]

    def known(self) -> tuple[Sweep, float, float]:
        columns: dict[str, Any] = {name: np.array(each) for name, each in self.sweep.items()}
        return Sweep(**columns), self.kelvin, self.u_k


@dataclass(frozen=True)
class _Points:
    wired_as: str
    meter_serial: str | None
    points: list[_Point]


_POINTS = Format("kelvind-bjt-points", 1, _Points)


def calibrate_bjt(station: Station, args: dict[str, Any]) -> Work:
    """Add one temperature to the channel's calibration, which applies from the next sweep."""
    asked = strict.convert(args, _Arguments, path="args")
    name, source = station.source(asked.channel, BjtSource, "bjt channel")
    references = station.config.resolve((asked.reference,), "args.reference")
    if references != (asked.reference,) or asked.reference == name:
        raise InputError("args.reference: name one other channel")
    if station.pipeline.trackers[asked.reference].unit != "degC":
        raise InputError(f"args.reference: {asked.reference} is no temperature")
    if source.setup.model:
        raise InputError(f"{name} has a model file; remove analysis.model to calibrate it live")

    def run(task: Task) -> Outcome:
        new = _take_points(station, task, name, source, asked)
        earlier = None if asked.restart else _stored(station, name)
        points = earlier.points if earlier and earlier.meter_serial == source.meter_serial else []
        points = [each for each in points if abs(each.kelvin - new[0].kelvin) > _SAME_POINT_K] + new
        model = _model(source, points)
        stored = _Points(_wired_as(station, name), source.meter_serial, points)
        station.documents.put(_POINTS, f"transistors/{name}.points", stored)
        station.documents.put(BJT_MODEL, f"transistors/{name}", model)  # for `bjt --model`
        source.adopt(model, source.meter_serial)
        station.writer.call(station.pipeline.trackers[name].reset_window)
        outcome = {
            "celsius": sorted(round(each.kelvin - ZERO_CELSIUS_K, 3) for each in points[::_SWEEPS]),
            "model": msgspec.to_builtins(model),
        }
        message = f"{name} is calibrated against {asked.reference}: n = {model.ideality:.5f}"
        station.emit("bjt_calibrated", message, name, **outcome)
        return outcome

    return Work(run, occupies=f"channel {name}")


def restore(station: Station, name: str, source: Source) -> None:
    """Give a newly built source the calibration that its channel has had."""
    assert isinstance(source, BjtSource)
    if not source.setup.model and (stored := _stored(station, name)):
        try:
            source.adopt(_model(source, stored.points), stored.meter_serial)
        except InputError as error:
            station.emit("fault", f"{name} is uncalibrated with these settings: {error}", name)


def _model(source: BjtSource, points: list[_Point]) -> BjtModel:
    """From the stored sweeps, so that the calibration follows a change of method."""
    return calibrate([each.known() for each in points], source.setup)


def _stored(station: Station, name: str) -> _Points | None:
    stored = station.documents.get(_POINTS, f"transistors/{name}.points")
    return stored if stored and stored.wired_as == _wired_as(station, name) else None


def _wired_as(station: Station, name: str) -> str:
    """A calibration takes up the voltmeter's gain, so it holds for one front end only."""
    channel: Any = station.config.channels[name]
    places = [instrument for _, instrument, _ in channel.instruments()]
    places += [f"{part.device} {part.bus} {part.location}" for _, part in channel.parts()]
    return ", ".join([*places, channel.analysis.wiring])


def _take_points(
    station: Station, task: Task, name: str, source: BjtSource, asked: _Arguments
) -> list[_Point]:
    """Several sweeps in a row, with the reference in equilibrium throughout."""
    deadline_s = station.clock.monotonic() + asked.timeout
    points: list[_Point] = []
    why = "no reading has come"
    task.progress(f"waiting for {asked.reference} to be in equilibrium")
    with station.watch([name, asked.reference], task) as feed:
        while len(points) < _SWEEPS:
            if (seen := feed.next(deadline_s)) is None:
                raise ProcedureError(f"no calibration within {asked.timeout:g} s: {why}")
            reference = station.newest(asked.reference)
            if objection := _objection(seen) or _objection(reference):
                why = objection
                points.clear()
            elif reference is None or reference.reading.state != "equilibrium":
                why = f"{asked.reference} is not in equilibrium"
                points.clear()
            elif seen.reading.channel == name and (sweep := source.sweep_of(seen.measurement)):
                points.append(_point(sweep, reference, asked))
    return points


def _objection(seen: Observation | None) -> str | None:
    if seen and seen.reading.quality == "failed":
        return f"{seen.reading.channel} failed: {seen.reading.reason}"
    return None


def _point(sweep: Sweep, reference: Observation, asked: _Arguments) -> _Point:
    reading = reference.reading
    assert reading.mean is not None
    assert reading.u_std is not None
    if reading.quality != "ok":
        raise ProcedureError(f"{asked.reference} is suspect: {reading.reason}")
    # The window's spread covers the bath's wander between the mean and the sweep.
    u_k = math.hypot(reading.u_std, reading.repeatability or 0, asked.homogeneity / math.sqrt(3))
    columns = {field.name: getattr(sweep, field.name) for field in fields(sweep)}
    listed = {name: column.tolist() for name, column in columns.items() if column is not None}
    return _Point(reading.time, asked.reference, reading.mean + ZERO_CELSIUS_K, u_k, listed)
