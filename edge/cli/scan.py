"""`kelvind scan`: what is connected, as a configuration."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import Json
from edge.cli.output import print_json, warn
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.diagnosis.survey import Survey


def scan(
    bus: Annotated[
        list[int] | None,
        typer.Option(metavar="N", min=0, max=255, help="Scan /dev/i2c-N alone. May be repeated."),
    ] = None,
    simulate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Scan the bench that this file describes.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print a configuration for the devices that are connected."""
    from edge.diagnosis.proposal import propose
    from edge.sensors.catalog import DIGITAL

    buses = sorted(set(bus or ()))
    survey, ports = _simulated(simulate, buses) if simulate else _real(buses)
    if not any(each.device in DIGITAL for each in survey.found):
        survey.give_up("no temperature sensor was found; check the power, SDA and SCL")
    text = propose(survey, ports, simulated=simulate is not None)
    if as_json:
        devices = [
            {
                "device": each.device,
                "bus": each.bus,
                "address": each.location.address,
                "mux": each.location.mux,
                "port": None if each.location.mux is None else each.location.port,
            }
            for each in survey.found
        ]
        print_json(
            {
                "simulated": simulate is not None,
                "devices": devices,
                "serial_ports": ports,
                "warnings": survey.warnings,
                "config": text,
            }
        )
    else:
        print(text, end="")
        for warning in survey.warnings:
            warn(warning)
    if not survey.complete:
        raise typer.Exit(1)


def _real(buses: list[int]) -> tuple["Survey", list[str]]:
    from edge.clock import SystemClock
    from edge.diagnosis.machine import Machine
    from edge.diagnosis.survey import survey_machine
    from edge.runtime.hardware import LinuxHardware

    machine = Machine()
    return survey_machine(machine, LinuxHardware(), SystemClock(), buses), machine.serial_ports()


def _simulated(file: Path, buses: list[int]) -> tuple["Survey", list[str]]:
    from edge.clock import ManualClock
    from edge.config.load import load
    from edge.diagnosis.survey import Survey
    from edge.sim.bench import SimulatedBench

    clock, survey = ManualClock(), Survey()
    bench = SimulatedBench(load(file), clock)
    for number in buses or sorted(bench.buses):
        if number not in bench.buses:
            raise InputError(f"--bus: {file} has nothing on bus {number}")
        survey.add_bus(number, bench.i2c(number), clock)
    return survey, [each.port for each in bench.config.settings.instruments.values()]
