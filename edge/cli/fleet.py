"""`kelvind fleet`: every node at the broker, from what each has retained there."""

import contextlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from edge.cli.client import Client, survey_each
from edge.cli.options import Broker, Json, NodeConfig
from edge.cli.output import print_json

_TOPICS = ("status", "meta", "health", "alarms", "config/state")
_STATUSES = {b"online": "online", b"offline": "offline"}
_HEADERS = ("node", "status", "version", "backlog", "drops", "alarms", "patches", "note")
_ALIGNMENT = "<<<>><<<"
_OLD_AFTER = timedelta(minutes=1)
_ALARMS_SHOWN = 2
_LONGEST_TEXT = 64

T = TypeVar("T")


@dataclass(frozen=True)
class Summary:
    """None is what a node has not said, or not in a form that can be read."""

    node: str
    status: str
    old: bool
    """The node is not online, or has fallen silent: the rest is the last that was heard of it."""
    time: str | None
    version: str | None
    simulated: bool | None
    backlog: int | None
    drops: int | None
    alarms: list[str] | None
    patches: dict[str, str] | None


def fleet(broker: Broker = None, config: NodeConfig = None, as_json: Json = False) -> None:
    """List the nodes, with their status, alarms and patches."""
    nodes = list_nodes(broker, config)
    if as_json:
        print_json({"nodes": [asdict(each) for each in nodes]})
    elif nodes:
        _print_table(nodes)
    else:
        print("No node is known to this broker. --config names another prefix, or a login.")


def list_nodes(broker: str | None, config: Path | None) -> list[Summary]:
    """Each node as the broker with its newest health has it.

    Separate brokers know different nodes, and a NATS server can go on serving what was retained
    when another server of its cluster died.
    """
    accounts = [
        _summarise(node, payloads)
        for found in survey_each(broker, config, *_TOPICS)
        for node, payloads in found.items()
    ]
    # After one and the same health, `offline` is the later word.
    accounts.sort(key=lambda each: (each.node, _moment(each.time), each.status == "offline"))
    return list({each.node: each for each in accounts}.values())


def _summarise(node: str, payloads: Mapping[str, bytes]) -> Summary:
    meta, health, alarms, state = (Client.document(payloads.get(t, b"")) for t in _TOPICS[1:])
    status = _STATUSES.get(payloads.get("status", b""), "unknown")
    active = _field(alarms, "active", list)
    return Summary(
        node=node,
        status=status,
        old=status != "online" or _is_old(_field(health, "time", str)),
        time=_field(health, "time", str),
        version=_field(meta, "version", str),
        simulated=_field(meta, "simulated", bool),
        backlog=_field(health, "backlog", int),
        drops=_field(health, "drops", int),
        alarms=None if active is None else [_field(each, "id", str) or "?" for each in active],
        patches=_patches(state),
    )


def _is_old(time: str | None) -> bool:
    """A server that dies sends no wills, so `online` alone is no proof."""
    return time is not None and datetime.now(UTC) - _moment(time) > _OLD_AFTER


def _moment(time: str | None) -> datetime:
    with contextlib.suppress(ValueError):
        if (moment := datetime.fromisoformat(time or "")).tzinfo:
            return moment
    return datetime.fromtimestamp(0, UTC)


def _field(document: Any, key: str, kind: type[T]) -> T | None:
    value = document.get(key) if isinstance(document, dict) else None
    return value if type(value) is kind else None


def _patches(state: dict[str, Any]) -> dict[str, str] | None:
    import hashlib

    if (verdicts := _field(state, "patches", dict)) is None:
        return None
    withdrawn = hashlib.sha256(b"").hexdigest()
    patches = {}
    for scope in ("fleet", "node"):
        revision, status = (_field(verdicts.get(scope), key, str) for key in ("revision", "status"))
        if revision and status and (revision, status) != (withdrawn, "applied"):
            # The node does not say which of the two it is trying.
            on_trial = status == "applied" and state.get("on_trial") is True
            patches[scope] = "on_trial" if on_trial else status
    return patches


def _print_table(nodes: list[Summary]) -> None:
    """Padded here: rich takes seconds over 1,000 rows, and would cut names to fit."""
    rows = [list(_HEADERS), *map(_cells, nodes)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, _ALIGNMENT, widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
    counts = Counter(each.status for each in nodes)
    totals = [f"{counts[s]} {s}" for s in ("online", "offline", "unknown") if counts[s]]
    print(f"\n{', '.join(totals)}; {sum(bool(each.alarms) for each in nodes)} with alarms")


def _cells(node: Summary) -> list[str]:
    alarms = patches = "?"
    if node.alarms is not None:
        more = len(node.alarms) - _ALARMS_SHOWN
        alarms = ", ".join(map(_text, node.alarms[:_ALARMS_SHOWN])) or "none"
        alarms += f" and {more} more" * (more > 0)
    if node.patches is not None:
        words = (f"{scope} {_text(status)}" for scope, status in node.patches.items())
        patches = ", ".join(words).replace("_", " ") or "none"
    notes = ["simulated"] * bool(node.simulated)
    if node.old:
        notes.append(f"OLD, as of {_text(node.time)}" if node.time else "OLD")
    plain = (node.node, node.status, node.version, node.backlog, node.drops)
    return [*map(_text, plain), alarms, patches, "; ".join(notes)]


def _text(value: object) -> str:
    """Short, and with nothing that a terminal would obey."""
    text = "?" if value is None else str(value)
    shown = "".join(c if c.isprintable() else "\ufffd" for c in text[:_LONGEST_TEXT])
    return shown + "…" * (len(text) > _LONGEST_TEXT)
