"""The commands that any node has."""

from typing import Any

import msgspec

from edge import strict
from edge.config.base import Name, Table
from edge.errors import InputError
from edge.procedures.runner import Outcome, ProcedureError, Task, Work
from edge.procedures.station import Station

_SWEEP_TIMEOUT_S = 600.0


class _Channel(Table, frozen=True):
    channel: Name | None = None


def stop(station: Station, _args: dict[str, Any]) -> Work:
    """Cancel every procedure. Arguments are ignored: a slip must not keep a motor running."""
    return Work(lambda _: {"stopped": station.runner.cancel()})


def sweep(station: Station, args: dict[str, Any]) -> Work:
    """Measure one channel now. With no name, the node's only transistor."""
    name = strict.convert(args, _Channel, path="args").channel
    channels = station.config.channels
    if name is None:
        transistors = [each for each in channels if channels[each].device == "bjt"]
        if len(transistors) != 1:
            raise InputError(f"args.channel: name a channel; {strict.suggest('', transistors)}")
        name = transistors[0]
    if name not in channels:
        raise InputError(f"args.channel: there is no '{name}'; {strict.suggest(name, channels)}")
    if station.plan.jobs[name].schedule.catches_up:
        raise InputError(f"args.channel: {name} is a recording, which keeps its own pace")
    published = name + channels[name].suffixes()[0]

    def run(task: Task) -> Outcome:
        asked_s = station.clock.monotonic()
        with station.watch([published], task) as feed:
            station.hurry(name)
            while seen := feed.next(asked_s + _SWEEP_TIMEOUT_S):
                if seen.reading.value is None:
                    raise ProcedureError(f"{name} failed: {seen.reading.reason}")
                if seen.monotonic_s >= asked_s:
                    reading: Outcome = msgspec.to_builtins(seen.reading)
                    return reading
        raise ProcedureError(f"{name} gave no reading in {_SWEEP_TIMEOUT_S:g} s")

    return Work(run, occupies=f"channel {name}")


def reset_window(station: Station, args: dict[str, Any]) -> Work:
    """Of one channel or array, or of all."""
    name = strict.convert(args, _Channel, path="args").channel
    trackers = station.pipeline.trackers
    names = station.config.resolve((name,), "args.channel") if name else tuple(trackers)

    def run(_task: Task) -> Outcome:
        for each in trackers.keys() & names:
            station.writer.call(trackers[each].reset_window)
        return {"channels": names}

    return Work(run)
