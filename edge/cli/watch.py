"""`kelvind watch`: the newest readings, live from the broker."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from edge.cli.client import Client, open_client
from edge.cli.options import Broker, Duration, Node, NodeConfig

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

    from edge.mqtt.connection import Connection

T = TypeVar("T")

_REDRAW_S = 0.5
_REPRINT_S = 5.0
_LINES_IN_A_PIPE = 40
_MOST_ALARMS = 3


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


def show_live(
    connection: "Connection", root: str, going_on: Callable[[], bool], lines_above: int = 0
) -> None:
    """Redraws on a terminal, below what is to stay in sight; prints now and then into a pipe."""
    from rich.live import Live

    from edge.cli.output import console

    for topic in ("channel/+", "group/+", "status", "calibration", "alarms"):
        connection.subscribe(f"{root}/{topic}")
    screen, board = console(), Board(root)

    def rendered() -> "RenderableType":
        height = screen.height - lines_above - 1 if screen.is_terminal else _LINES_IN_A_PIPE
        return board.render(height)

    due = time.monotonic() + 2 * _REDRAW_S
    with Live(console=screen, auto_refresh=False) as live:
        while going_on():
            for message in connection.pump(0.1):
                board.take(message.topic, message.payload)
            if time.monotonic() >= due:
                live.update(rendered(), refresh=True)
                due = time.monotonic() + _REDRAW_S
                if not screen.is_terminal and board.has_readings:
                    screen.print(live.renderable)
                    due += _REPRINT_S
        live.update(rendered())
    if not screen.is_terminal:
        screen.line()  # rich leaves its last line open in a pipe


class Board:
    """The last payload of each topic. Anyone may publish there, so what is malformed is skipped."""

    def __init__(self, root: str) -> None:
        self._root = root
        self._nodes: dict[str, dict[str, bytes]] = {}

    @property
    def has_readings(self) -> bool:
        return any(t.startswith("channel/") for topics in self._nodes.values() for t in topics)

    def take(self, topic: str, payload: bytes) -> None:
        node, _, rest = topic.split("/", self._root.count("/"))[-1].partition("/")
        topics = self._nodes.setdefault(node, {})
        if payload:
            topics[rest] = payload
        else:
            topics.pop(rest, None)

    def render(self, height: int) -> "RenderableType":
        from rich.console import Group

        from edge.cli.live_table import line, live_table
        from edge.reading import Reading

        nodes = {node: _each(topics, "channel/", Reading) for node, topics in self._nodes.items()}
        nodes = {node: readings for node, readings in sorted(nodes.items()) if readings}
        parts: list[RenderableType] = []
        for node, readings in nodes.items():
            topics = self._nodes[node]
            newest = max(readings.values(), key=lambda reading: reading.time)
            online = topics.get("status") == b"online"
            marks = ["online" if online else "OFFLINE: these readings are old", newest.time]
            marks += ["SIMULATED"] * newest.simulated
            below = [*_groups(topics), *_progress(topics), *_alarms(topics)]
            table = live_table(readings, height // len(nodes) - 1 - len(below))
            parts += [line(f"{node}: {', '.join(marks)}", "bold"), table, *below]
        return Group(*parts) if parts else line(f"waiting for readings under {self._root}/channel/")


def _each(topics: dict[str, bytes], prefix: str, kind: type[T]) -> dict[str, T]:
    import msgspec

    found = {}
    for topic, payload in topics.items():
        if topic.startswith(prefix):
            with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                found[topic.removeprefix(prefix)] = msgspec.json.decode(payload, type=kind)
    return found


def _groups(topics: dict[str, bytes]) -> "Iterator[Text]":
    from edge.algorithms.rounding import plus_minus
    from edge.cli.live_table import line
    from edge.reading import GroupReading

    for name, group in sorted(_each(topics, "group/", GroupReading).items()):
        if group.value is None or group.u_exp is None or group.u_exp < 0:
            yield line(f"group {name}: no consensus: {group.reason}", "dim")
            continue
        agreeing = len(group.members) - len(group.disagree)
        verdict = f"suspect: {group.reason}" if group.reason else f"{agreeing} agree"
        verdict += f", but not {', '.join(group.disagree)}" * bool(group.disagree)
        style = "red" if group.reason or group.disagree else ""
        yield line(f"group {name}: {plus_minus(group.value, group.u_exp)} °C, {verdict}", style)


def _progress(topics: dict[str, bytes]) -> "Iterator[Text]":
    from edge.cli.live_table import line

    if run := Client.document(topics.get("calibration", b"")):
        at = f" at {run['set_point']} °C" if "set_point" in run else ""
        yield line(f"calibration {run.get('run')}{at}: {run.get('message')}")
        if "certificates" in run:
            yield line(f"certificates: {run['certificates']}")


def _alarms(topics: dict[str, bytes]) -> "Iterator[Text]":
    import msgspec

    from edge.cli.live_table import line
    from edge.reading import Alarm

    try:
        listed = Client.document(topics.get("alarms", b"")).get("active", [])
        active = msgspec.convert(listed, list[Alarm])
    except msgspec.ValidationError:
        return
    for alarm in active[:_MOST_ALARMS]:
        yield line(f"ALARM {alarm.message}", "bold red")
    if more := active[_MOST_ALARMS:]:
        yield line(f"… and {len(more)} more alarms", "bold red")
