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
    # Even to withdraw: a broker retains no empty payload, so an offline node would never hear.
    payload = json.dumps(patch).encode()
    if fleet:
        nodes = client.online()
        root = f"{client.prefix}/_fleet"
    else:
        root = client.root()
        nodes = [root.rpartition("/")[2]]
    client.subscribe(f"{client.prefix}/{'+' if fleet else nodes[0]}/config/state")
    client.publish(f"{root}/config/set", payload, timeout_s, retained=True)
    revision = hashlib.sha256(payload).hexdigest()
    states = _states(client, nodes, "fleet" if fleet else "node", revision, timeout_s)
    if as_json and (fleet or states):
        print_json(states if fleet else states[nodes[0]])
    elif not as_json:
        for node in sorted(states):
            on_trial = ", and still on trial" * bool(states[node].get("on_trial"))
            print(f"{node}: {states[node].get('status')}{on_trial}")
    refusals = [
        f"{node}: {state.get('error')}"
        for node, state in sorted(states.items())
        if state.get("status") != "applied"
    ]
    if refusals:
        raise InputError("; ".join(refusals[:5]) + "; …" * (len(refusals) > 5))
    if silent := [node for node in nodes if node not in states]:
        raise OSError(f"no answer from {', '.join(silent)}; the patch is retained for later")


def _states(
    client: Client, nodes: list[str], scope: str, revision: str, timeout_s: float
) -> dict[str, dict[str, Any]]:
    """Waits on while a node has the patch on trial, since it may yet roll it back."""
    states: dict[str, dict[str, Any]] = {}
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        for message in client.receive():
            state = client.document(message)
            patches = state.get("patches")
            verdict = patches.get(scope) if isinstance(patches, dict) else None
            if isinstance(verdict, dict) and verdict.get("revision") == revision:
                states[message.topic.split("/")[-3]] = state | verdict
        if all(node in states and not states[node].get("on_trial") for node in nodes):
            break
    return states
