"""`kelvind demo`: the whole bench, simulated, with a broker of its own."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import Duration, Speed, Web
from edge.cli.run import assemble, overrides, serve
from edge.cli.tour import tour
from edge.cli.watch import show_live
from edge.errors import MissingExtraError

if TYPE_CHECKING:
    from edge.daemon import Daemon

_BENCH = Path(__file__).with_name("bench.toml")
_INTRODUCTION_LINES = 6


def demo(
    broker: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The MQTT broker. Default: one of its own."),
    ] = None,
    duration: Duration = None,
    speed: Speed = 60.0,
    web: Web = None,
) -> None:
    """Run the whole bench, simulated. Needs no hardware.

    Focuses the camera and calibrates 64 sensors, in about three minutes. What it stores is deleted
    when it stops, so save any certificate from its page first.
    """
    import tempfile
    import threading

    from edge.config.load import load
    from edge.sim.broker import LocalBroker
    from edge.web.listener import listen, url_of

    with contextlib.ExitStack() as stack:
        try:
            listener = stack.enter_context(listen(web))
            page = f"Its page: {url_of(listener)}"
        except MissingExtraError as error:
            if web is not None:
                raise
            listener, page = None, f"No page: {error}"
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kelvind-demo-")))
        if broker is None:
            broker = str(stack.enter_context(LocalBroker(folder / "broker")).address)
        config = load(_BENCH, overrides(broker, "demo", folder / "state"))
        daemon = assemble(config, simulate=True, speed=speed)
        if listener:
            from edge.web.server import serving

            stack.enter_context(serving(daemon, listener, speed))
        _introduce(broker, daemon.link.root, speed, page)
        screen = threading.Thread(target=_show, args=(daemon,), daemon=True)
        screen.start()
        threading.Thread(target=tour, args=(daemon,), daemon=True).start()
        serve(daemon, duration)
        screen.join(1.0)


def _introduce(broker: str, root: str, speed: float, page: str) -> None:
    from edge.mqtt.address import Address

    address = Address.parse(broker, "--broker")
    print(
        f"A simulated bench at {speed:g} times real time. Ctrl-C stops it and deletes its files.\n"
        f"{page}\n"
        "Subscribe from another terminal:\n"
        f"  mosquitto_sub -h {address.host} -p {address.port} -t '{root}/#' -v\n"
        f"  kelvind watch --broker {address}\n",
        flush=True,
    )


def _show(daemon: "Daemon") -> None:
    """The table is a subscriber like any other, so it shows what really went over the wire."""
    from edge.mqtt.connection import BrokerError, connect

    while not daemon.stopping.wait(0.1):
        if address := daemon.link.broker:
            with (
                contextlib.suppress(BrokerError),
                contextlib.closing(connect(address, daemon.config.settings.mqtt)) as connection,
            ):
                show_live(
                    connection,
                    daemon.link.root,
                    lambda: not daemon.stopping.is_set(),
                    _INTRODUCTION_LINES,
                )
