"""The commands `home` and `move`, and what every procedure that moves the stage shares."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from edge import strict
from edge.actuators.stage import Stage, StoppedError
from edge.config.base import Table
from edge.errors import DeviceError, InputError
from edge.procedures.runner import CancelledError, Outcome, ProcedureError, Task, Work
from edge.procedures.station import Station


class _Nothing(Table, frozen=True):
    pass


class _Move(Table, frozen=True):
    position_mm: float


def home(station: Station, args: dict[str, Any]) -> Work:
    strict.convert(args, _Nothing, path="args")
    stage = stage_of(station)

    def run(task: Task) -> Outcome:
        stage.home(task.cancelled.is_set)
        return {"position_mm": millimetres(stage.position_m)}

    return moving(station, "the stage is homing", run)


def move(station: Station, args: dict[str, Any]) -> Work:
    target_m = strict.convert(args, _Move, path="args").position_mm / 1e3
    stage = stage_of(station)
    stage.check_target(target_m)
    check_ready(station)

    def run(task: Task) -> Outcome:
        stage.move_to(target_m, task.cancelled.is_set)
        return {"position_mm": millimetres(stage.position_m)}

    return moving(station, "the stage is moving", run)


def stage_of(station: Station) -> Stage:
    if station.stage is None:
        raise InputError("this node has no stage; add [stage] to its own file")
    return station.stage


def check_ready(station: Station) -> None:
    """While it homes, the runner's refusal, that it is busy, is the better one."""
    if "the stage" not in station.runner.busy:
        stage_of(station).check_homed()


def moving(station: Station, reason: str, run: Callable[[Task], Outcome]) -> Work:
    """Work during which the cameras' readings are suspect, and whose faults turn the motor off."""
    stage = stage_of(station)

    def guarded(task: Task) -> Outcome:
        fault = None
        try:
            show_stage(station, moving=True)
            with ExitStack() as stack:
                for source in station.plan.sources.values():
                    if disturbed := getattr(source, "disturbed", None):
                        stack.enter_context(disturbed(reason))
                return run(task)
        except StoppedError:
            task.check()
            raise CancelledError("the motor was turned off") from None
        except (CancelledError, ProcedureError, InputError):
            raise  # between moves, with the position still known
        except Exception as error:
            fault = str(error)
            with suppress(DeviceError):
                stage.disable()
            raise
        finally:
            station.writer.call(partial(_forget_views, station))
            show_stage(station, fault=fault)

    return Work(guarded, occupies="the stage", needs="move")


def _forget_views(station: Station) -> None:
    """The cameras' windows hold readings from other distances."""
    for name, channel in station.config.channels.items():
        for suffix in channel.suffixes() if channel.kind == "thermogram" else ():
            if tracker := station.pipeline.trackers.get(name + suffix):
                tracker.reset_window()


def show_stage(station: Station, moving: bool = False, fault: str | None = None) -> None:
    if stage := station.stage:
        state = {
            "homed": stage.homed,
            "moving": moving,
            "position_mm": millimetres(stage.position_m),
            "min_mm": millimetres(stage.mechanics.min_m),
            "max_mm": millimetres(stage.mechanics.max_m),
        }
        station.show("stage", state | ({"fault": fault} if fault else {}))


def millimetres(metres: float | None) -> float | None:
    return None if metres is None else round(metres * 1e3, 4)
