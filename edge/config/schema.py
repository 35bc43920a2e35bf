"""The JSON Schema of the configuration file. Rules that span keys are left to `kelvind check`."""

import math
from typing import Any

import msgspec

from edge.config.arrays import AXES
from edge.config.devices import DEVICES
from edge.config.kinds.digital import DigitalChannel
from edge.config.settings import Settings

Schema = dict[str, Any]


def config_schema() -> Schema:
    kinds = list(dict.fromkeys(DEVICES.values()))
    _, definitions = msgspec.json.schema_components([Settings, *kinds])
    root = definitions.pop(Settings.__name__)
    digital = definitions[DigitalChannel.__name__]["properties"]
    definitions["Member"] = _member(digital)
    for axis in AXES:
        digital[axis] = _one_or_many(digital[axis])
    # Conditions, and not a union, so that a validator names the key that is wrong.
    branches = []
    for kind in kinds:
        devices = {"enum": [device for device, each in DEVICES.items() if each is kind]}
        condition = {"required": ["device"], "properties": {"device": devices}}
        branches.append({"if": condition, "then": _reference(kind.__name__)})
    root["properties"]["channels"]["additionalProperties"] = {
        "type": "object",
        "properties": {"device": {"enum": list(DEVICES)}},
        "allOf": [*branches, {"if": {"required": ["device"]}, "else": _reference("Member")}],
    }
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    whole = root | {"title": "kelvind configuration", "required": ["channels"]}
    schema: Schema = _plain(header | whole | {"$defs": definitions})
    return schema


def _member(digital: Schema) -> Schema:
    return {
        "description": "Changes the one member of an array that has this table's name.",
        "type": "object",
        "properties": {key: each for key, each in digital.items() if key != "device"},
        "additionalProperties": False,
    }


def _one_or_many(key: Schema) -> Schema:
    one = next(each for each in key.get("anyOf", [key]) if each["type"] != "null")
    item = {word: value for word, value in one.items() if word != "default"}
    return {"anyOf": [one, {"type": "array", "items": item, "minItems": 1}]}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _plain(node: Any) -> Any:
    """Without the defaults that only mean "left out": TOML has no null, and JSON no NaN."""
    if isinstance(node, list | tuple):
        return [_plain(each) for each in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _plain(value)
        for key, value in node.items()
        if value is not None and not (isinstance(value, float) and not math.isfinite(value))
    }
