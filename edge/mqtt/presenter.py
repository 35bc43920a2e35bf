"""The retained topics that show the present: `channel/*`, `budget/*` and `meta`."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from edge import __version__
from edge.algorithms.uncertainty import combine
from edge.config.load import Config
from edge.mqtt.link import Link
from edge.reading import SCHEMA
from edge.runtime.tracker import Observation, Provenance, Tracker

_BUDGET_EVERY_S = 30.0


class Presenter:
    """Runs on the writer's thread."""

    def __init__(self, link: Link, provenance: Provenance) -> None:
        self.meta: Mapping[str, Any] = {}
        self._link = link
        self._provenance = provenance
        self._budget_due: dict[str, float] = {}
        self._identities: dict[str, object] = {}

    def configure(self, config: Config, trackers: Mapping[str, Tracker]) -> None:
        before = self.meta.get("channels", {})
        channels = {
            name + suffix: {
                "device": channel.device,
                "serial": before.get(name + suffix, {}).get("serial"),
                "calibration": before.get(name + suffix, {}).get("calibration"),
                "unit": trackers[name + suffix].unit,
                "interval": config.interval_s(name),
            }
            for name, channel in config.channels.items()
            for suffix in channel.suffixes()
        }
        self.meta = {
            "version": __version__,
            "schema": SCHEMA,
            "node": config.node,
            "run": self._provenance.run,
            "simulated": self._provenance.simulated,
            "groups": config.groups,
        }
        self._identities.clear()
        self._budget_due.clear()
        self._publish_meta(channels)

    def observe(self, observations: Sequence[Observation]) -> None:
        encode, prefix = msgspec.json.encode, self._link.topic("channel/")
        self._describe([each for each in observations if self._is_news(each)])
        self._link.show({prefix + o.reading.channel: encode(o.reading) for o in observations})
        now = time.monotonic()
        for each in observations:
            name = each.reading.channel
            if each.terms and now >= self._budget_due.get(name, 0):
                self._budget_due[name] = now + _BUDGET_EVERY_S
                self._link.retain(self._link.topic(f"budget/{name}"), encode(budget_of(each)))

    def _is_news(self, observation: Observation) -> bool:
        known = self._identities.get(observation.reading.channel)
        return (
            observation.identity is not None
            and (observation.identity, observation.calibration) != known
        )

    def _describe(self, news: Sequence[Observation]) -> None:
        if not news:
            return
        channels = dict(self.meta["channels"])
        for each in news:
            name, identity = each.reading.channel, each.identity
            assert identity is not None
            self._identities[name] = (identity, each.calibration)
            channels[name] = channels[name] | {
                "serial": (each.sensor and each.sensor.serial) or identity.serial,
                "calibration": each.calibration.summary() if each.calibration else None,
            }
            if identity.notes:
                channels[name]["notes"] = identity.notes
        self._publish_meta(channels)

    def _publish_meta(self, channels: Mapping[str, Any]) -> None:
        self.meta = {**self.meta, "channels": channels}
        self._link.retain(self._link.topic("meta"), msgspec.json.encode(self.meta))


def budget_of(observation: Observation) -> dict[str, Any]:
    """The budget of a reading that has a value, in the form of an offline result."""
    reading = observation.reading
    assert reading.value is not None
    warnings = [reading.reason] if reading.reason else []
    result = combine(reading.value, reading.unit, observation.terms, warnings)
    marks = {"simulated": True} if reading.simulated else {}
    return {"channel": reading.channel, "time": reading.time, **result.as_json(), **marks}
