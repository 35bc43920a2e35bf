"""Reading a configuration and checking it whole."""

import os
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge import strict
from edge.algorithms.equilibrium import Limits
from edge.config import arrays, wiring
from edge.config.base import NAME_PATTERN
from edge.config.calibration import BATH_MODELS
from edge.config.channels import Channel
from edge.config.kinds.thermogram import ThermogramChannel
from edge.config.merge import merge_patch
from edge.config.mqtt import Mqtt
from edge.config.settings import Settings
from edge.errors import ConfigError, InputError
from edge.files.text import read_toml

_LIMIT_FIELDS = {
    "window": "window_s",
    "min_readings": "min_readings",
    "drift": "drift_k_per_min",
    "repeatability": "repeatability_k",
    "noise": "noise_k",
}


@dataclass(frozen=True)
class Config:
    """A configuration that has passed every check that needs no hardware."""

    document: dict[str, Any]
    folder: Path
    settings: Settings
    channels: Mapping[str, Channel]
    """By name, with arrays expanded."""
    names: Mapping[str, tuple[str, ...]]
    """The published channels that a name stands for: an array's members, or just itself."""

    @property
    def node(self) -> str:
        hostname = socket.gethostname().split(".")[0]
        return self.settings.node or re.sub(r"[^A-Za-z0-9_-]", "-", hostname) or "node"

    @property
    def state_dir(self) -> Path:
        if self.settings.state_dir:
            return self.path(self.settings.state_dir)
        if from_systemd := os.environ.get("STATE_DIRECTORY"):
            return Path(from_systemd.split(":")[0])
        home = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
        return Path(home) / "kelvind" / self.node

    @property
    def mqtt(self) -> Mqtt:
        return self.settings.mqtt.located(self.path)

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        return {
            name: self.resolve(group.channels, f"groups.{name}.channels")
            for name, group in self.settings.groups.items()
        }

    def path(self, text: str) -> Path:
        """A path in the file is relative to the file, since a service has no working directory."""
        return self.folder / Path(text).expanduser()

    def interval_s(self, name: str) -> float:
        return self.channels[name].interval or self.settings.interval

    def publisher(self, published: str) -> tuple[str, str]:
        """The channel's table and the suffix that make up a published name."""
        return next(
            (name, suffix)
            for name, channel in self.channels.items()
            for suffix in channel.suffixes()
            if name + suffix == published
        )

    def limits(self, name: str | None = None) -> Limits:
        """The equilibrium limits of one channel, or the node's own."""
        levels = [self.settings.equilibrium, *([self.channels[name].equilibrium] if name else [])]
        stated: dict[str, Any] = {
            field: getattr(level, key)
            for level in levels
            for key, field in _LIMIT_FIELDS.items()
            if getattr(level, key) is not None
        }
        return Limits(**stated)

    def resolve(self, names: tuple[str, ...], path: str) -> tuple[str, ...]:
        """The published channels behind a list of channel and array names."""
        for name in names:
            if name not in self.names:
                hint = strict.suggest(name, self.names)
                raise ConfigError(f"{path}: there is no channel '{name}'; {hint}")
        return tuple(dict.fromkeys(member for name in names for member in self.names[name]))


