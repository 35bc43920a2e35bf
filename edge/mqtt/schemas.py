"""The JSON Schemas of the payloads. `python -m edge.mqtt.schemas docs/schemas` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from edge.mqtt import payloads
from edge.mqtt.commands import Command
from edge.reading import SCHEMA, Event, Reading

PAYLOADS: dict[str, tuple[str, Any]] = {
    "reading": ("channel/+", Reading),
    "readings": ("readings", list[Reading]),
    "meta": ("meta", payloads.Meta),
    "budget": ("budget/+", payloads.Budget),
    "health": ("health", payloads.Health),
    "event": ("events", Event),
    "config-state": ("config/state", payloads.ConfigState),
    "command": ("command", Command),
    "command-result": ("command/result", payloads.CommandResult),
    "alarms": ("alarms", payloads.Alarms),
    "group": ("group/+", payloads.Group),
    "stage": ("stage", payloads.Stage),
    "focus": ("focus", payloads.Focus),
    "calibration": ("calibration", payloads.Calibration),
}
"""By the schema's name: its topic under the node, and its type."""


def payload_schema(name: str) -> dict[str, Any]:
    topic, kind = PAYLOADS[name]
    (root,), definitions = msgspec.json.schema_components([kind])
    if "$ref" in root:
        root = definitions.pop(kind.__name__)
    root.pop("additionalProperties", None)  # a later node may take more than this one does
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$comment": f"Schema {SCHEMA} of kelvind/<node>/{topic}. Fields may be added.",
        **root,
        "title": f"kelvind {name}",
        **({"$defs": definitions} if definitions else {}),
    }
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(schema))
    return plain


def write_all(folder: Path) -> None:
    for name in PAYLOADS:
        (folder / f"{name}.json").write_text(json.dumps(payload_schema(name), indent=2) + "\n")


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
