"""`kelvind run`: the daemon."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.cli.options import DEFAULT_CONFIG, Broker, Duration, Node, Speed, Web, existing
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.config.load import Config
    from edge.daemon import Daemon


def run(
    config: Annotated[
        Path, typer.Option(metavar="FILE", help="The configuration.")
    ] = DEFAULT_CONFIG,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulate the bench that the file describes.")
    ] = False,
    speed: Speed = 1.0,
    duration: Duration = None,
    broker: Broker = None,
    node: Node = None,
    state_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where readings are stored. Default: the file's, or ~/.local/state/kelvind/NODE.",
        ),
    ] = None,
    web: Web = None,
) -> None:
    """Run the daemon: measure, store and publish."""
    import logging

    from edge.config.load import load
    from edge.mqtt.credentials import read_credentials

    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    changes = overrides(broker, node, state_dir)
    loaded = load(existing(config), changes)
    if simulate and state_dir is None:  # simulated readings stay out of the real history
        loaded = load(config, changes | {"state_dir": str(loaded.state_dir / "simulated")})
    read_credentials(loaded.mqtt)  # a wrong path is told now, not at each attempt to connect
    if web is None:
        daemon = assemble(loaded, simulate, speed)
        _announce(loaded, simulate)
        serve(daemon, duration)
        return
    from edge.web.listener import listen, url_of

    with listen(web) as listener:
        from edge.web.server import serving

        daemon = assemble(loaded, simulate, speed)
        _announce(loaded, simulate)
        with serving(daemon, listener, speed):
            logging.info("the page is at %s", url_of(listener))
            serve(daemon, duration)


def _announce(config: "Config", simulate: bool) -> None:
    import logging

    bench = "a SIMULATED bench" if simulate else "its channels"
    logging.info("node %s measures %s, and stores in %s", config.node, bench, config.state_dir)


def overrides(broker: str | None, node: str | None, state_dir: Path | None) -> dict[str, Any]:
    """The command line's options, as a merge patch over the file."""
    from edge.config.mqtt import Mqtt

    patch: dict[str, Any] = {}
    if broker is not None:
        patch["mqtt"] = {"broker": broker}
        Mqtt(broker).addresses("--broker")
    if node is not None:
        patch["node"] = node
    if state_dir is not None:
        patch["state_dir"] = str(state_dir.absolute())
    return patch


def assemble(config: "Config", simulate: bool, speed: float) -> "Daemon":
    from edge.clock import SystemClock
    from edge.daemon import Daemon

    only_replays = all(channel.device == "replay" for channel in config.channels.values())
    if speed != 1 and not (simulate or only_replays):
        raise InputError("real sensors keep real time: --speed needs --simulate")
    clock = SystemClock(speed)
    if simulate:
        from edge.sim.bench import SimulatedBench

        return Daemon(config, SimulatedBench(config, clock), clock)
    from edge.runtime.hardware import LinuxHardware

    return Daemon(config, LinuxHardware(), clock)


def serve(daemon: "Daemon", duration_s: float | None) -> None:
    """Run in the main thread, until a signal or the duration ends it."""
    import signal

    from edge.daemon import DaemonError

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
            continue  # nohup
        signal.signal(number, lambda *_: daemon.interrupt())
    try:
        daemon.run(duration_s)
    except DaemonError as error:
        typer.echo(f"kelvind: {error}", err=True)
        raise typer.Exit(1) from None
