"""`kelvind init` and `kelvind check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import DEFAULT_CONFIG, Json, existing
from edge.cli.output import console, print_json, table, warn
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.config.load import Config

_STARTER = Path(__file__).with_name("starter.toml")


def init(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The file to write.")
    ] = DEFAULT_CONFIG,
) -> None:
    """Write a starting configuration."""
    try:
        with file.open("x", encoding="utf-8") as output:
            output.write(_STARTER.read_text(encoding="utf-8"))
    except FileExistsError:
        raise InputError(f"{file} exists and is left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    print(
        f"Wrote {file}. Edit it, then:\n"
        f"  kelvind check {file}\n"
        f"  kelvind run --config {file}    (add --simulate to try it without hardware)"
    )


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The configuration.")
    ] = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Check a configuration, and list its channels. Touches no device."""
    from edge.config.load import load
    from edge.mqtt.credentials import read_credentials
    from edge.runtime.hardware import missing_hardware

    config = load(existing(file))
    rehearse(config)
    warnings = missing_hardware(config)
    try:
        read_credentials(config.mqtt)
    except InputError as error:
        warnings.append(str(error))
    channels = {
        name: {
            "device": channel.device,
            "interval": config.interval_s(name),
            "place": channel.place,
        }
        for name, channel in config.channels.items()
    }
    if as_json:
        print_json({"node": config.node, "channels": channels, "warnings": warnings})
        return
    listing = table("channel", "device", ">interval/s", "place")
    for name, row in channels.items():
        listing.add_row(name, str(row["device"]), f"{row['interval']:g}", str(row["place"]))
    console().print(listing)
    print(
        f"{file} is valid: node {config.node}, {len(channels)} channel{'s' * (len(channels) != 1)}."
    )
    for warning in warnings:
        warn(f"on this machine, {warning}")


def rehearse(config: "Config") -> None:
    """Build every channel on a simulated bench, which reads the files that they name."""
    import threading

    from edge.clock import ManualClock
    from edge.runtime.rig import Rig
    from edge.sim.bench import SimulatedBench

    clock = ManualClock()
    Rig(SimulatedBench(config, clock), clock, threading.Event()).plan(config)