def load(file: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a TOML file. `overrides` is a merge patch over it, from the command line."""
    document = merge_patch(read_toml(file), dict(overrides or {}))
    try:
        return parse(document, file.absolute().parent)
    except InputError as error:
        raise ConfigError(f"{file}: {error}") from None


def load_access(file: Path) -> tuple[Mqtt, str | None]:
    """The broker's settings and the node. An operator's file has only `[mqtt]`, and no node."""
    document = read_toml(file)
    if set(document) != {"mqtt"}:
        config = load(file)
        return config.mqtt, config.node
    try:
        settings = strict.convert(document, Settings)
    except InputError as error:
        raise ConfigError(f"{file}: {error}") from None
    return Config(document, file.absolute().parent, settings, {}, {}).mqtt, None


def parse(document: dict[str, Any], folder: Path) -> Config:
    _check_names(document)
    settings = strict.convert(document, Settings)
    channels, tables = arrays.expand(settings.channels)
    if not channels:
        raise ConfigError('channels: none is enabled; add [channels.NAME] with device = "tmp117"')
    wiring.check_addresses(channels)
    wiring.check_instruments(channels, settings.instruments)
    config = Config(document, folder, settings, channels, _published(channels, tables))
    _check_timing(config)
    _check_groups(config)
    _check_calibration(config)
    _check_cameras(config)
    settings.mqtt.addresses()
    return config


def _check_names(document: dict[str, Any]) -> None:
    named = [("node", document["node"])] if "node" in document else []
    for section in ("channels", "instruments", "groups"):
        if isinstance(document.get(section), dict):
            named += [(section, name) for name in document[section]]
    for path, name in named:
        check_name(name, path)


def check_name(name: object, path: str) -> None:
    """Names become topic levels, where most punctuation has a meaning."""
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name) or name == "_fleet":
        raise ConfigError(
            f"{path}: {name!r} is no valid name; use up to 64 letters, digits, _ and -"
        )


def _published(
    channels: Mapping[str, Channel], tables: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    names: dict[str, tuple[str, ...]] = {}
    for name, channel in channels.items():
        for published in (name + suffix for suffix in channel.suffixes()):
            if published in names:
                raise ConfigError(f"channels.{name}: the name {published} is taken; rename one")
            names[published] = (published,)
    for table, members in tables.items():
        names.setdefault(table, tuple(name + channels[name].suffixes()[0] for name in members))
    return names


def _check_timing(config: Config) -> None:
    for name, channel in config.channels.items():
        config.limits(name)
        if config.interval_s(name) < channel.min_interval_s:
            raise ConfigError(
                f"channels.{name}: a {channel.device} needs an interval of at least "
                f"{channel.min_interval_s:g} s, not {config.interval_s(name):g}"
            )


def _check_groups(config: Config) -> None:
    for name, limit in config.settings.alarms.limits.items():
        config.resolve(limit.channels, f"alarms.limits.{name}.channels")
    group_of: dict[str, str] = {}
    for group, members in config.groups.items():
        for member in members:
            if group_of.setdefault(member, group) != group:
                raise ConfigError(
                    f"groups.{group}: {member} is in groups.{group_of[member]} too; "
                    "a channel belongs to one group"
                )


def _check_cameras(config: Config) -> None:
    users: dict[str, str] = {}
    for name, channel in config.channels.items():
        if not isinstance(channel, ThermogramChannel):
            continue
        if channel.video and users.setdefault(channel.video, name) != name:
            raise ConfigError(
                f"channels.{name}.video: channels.{users[channel.video]} uses that camera too"
            )
        for key, followed in channel.followed().items():
            path = f"channels.{name}.{key}"
            if config.resolve((followed,), path) != (followed,):
                raise ConfigError(f"{path}: name one enabled channel, not {followed}")
            table, suffix = config.publisher(followed)
            if table == name or suffix != ("_rh" if key == "humidity" else ""):
                what = "humidity" if key == "humidity" else "the air's temperature"
                raise ConfigError(f"{path}: {followed} does not measure {what}")


def _check_calibration(config: Config) -> None:
    settings = config.settings
    baths = [name for name, each in settings.instruments.items() if each.model in BATH_MODELS]
    if settings.bath.instrument not in (None, *baths):
        hint = strict.suggest(settings.bath.instrument or "", baths)
        raise ConfigError(f"bath.instrument: no bath of that name is under [instruments]; {hint}")
    calibration = settings.calibration
    config.resolve(tuple(filter(None, [calibration.reference])), "calibration.reference")
    config.resolve(calibration.homogeneity, "calibration.homogeneity")
    config.resolve(calibration.uuts, "calibration.uuts")
