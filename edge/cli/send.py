"""`kelvind send`: a command or a configuration patch, and the node's answer."""

import contextlib
import json
import sys
import time
import uuid
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from edge.cli.client import Client, open_client
from edge.cli.options import Broker, Json, Node, NodeConfig, Timeout
from edge.cli.output import print_json
from edge.errors import InputError

_PATCH_WORDS = ("config", "withdraw")


def send(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="A command, such as sweep or stop; `config` to set the node's patch, "
            "which replaces the one before; or `withdraw` to remove it.",
        ),
    ],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE",
            help="Such as channel=bjt, set_points=5,35,80 or channels.a.interval=5; "
            "or one JSON object.",
        ),
    ] = None,
    fleet: Annotated[bool, typer.Option("--fleet", help="A patch for every node.")] = False,
    broker: Broker = None,
    node: Node = None,
    config: NodeConfig = None,
    timeout: Timeout = 10.0,
    as_json: Json = False,
) -> None:
    """Send a node a command or a configuration patch.

    Waits for the answer. Without --node or --config, it goes to the only node that is online.
    """
    document = parse_values(values or [])
    if fleet and name not in _PATCH_WORDS:
        raise InputError("--fleet is for `config` and `withdraw`; a command goes to one node")
    if name in _PATCH_WORDS and bool(document) != (name == "config"):
        raise InputError("`config` needs KEY=VALUE, such as interval=5, and `withdraw` takes none")
    client = open_client(broker, node, config)
    with contextlib.closing(client.connection):
        if name in _PATCH_WORDS:
            from edge.cli.send_patch import send_patch

            send_patch(client, document, fleet, timeout, as_json)
        else:
            _send_command(client, name, document, timeout, as_json)


def parse_values(values: list[str]) -> dict[str, Any]:
    from edge.config.merge import merge_patch
    from edge.mqtt import inbox

    if len(values) == 1 and values[0].lstrip().startswith("{"):
        return inbox.decode(values[0].encode())
    document: dict[str, Any] = {}
    for pair in values:
        path, equals, text = pair.partition("=")
        if not (path and equals):
            raise InputError(f"{pair!r}: write KEY=VALUE, such as channel=bjt")
        *tables, key = path.split(".")
        table = document
        for each in tables:
            table[each] = merge_patch(table.get(each), {})
            table = table[each]
        table[key] = _value(text)
    return document


def _value(text: str) -> Any:
    """JSON if it is that, an address in hexadecimal, a list if it has commas, or else text."""
    import msgspec

    with contextlib.suppress(msgspec.DecodeError):
        return msgspec.json.decode(text)
    if "," in text:
        return [_value(item.strip()) for item in text.strip("[]").split(",") if item.strip()]
    with contextlib.suppress(ValueError):
        return int(text, 16) if text.lower().startswith("0x") else text
    return text


def _send_command(
    client: Client, name: str, args: dict[str, Any], timeout_s: float, as_json: bool
) -> None:
    answer: dict[str, Any] = {}
    try:
        for answer in answers(client, name, args, timeout_s):
            if answer["status"] == "running":
                print(answer.get("message", f"{name} is running"), file=sys.stderr)
    except KeyboardInterrupt:
        print(f"\n{name} goes on; `kelvind send stop` stops it", file=sys.stderr)
        raise typer.Exit(1) from None
    if as_json:
        print_json(answer)
    if answer["status"] == "refused":
        raise InputError(f"{name} was refused: {answer.get('error')}")
    if answer["status"] != "done":
        raise OSError(f"{name} failed: {answer.get('error')}")
    if not as_json:
        print(f"{name} is done")
        for key, value in answer.get("result", {}).items():
            print(f"  {key}: {value if isinstance(value, str) else json.dumps(value)}")


def answers(
    client: Client, name: str, args: dict[str, Any], timeout_s: float
) -> Iterator[dict[str, Any]]:
    """The timeout is for the first answer. After it, this waits while the node stays online."""
    from edge.reading import timestamp

    root, command_id = client.root(), uuid.uuid4().hex
    client.subscribe(f"{root}/command/result")
    client.subscribe(f"{root}/status")
    expires = timestamp(time.time() + max(timeout_s, 30))  # room for two clocks that differ
    command = {"id": command_id, "name": name, "expires": expires, "args": args}
    client.publish(f"{root}/command", json.dumps(command).encode(), timeout_s)
    deadline, begun = time.monotonic() + timeout_s, False
    while begun or time.monotonic() < deadline:
        for message in client.receive():
            if begun and message.payload == b"offline":
                raise OSError(f"{root} went offline while {name} was running")
            answer = client.document(message)
            if answer.get("id") == command_id and "status" in answer:
                begun = True
                yield answer
                if answer["status"] != "running":
                    return
    raise OSError(f"{root} did not answer in {timeout_s:g} s; is it online? Try: kelvind fleet")
