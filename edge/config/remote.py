"""What a remote patch may change, and the configuration that results."""

from collections.abc import Iterator, Sequence
from typing import Any

from edge.config.load import Config, parse
from edge.config.merge import merge_patch
from edge.errors import ConfigError

# A list of what is open, so that a key added later is local until someone decides otherwise.
REMOTE_TABLES = ("interval", "equilibrium", "channels", "groups", "calibration", "alarms")
LOCAL_CHANNEL_KEYS = ("file", "folder", "pattern", "video", "model", "limits")
_PUBLIC_MQTT_KEYS = ("broker", "prefix", "keepalive")
_LOCAL_ONLY = "can be changed only in the node's own file"


def patched(local: Config, patches: Sequence[dict[str, Any]]) -> Config:
    """The patches in order over the local file. Raises InputError unless all of it is in order."""
    document = local.document
    for patch in patches:
        document = merge_patch(document, patch)
    known = type(local.settings).__struct_fields__  # `parse` has a better word for the others
    for key in known:
        if key not in REMOTE_TABLES and document.get(key) != local.document.get(key):
            path = _first_change(key, local.document.get(key), document.get(key))
            raise ConfigError(f"{path}: {_LOCAL_ONLY}")
    if isinstance(document.get("channels"), dict):
        for name, table in document["channels"].items():
            _check_channel_keys(name, local.settings.channels.get(name), table)
    config = parse(document, local.folder)
    _check_equipment(local, config)
    return config


def public(config: Config) -> dict[str, Any]:
    """The configuration as it may be published."""
    mqtt = {key: getattr(config.settings.mqtt, key) for key in _PUBLIC_MQTT_KEYS}
    return config.document | {"interval": config.settings.interval, "mqtt": mqtt}


def _check_channel_keys(name: str, before: Any, after: Any) -> None:
    old, new = (dict(_local_keys(f"channels.{name}", table)) for table in (before, after))
    for path in sorted(old.keys() | new.keys()):
        if old.get(path) != new.get(path):
            raise ConfigError(f"{path}: {_LOCAL_ONLY}")


def _local_keys(path: str, table: Any) -> Iterator[tuple[str, Any]]:
    for key, value in table.items() if isinstance(table, dict) else ():
        if key in LOCAL_CHANNEL_KEYS:
            yield f"{path}.{key}", value
        elif key != "uncertainty":  # its keys are the user's own names
            yield from _local_keys(f"{path}.{key}", value)


def _check_equipment(local: Config, config: Config) -> None:
    buses = {part.bus for channel in local.channels.values() for _, part in channel.parts()}
    for name, channel in config.channels.items():
        for key, part in channel.parts():
            if part.bus not in buses:
                raise ConfigError(f"channels.{name}{key}.bus: the buses in use {_LOCAL_ONLY}")
        if hasattr(channel, "limits"):  # under another name, it would shed the limits
            own = local.settings.channels.get(name, {})
            instrument = getattr(channel, "instrument", None)
            if (own.get("device"), own.get("instrument")) != (channel.device, instrument):
                raise ConfigError(f"channels.{name}: what drives a current {_LOCAL_ONLY}")


def _first_change(path: str, before: Any, after: Any) -> str:
    old, new = (each if isinstance(each, dict) else {} for each in (before, after))
    changed = sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))
    key = next(iter(changed), None)
    return path if key is None else _first_change(f"{path}.{key}", old.get(key), new.get(key))
