"""`kelvind doctor`: what is wrong with this node, and what to do about it."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.configure import rehearse
from edge.cli.options import Broker, Json
from edge.cli.output import print_json
from edge.cli.run import overrides
from edge.diagnosis.finding import Finding
from edge.errors import InputError
from edge.store.location import SERVICE_FILE, state_folder

if TYPE_CHECKING:
    from edge.config.load import Config

_USUAL_FILES = (Path("kelvind.toml"), SERVICE_FILE)


def doctor(
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"By default ./kelvind.toml, then {SERVICE_FILE}."),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulate the bench that the file describes.")
    ] = False,
    broker: Broker = None,
    as_json: Json = False,
) -> None:
    """Find what is wrong, and say what to do.

    Checks the configuration, the devices, the broker, the clock and the disk.
    """
    file = config or next(filter(os.path.exists, _USUAL_FILES), None)
    if simulate and file is None:
        raise InputError("--simulate needs a configuration: name one with --config")
    findings = []
    for each in _examine(file, simulate, broker):
        findings.append(each)
        if not as_json:  # as they come, since a silent instrument takes seconds
            text = f"{each.status.upper():<4}  {each.subject}: {each.message}"
            print("".join(char if char.isprintable() else " " for char in text), flush=True)
    count = Counter(each.status for each in findings)
    if as_json:
        checks = [each._asdict() for each in findings]
        print_json({"ok": not count["fail"], "simulated": simulate, "checks": checks})
    else:
        print(
            f"\n{count['fail']} failed, {count['warn']} to look at, {count['skip']} not checked, "
            f"{count['ok']} in order.{' The devices were SIMULATED.' * simulate}"
        )
    if count["fail"]:
        raise typer.Exit(1)


def _examine(file: Path | None, simulate: bool, broker: str | None) -> Iterator[Finding]:
    from edge.clock import SystemClock
    from edge.config.load import load
    from edge.config.mqtt import Mqtt
    from edge.config.storage import Storage
    from edge.diagnosis import host
    from edge.diagnosis.broker import check_broker
    from edge.diagnosis.machine import Machine

    changes, config = overrides(broker, None, None), None
    if file is None:
        yield Finding("skip", "configuration", "none found; 'kelvind scan' prints one")
    else:
        try:
            config = load(file, changes)
            rehearse(config)
            yield Finding("ok", "configuration", f"{file} is valid, for node {config.node}")
        except InputError as error:
            yield Finding("fail", "configuration", str(error))
            config = None
    yield from host.check_user()
    if file and config:
        yield from _examine_node(file, config, simulate)
        yield from check_broker(config.mqtt)
    else:
        yield from host.check_connectors(Machine())
        yield host.check_disk(Path.cwd(), Storage().max_mb, ours=False)
        if broker:
            yield from check_broker(Mqtt(broker))
        else:
            yield Finding("skip", "broker", "name one with --broker")
    yield host.check_clock(SystemClock())
    yield from host.check_extras()


def _examine_node(file: Path, config: "Config", simulate: bool) -> Iterator[Finding]:
    from edge.clock import ManualClock, SystemClock
    from edge.diagnosis.equipment import Equipment
    from edge.diagnosis.host import check_disk
    from edge.diagnosis.machine import Machine, is_locked
    from edge.runtime.hardware import LinuxHardware

    machine = Machine()
    folder = config.state_dir / "simulated" if simulate else state_folder(file, config)
    of_service = file.absolute() == SERVICE_FILE and not simulate
    daemon = f"the kelvind that holds {folder}" if is_locked(folder) else None
    if daemon:
        yield Finding("ok", "daemon", f"one is running on {folder}; 'kelvind watch' shows it")
    if simulate:
        from edge.sim.bench import SimulatedBench

        clock = ManualClock()
        equipment = Equipment(config, SimulatedBench(config, clock), clock, machine, lambda _: None)
    else:
        equipment = Equipment(
            config,
            LinuxHardware(),
            SystemClock(),
            machine,
            lambda at: daemon or machine.user_of(at),
        )
    yield from equipment.check()
    yield check_disk(folder, config.settings.storage.max_mb, ours=not (of_service or daemon))
