"""The daemon as the page and the metrics see it, with one rule for when a value is old."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edge.daemon import Daemon
from edge.runtime.tracker import Observation

_INTERVALS = 3
_LEAST_REAL_S = 5.0  # under --speed, a busy machine's hiccup is minutes long


@dataclass(frozen=True)
class Channel:
    name: str
    meta: Mapping[str, Any]
    newest: Observation | None
    age_s: float | None
    old: bool

    @property
    def current(self) -> tuple[float, float] | None:
        """The value and its U, if there is one that stands for the present."""
        reading = self.newest.reading if self.newest and not self.old else None
        if reading is None or reading.value is None or reading.u_exp is None:
            return None
        return reading.value, reading.u_exp


@dataclass(frozen=True)
class Node:
    daemon: Daemon
    speed: float = 1.0

    def channels(self) -> dict[str, Channel]:
        """In the order of the configuration."""
        daemon, found = self.daemon, {}
        config, described = daemon.config, daemon.presenter.meta.get("channels", {})
        for source, table in config.channels.items():
            allowed_s = max(_INTERVALS * config.interval_s(source), _LEAST_REAL_S * self.speed)
            if not table.is_periodic:
                allowed_s = max(allowed_s, config.settings.alarms.stale)
            for name in (source + suffix for suffix in table.suffixes()):
                if name in described:
                    newest = daemon.station.newest(name)
                    now_s = daemon.clock.monotonic()
                    age_s = max(now_s - newest.monotonic_s, 0.0) if newest else None
                    old = age_s is not None and age_s > allowed_s
                    found[name] = Channel(name, described[name], newest, age_s, old)
        return found

    def shown(self, topic: str) -> Any:
        return self.daemon.station.shown.get(topic)

    def alarms(self) -> list[dict[str, Any]]:
        return list((self.shown("alarms") or {}).get("active", ()))

    def groups(self, channels: Mapping[str, Channel]) -> dict[str, dict[str, Any]]:
        """Each group's topic. A consensus does not outlive the readings that it came from."""
        found = {}
        for name in self.daemon.config.groups:
            if group := self.shown(f"group/{name}"):
                members = [channels.get(member) for member in group["members"]]
                if members and not any(each and each.current for each in members):
                    reason = "no member has a current value"
                    group = group | {"value": None, "members": {}, "disagree": ()}
                    group |= {"state": "unknown", "quality": "failed", "reason": reason}
                found[name] = group
        return found
