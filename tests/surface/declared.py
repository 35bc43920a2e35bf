"""What the code declares: commands and flags, configuration keys, MQTT commands and payloads."""

import json
import re
import typing
from enum import EnumType
from types import SimpleNamespace
from unittest import mock

import msgspec
import typer
from typer.testing import CliRunner

from edge import strict
from edge.cli.main import app
from edge.mqtt.schemas import PAYLOADS, payload_schema
from edge.procedures import catalog
from tests.support.daemon import ROOT, configuration
from tests.surface.comparison import LIMITS


def commands(command=None, path=("kelvind",)):
    command = command or typer.main.get_command(app)
    yield path, []
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    hints = typing.get_type_hints(command.callback) if command.params else {}
    for each in command.params:
        facts = ["flag"] if getattr(each, "is_flag", False) else list(_takes(hints[each.name]))
        facts += ["required"] * each.required + ["repeatable"] * (each.multiple or each.nargs < 0)
        if each.default is not None:
            facts.append(f"default {each.default}")
        for word, key in (("minimum", "min"), ("maximum", "max")):
            if (limit := getattr(each, key, None)) is not None:
                facts.append(f"{word} {limit}")
        if each in arguments:
            yield (*path, f"argument {arguments.index(each) + 1}"), facts
        else:
            yield from (((*path, flag), facts) for flag in (*each.opts, *each.secondary_opts))
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, (*path, name))


def _takes(hint):
    if isinstance(hint, EnumType):
        yield from (f"takes {each.value}" for each in hint)
    elif inner := typing.get_args(hint):
        for each in inner:
            yield from _takes(each)
    elif hint is not type(None):
        yield f"takes {getattr(hint, '__name__', hint)}"


def configuration_keys():
    yield from accepted(("file",), json.loads(CliRunner().invoke(app, ["schema"]).stdout))


def mqtt_commands(folder):
    """Each command is run as far as the check of its `args`, which shows their type."""

    class CheckedError(Exception):
        pass

    def interrupt(_args, kind, **_):
        raise CheckedError(kind)

    station = SimpleNamespace(config=configuration('[channels.a]\ndevice = "tmp117"', folder))
    for name in catalog.COMMANDS:
        yield (name,), []
        try:
            with mock.patch.object(strict, "convert", interrupt):
                catalog.prepare(name, station, {})
        except CheckedError as checked:
            yield from accepted((name,), msgspec.json.schema(checked.args[0]))


def payloads():
    for name, (topic, _) in PAYLOADS.items():
        yield (name,), [f"on {topic}"]
        yield from (accepted if name == "command" else sent)((name,), payload_schema(name))


def documented_topics():
    """Retention, QoS and the kinds of event, as docs/mqtt.md promises them."""
    page = (ROOT / "docs" / "mqtt.md").read_text("utf-8")
    for names, retained, qos in re.findall(r"^\| (`.*?`) \| ([a-z ]+) \| ([012]) \|", page, re.M):
        for name in re.findall("`(.*?)`", names):
            yield (f"kelvind/<node>/{name}",), [f"retained: {retained}", f"QoS {qos}"]
    table = page.partition("| `kind` | When |")[2].partition("\n\n")[0]
    for names in re.findall(r"^\| (`.*?) \|", table, re.M):
        for name in re.findall("`(.*?)`", names):
            yield ("kelvind/<node>/events", name), []


def accepted(path, schema, root=None):
    """A schema of what users write: it may come to take more."""
    root = root or schema
    for form in _forms(schema, root):
        facts = [f"takes {json.dumps(value)}" for value in form.get("enum", ())]
        facts += [f"takes {form['type']}"] if "type" in form else []
        facts += [f"{word} {form[word]}" for word in LIMITS if word in form]
        # A table's defaults are those of its keys, and it may gain keys.
        if not isinstance(default := form.get("default", {}), dict):
            facts.append(f"default {json.dumps(default)}")
        yield path, facts
        for key, below in _children(form):
            yield (*path, key), ["required"] * (key in form.get("required", ()))
            yield from accepted((*path, key), below, root)
        for case in form.get("allOf", ()):
            kind = case.get("then") or case["else"]
            devices = case["if"].get("properties", {}).get("device", {}).get("enum", ["member"])
            label = "digital" if "tmp117" in devices else devices[0]
            yield (*path, label), [f"for {device}" for device in devices]
            yield from accepted((*path, label), kind, root)


def sent(path, schema, root=None):
    """A schema of what users read: a field keeps its type, and may not become null or absent."""
    root = root or schema
    forms = list(_forms(schema, root))
    values = [value for form in forms for value in form.get("enum", ())]
    kinds = {form["type"] for form in forms if "type" in form} | ({"enum"} if values else set())
    yield path, [f"is {' or '.join(sorted(kinds)) or 'anything'}"]
    yield path, [f"may be {json.dumps(value)}" for value in values]
    for form in forms:
        for key, below in _children(form):
            yield (*path, key), ["always there"] * (key in form.get("required", ()))
            yield from sent((*path, key), below, root)


def _forms(schema, root):
    yield schema
    if "$ref" in schema:
        yield from _forms(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    for each in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _forms(each, root)


def _children(form):
    yield from form.get("properties", {}).items()
    yield from ((f"[{at}]", each) for at, each in enumerate(form.get("prefixItems", ())))
    for keyword, key in (("items", "[]"), ("additionalProperties", "*")):
        if isinstance(form.get(keyword), dict):
            yield key, form[keyword]
