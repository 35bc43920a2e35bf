"""The commands `focus` and `characterise_focus`."""

from typing import Annotated, Any

from msgspec import Meta

from edge import strict
from edge.algorithms.autofocus import (
    Focus,
    NoFocusError,
    Sample,
    characterise,
    find_focus,
    sweep_distances,
)
from edge.algorithms.focus import contrast, unsharpness
from edge.channels.source import Source
from edge.channels.thermogram import ThermogramSource
from edge.config.base import Name, Table
from edge.errors import InputError
from edge.files.focus import CHARACTERISATION
from edge.procedures.runner import Outcome, ProcedureError, Task, Work
from edge.procedures.stage import check_ready, millimetres, moving, show_stage, stage_of
from edge.procedures.station import Station
from edge.reading import timestamp

_SETTLE_S = 0.2  # the rig's ringing, and a microbolometer's memory of the last view
_MOST_DRIFT_K = 1.0


class _Focus(Table, frozen=True):
    channel: Name | None = None
    min_mm: float | None = None
    max_mm: float | None = None


class _Characterise(_Focus, frozen=True):
    points: Annotated[int, Meta(ge=3, le=150)] = 10
    """On each side of the focus."""


def focus(station: Station, args: dict[str, Any]) -> Work:
    sweep = _Sweep(station, strict.convert(args, _Focus, path="args"))

    def run(task: Task) -> Outcome:
        found = sweep.focus(task)
        return sweep.outcome() | {"sharpness": round(found.sharpness, 4)}

    return moving(station, "the camera is being focused", run)


def characterise_focus(station: Station, args: dict[str, Any]) -> Work:
    """Focus, record the change in reading on both sides, and end in focus."""
    asked = strict.convert(args, _Characterise, path="args")
    sweep = _Sweep(station, asked)

    def run(task: Task) -> Outcome:
        found = sweep.focus(task)
        distances_m = sweep_distances(found.distance_m, sweep.low_m, sweep.high_m, asked.points)
        samples = [sweep.take(task, distance_m) for distance_m in distances_m]
        characterisation, drift_k = characterise(samples)
        if drift_k > _MOST_DRIFT_K:
            raise ProcedureError(
                f"the part drifted by {drift_k:.1f} K during the sweep, so nothing was stored; "
                "wait for its temperature to settle"
            )
        station.documents.put(CHARACTERISATION, _key(station, sweep.name), characterisation)
        sweep.source().adopt(characterisation)
        in_focus = unsharpness(samples[-1].sharpness, characterisation)
        return sweep.outcome() | {
            "largest_change": round(max(map(abs, characterisation.change_k)), 3),
            "u_in_focus": round(in_focus.u_k, 3),
        }

    return moving(station, "the focus is being characterised", run)


def restore(station: Station, name: str, source: Source) -> None:
    """Give a newly built source the characterisation that its channel has had."""
    assert isinstance(source, ThermogramSource)
    if stored := station.documents.get(CHARACTERISATION, _key(station, name)):
        source.adopt(stored)


def _key(station: Station, name: str) -> str:
    """A simulated camera's must never narrow the uncertainty of a real one."""
    return f"focus/{name}{'-simulated' if station.simulated else ''}"


class _Sweep:
    """Takes a frame at each distance asked for, and publishes the curve as it grows."""

    def __init__(self, station: Station, asked: _Focus) -> None:
        self._station = station
        self._stage = stage = stage_of(station)
        self.name, _ = station.source(asked.channel, ThermogramSource, "thermogram channel")
        self.low_m = stage.mechanics.min_m if asked.min_mm is None else asked.min_mm / 1e3
        self.high_m = stage.mechanics.max_m if asked.max_mm is None else asked.max_mm / 1e3
        stage.check_target(self.low_m)
        stage.check_target(self.high_m)
        if self.high_m - self.low_m < 0.999e-3:
            raise InputError("args.max_mm: it must be at least 1 mm above min_mm")
        check_ready(station)
        self._samples: list[Sample] = []
        self._best_m: float | None = None

    def source(self) -> ThermogramSource:
        """Looked up anew, since a remote patch may rebuild it."""
        return self._station.source(self.name, ThermogramSource, "thermogram channel")[1]

    def focus(self, task: Task) -> Focus:
        """If there is no focus, the stage goes back to where it was."""
        before_m = self._stage.position_m
        try:
            found = find_focus(lambda at: self.take(task, at).sharpness, self.low_m, self.high_m)
        except NoFocusError as error:
            self._show(error=str(error))
            limits = self._stage.mechanics
            back_m = min(max(before_m or limits.max_m, limits.min_m), limits.max_m)
            self._stage.move_to(back_m, task.cancelled.is_set)
            raise ProcedureError(str(error)) from None
        self._best_m = self._stage.position_m
        self._show()
        return found

    def take(self, task: Task, distance_m: float) -> Sample:
        station, source = self._station, self.source()
        self._stage.move_to(distance_m, task.cancelled.is_set)
        show_stage(station, moving=True)
        task.sleep(_SETTLE_S)
        still_s = station.clock.monotonic()
        task.progress(f"waiting for picture {len(self._samples) + 1} at {distance_m * 1e3:.2f} mm")

        def check() -> None:
            task.check()
            if self.source() is not source:
                raise ProcedureError(f"{self.name} was reconfigured during the sweep")

        station.hurry(self.name)
        frame = source.next_frame(still_s, check)
        taken_s = station.clock.monotonic()
        sample = Sample(distance_m, taken_s, frame.value, frame.sharpness, contrast(frame.celsius))
        self._samples.append(sample)
        self._show()
        return sample

    def outcome(self) -> dict[str, Any]:
        position_mm = millimetres(self._stage.position_m)
        return {"channel": self.name, "position_mm": position_mm, "frames": len(self._samples)}

    def _show(self, **details: str) -> None:
        ordered = sorted(self._samples)
        curve = {
            "channel": self.name,
            "time": timestamp(self._station.clock.wall()),
            "distances_mm": [millimetres(each.distance_m) for each in ordered],
            "sharpness": [round(each.sharpness, 4) for each in ordered],
            "best_mm": millimetres(self._best_m),
        }
        self._station.show("focus", curve | details)
