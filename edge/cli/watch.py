"""`kelvind watch`: the newest readings, live from the broker."""

import contextlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from edge.cli.client import Client, open_client
from edge.cli.options import Broker, Duration, Node, NodeConfig

if TYPE_CHECKING:
    from rich.console import RenderableType

    from edge.mqtt.connection import Connection, Message
    from edge.reading import Reading

_REDRAW_S = 0.5
_REPRINT_S = 5.0
_ROWS_AROUND_THE_TABLE = 16


def watch(
    broker: Broker = None, node: Node = None, config: NodeConfig = None, duration: Duration = None
) -> None:
    """Show the newest readings of one node, or of all."""
    client = open_client(broker, node, config)
    end = time.monotonic() + (duration or float("inf"))
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(client.connection):
        show_live(
            client.connection,
            f"{client.prefix}/{client.node or '+'}",
            lambda: time.monotonic() < end,
        )


def show_live(connection: "Connection", root: str, going_on: Callable[[], bool]) -> None:
    """Redraws on a terminal; prints the table every few seconds into a pipe."""
    from rich.live import Live

    from edge.cli.output import console

    connection.subscribe(f"{root}/channel/+")
    connection.subscribe(f"{root}/status")
    connection.subscribe(f"{root}/calibration")
    screen, board = console(), _Board(root)
    due = time.monotonic() + 2 * _REDRAW_S
    with Live(console=screen, auto_refresh=False) as live:
        while going_on():
            for message in connection.pump(0.1):
                board.take(message)
            if time.monotonic() >= due:
                live.update(board.render(screen.height - _ROWS_AROUND_THE_TABLE), refresh=True)
                due = time.monotonic() + _REDRAW_S
                if not screen.is_terminal and board.payloads:
                    screen.print(live.renderable)
                    due += _REPRINT_S
        live.update(board.render(screen.height - _ROWS_AROUND_THE_TABLE))


def _progress(run: dict[str, Any]) -> str:
    at = f" at {run['set_point']} °C" if "set_point" in run else ""
    files = f"; certificates in {run['certificates']}" if "certificates" in run else ""
    return f"calibration {run.get('run')}{at}: {run.get('message')}{files}"


class _Board:
    def __init__(self, root: str) -> None:
        self.payloads: dict[tuple[str, str], bytes] = {}
        self._root = root
        self._status: dict[str, bytes] = {}
        self._runs: dict[str, dict[str, Any]] = {}

    def take(self, message: "Message") -> None:
        node, kind, *name = message.topic.split("/")[self._root.count("/") :]
        if kind == "status":
            self._status[node] = message.payload
        elif kind == "calibration":
            self._runs[node] = Client.document(message)
        elif message.payload:
            self.payloads[node, name[0]] = message.payload
        else:
            self.payloads.pop((node, name[0]), None)

    def render(self, height: int) -> "RenderableType":
        from rich.console import Group
        from rich.text import Text

        from edge.cli.live_table import live_table

        parts: list[RenderableType] = []
        for node, readings in sorted(self._readings().items()):
            newest = max(readings.values(), key=lambda reading: reading.time)
            online = self._status.get(node) == b"online"
            marks = ["online" if online else "OFFLINE: these readings are old", newest.time]
            marks += ["SIMULATED"] * newest.simulated
            parts += [Text(f"{node}: {', '.join(marks)}", "bold"), live_table(readings, height)]
            if run := self._runs.get(node):
                parts.append(Text(_progress(run)))
        return Group(*parts) if parts else Text(f"waiting for readings under {self._root}/channel/")

    def _readings(self) -> "dict[str, dict[str, Reading]]":
        import msgspec

        from edge.reading import Reading

        nodes: dict[str, dict[str, Reading]] = {}
        for (node, name), payload in self.payloads.items():
            with contextlib.suppress(msgspec.DecodeError):  # anyone may publish here
                reading = msgspec.json.decode(payload, type=Reading)
                nodes.setdefault(node, {})[name] = reading
        return nodes
