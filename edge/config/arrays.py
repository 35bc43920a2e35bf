"""Reading `[channels]`: one table by its device, and an array of like sensors from one table."""

import itertools
from typing import Any

from edge import strict
from edge.config.channels import Channel
from edge.config.devices import DEVICES
from edge.config.kinds.digital import DigitalChannel
from edge.config.merge import merge_patch
from edge.errors import ConfigError

MAX_CHANNELS = 2048
AXES = ("bus", "mux", "port", "address")

Tables = dict[str, dict[str, Any]]


def expand(tables: Tables) -> tuple[dict[str, Channel], dict[str, tuple[str, ...]]]:
    """Every enabled channel by name, and the names that each table stands for.

    A table without `device` that has the name of an array's member changes that member alone.
    """
    channels: dict[str, Channel] = {}
    members: dict[str, tuple[str, ...]] = {}
    for table_name, table in tables.items():
        if "device" not in table:
            continue
        made = _members(table_name, table)
        for name, keys in made.items():
            if name in channels or (name != table_name and "device" in tables.get(name, {})):
                raise ConfigError(f"channels.{table_name}: the name {name} is taken; rename one")
            own = name != table_name and name in tables
            keys = merge_patch(keys, tables[name]) if own else keys
            channels[name] = _channel(keys, f"channels.{name if own else table_name}")
        members[table_name] = tuple(name for name in made if channels[name].enabled)
        if len(channels) > MAX_CHANNELS:
            raise ConfigError(f"channels: more than the limit of {MAX_CHANNELS}")
    for name in tables.keys() - members.keys() - channels.keys():
        _refuse_deviceless(name, tables[name])
    return {name: channel for name, channel in channels.items() if channel.enabled}, members


def _members(name: str, table: dict[str, Any]) -> Tables:
    lists = {key: table[key] for key in AXES if isinstance(table.get(key), list)}
    if not lists or _kind(table, f"channels.{name}") is not DigitalChannel:
        return {name: table}
    places = list(itertools.islice(itertools.product(*lists.values()), MAX_CHANNELS + 1))
    if not places:
        raise ConfigError(f"channels.{name}: an empty list leaves the array without sensors")
    digits = max(len(str(len(places) - 1)), 2)
    return {
        f"{name}{index:0{digits}}": table | dict(zip(lists, place, strict=True))
        for index, place in enumerate(places)
    }


def _kind(table: dict[str, Any], path: str) -> type[Channel]:
    device = table["device"]
    if not isinstance(device, str) or device not in DEVICES:
        hint = strict.suggest(str(device).lower(), DEVICES)
        raise ConfigError(f"{path}.device: unknown device {device!r}; {hint}")
    return DEVICES[device]


def _channel(table: dict[str, Any], path: str) -> Channel:
    return strict.convert(table, _kind(table, path), path=path)


def _refuse_deviceless(name: str, table: dict[str, Any]) -> None:
    for key in table:
        if strict.suggest(key, ["device"]).startswith("did you mean"):
            raise ConfigError(f"channels.{name}.{key}: unknown key; did you mean 'device'?")
    raise ConfigError(f"channels.{name}: needs the key 'device', one of: {', '.join(DEVICES)}")
