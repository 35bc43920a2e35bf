"""`kelvind send config` and `kelvind send withdraw`."""

import hashlib
import json
import time
from typing import Any

from edge.cli.client import Client
from edge.cli.output import print_json
from edge.errors import InputError


def send_patch(
    client: Client, patch: dict[str, Any], fleet: bool, timeout_s: float, as_json: bool
) -> None:
    payload = json.dumps(patch).encode() if patch else b""
    if fleet:
        statuses = client.retained("status")
        nodes = sorted(node for node in statuses if statuses[node] == b"online")
        root = f"{client.prefix}/_fleet"
    else:
        root = client.root()
        nodes = [root.rpartition("/")[2]]
    client.connection.subscribe(f"{client.prefix}/{'+' if fleet else nodes[0]}/config/state")
    client.publish(f"{root}/config/set", payload, timeout_s, retained=True)
    key = "fleet_revision" if fleet else "revision"
    states = _states(client, nodes, key, hashlib.sha256(payload).hexdigest(), timeout_s)
    if as_json and (fleet or states):
        print_json(states if fleet else states[nodes[0]])
    elif not as_json:
        for node in sorted(states):
            print(f"{node}: {states[node].get('status')}")
    refusals = [
        f"{node}: {state.get('error')}"
        for node, state in sorted(states.items())
        if state.get("status") != "applied"
    ]
    if refusals:
        raise InputError("; ".join(refusals[:5]) + "; …" * (len(refusals) > 5))
    if silent := [node for node in nodes if node not in states]:
        raise OSError(
            f"no answer from {', '.join(silent)}; the patch is retained and will reach it"
        )


def _states(
    client: Client, nodes: list[str], key: str, revision: str, timeout_s: float
) -> dict[str, dict[str, Any]]:
    """Waits on while a node has the patch on trial, since it may yet roll it back."""
    states: dict[str, dict[str, Any]] = {}
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        for message in client.receive():
            state = client.document(message)
            if message.topic.endswith("/config/state") and state.get(key) == revision:
                states[message.topic.split("/")[-3]] = state
        if all(node in states and not states[node].get("on_trial") for node in nodes):
            break
    return states
