"""Checking what a run is asked to do, and starting or resuming it."""

import contextlib
from datetime import UTC, datetime
from functools import partial
from typing import Any

import msgspec

from edge import strict
from edge.config.base import Table
from edge.config.calibration import RunSettings
from edge.config.merge import merge_patch
from edge.errors import InputError
from edge.procedures.comparison import condensation
from edge.procedures.comparison.journal import BATH, Journal, Order
from edge.procedures.comparison.run import conduct
from edge.procedures.runner import Outcome, Task, Work
from edge.procedures.station import Station


def start_calibration(station: Station, args: dict[str, Any]) -> Work:
    settings = _settings(station, args)
    _check_limits(station, settings.set_points)
    condensation.check_before(station, min(settings.set_points))
    now_s = station.clock.wall()
    run_id = f"{station.config.node}-{datetime.fromtimestamp(now_s, UTC):%Y%m%d-%H%M%S}"

    def run(task: Task) -> Outcome:
        return conduct(station, task, Journal.begin(station, Order(run_id, now_s, settings)))

    return Work(run, BATH, "heat" if station.config.settings.bath.instrument else None)


def cancel_calibration(station: Station, args: dict[str, Any]) -> Work:
    strict.convert(args, Table, path="args")
    if BATH not in station.runner.busy:
        raise InputError("no calibration is running")
    return Work(lambda _: {"stopped": station.runner.cancel(BATH)})


def resume(station: Station) -> None:
    """Go on with the run that a restart interrupted, if the local file still allows it."""
    if (journal := Journal.interrupted(station)) is None:
        return
    settings = station.config.settings
    try:
        _check_limits(station, journal.remaining)
        if settings.bath.instrument and "heat" not in settings.commands.allow:
            raise InputError('"heat" is no longer in commands.allow')
    except InputError as error:
        journal.end("failed", f"cannot be resumed: {error}")
        return
    work = Work(partial(conduct, station, journal=journal), BATH)
    with contextlib.suppress(InputError):  # stopping again already; the next start resumes it
        station.runner.start(work, lambda *_, **__: None)


def _settings(station: Station, args: dict[str, Any]) -> RunSettings:
    """The file's settings under the command's, with every name resolved to channels."""
    config = station.config
    stated = msgspec.to_builtins(config.settings.calibration)
    defaults = {key: stated[key] for key in RunSettings.__struct_fields__}
    asked = merge_patch(defaults, args)
    for key in ("set_points", "uuts", "homogeneity"):
        if not isinstance(asked.get(key, []), list | tuple):
            asked[key] = [asked[key]]
    settings = strict.convert(asked, RunSettings, path="args")
    for key in ("reference", "set_points"):
        if not getattr(settings, key):
            raise InputError(f"give '{key}', in the command's args or under [calibration]")
    reference = config.resolve((settings.reference or "",), "reference")
    if len(reference) != 1:
        raise InputError(f"reference: {settings.reference} is an array; name one channel")
    homogeneity = config.resolve(settings.homogeneity, "homogeneity")
    digital = [name for name, channel in config.channels.items() if channel.kind == "digital"]
    others = [name for name in digital if name not in (*reference, *homogeneity)]
    uuts = config.resolve(settings.uuts or tuple(others), "uuts")
    if not uuts:
        raise InputError("give 'uuts': the channels to calibrate")
    everyone = (*reference, *homogeneity, *uuts)
    for name in everyone:
        if everyone.count(name) > 1:
            raise InputError(f"{name} has two roles among reference, homogeneity and uuts")
        if name not in config.channels or config.channels[name].kind == "thermogram":
            raise InputError(f"{name} is no thermometer that can sit in a bath")
    return msgspec.structs.replace(
        settings, reference=reference[0], homogeneity=homogeneity, uuts=uuts
    )


def _check_limits(station: Station, set_points: tuple[float, ...]) -> None:
    bath = station.config.settings.bath
    for celsius in set_points:
        if not bath.min <= celsius <= bath.max:
            raise InputError(
                f"the set point {celsius:g} °C is outside bath.min and bath.max of the node's "
                f"own file, {bath.min:g} to {bath.max:g} °C"
            )
