"""Home Assistant's device discovery: the node as one device, with a sensor for each channel."""

import contextlib
from typing import Any

import msgspec

from edge import __version__
from edge.config.load import Config
from edge.errors import InputError
from edge.files.documents import Format
from edge.mqtt.connection import Message
from edge.procedures.station import Station

_BIRTH = "homeassistant/status"
_KEY = "discovery"
_UNITS = {
    "degC": {"device_class": "temperature", "unit_of_measurement": "°C"},
    "%RH": {"device_class": "humidity", "unit_of_measurement": "%"},
}
# Home Assistant takes the text None for "unknown", and would keep the last number on empty text.
# A withdrawn topic has no JSON at all.
_VALUE = "{{ value_json.value if value_json is defined else None }}"
# An attribute may not be called `state`.
_ATTRIBUTES = (
    "{% set r = value_json | default({}) %}"
    "{{ {'u_exp': r.get('u_exp'), 'k': r.get('k'), 'quality': r.get('quality'),"
    " 'reason': r.get('reason'), 'window': r.get('state'),"
    " 'simulated': r.get('simulated', false)} | tojson }}"
)
_ALARMS = "{{ {'alarms': value_json.active | map(attribute='message') | list} | tojson }}"


class _Announced(msgspec.Struct, frozen=True):
    channels: tuple[str, ...]


_FORMAT = Format("kelvind-discovery", 1, _Announced)


class Discovery:
    """Made before the link runs. `configure` runs on the writer's thread, after the pipeline's."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._topic = f"homeassistant/device/{station.config.node}/config"
        self._enabled = station.config.settings.mqtt.home_assistant
        # Stored, so that a channel taken out of the file between two runs is removed too.
        stored = station.documents.get(_FORMAT, _KEY)
        self._channels = stored.channels if stored else ()
        self._removed: set[str] = set()
        self._payloads: tuple[bytes, bytes] | None = None
        if self._enabled:
            station.link.listen(_BIRTH, self._receive)
        elif stored:
            station.link.withdraw(self._topic)
            with contextlib.suppress(OSError):
                station.documents.remove(_KEY)

    def configure(self, config: Config) -> None:
        if not self._enabled:
            return
        channels = tuple(self._station.pipeline.trackers)
        self._removed = {*self._removed, *self._channels} - set(channels)
        components = {f"channel_{name}": self._sensor(name) for name in channels}
        components["alarms"] = self._problem_sensor()
        removals = {f"channel_{name}": {"platform": "sensor"} for name in sorted(self._removed)}
        payloads = self._device(config, components | removals), self._device(config, components)
        if payloads != self._payloads:
            self._payloads = payloads
            self._announce()
        if channels != self._channels:
            self._channels = channels
            with contextlib.suppress(InputError):  # a full disk is reported by the store
                self._station.documents.put(_FORMAT, _KEY, _Announced(channels))

    def _receive(self, message: Message) -> None:
        if message.payload == b"online":
            self._announce()

    def _announce(self) -> None:
        """A component is removed by an update that has only its platform, then one without it.

        The link keeps the order of what is sent, but not its order with what is retained.
        """
        if self._payloads:
            with_removals, without = self._payloads
            if without != with_removals:
                self._station.link.send(self._topic, with_removals)
                self._station.link.send(self._topic, without)
            self._station.link.retain(self._topic, without)

    def _device(self, config: Config, components: dict[str, Any]) -> bytes:
        link = self._station.link
        device = {
            "identifiers": [link.root],
            "name": config.node + " (simulated)" * self._station.simulated,
            "model": "kelvind",
            "sw_version": __version__,
        }
        return msgspec.json.encode(
            {
                "device": device,
                "origin": {"name": "kelvind", "sw_version": __version__},
                "availability_topic": link.topic("status"),
                "components": components,
            }
        )

    def _sensor(self, name: str) -> dict[str, Any]:
        unit = self._station.pipeline.trackers[name].unit
        return {
            **self._entity("sensor", name, f"channel/{name}", _VALUE, _ATTRIBUTES),
            **_UNITS.get(unit, {} if unit == "1" else {"unit_of_measurement": unit}),
            "state_class": "measurement",
            "suggested_display_precision": 2,
        }

    def _problem_sensor(self) -> dict[str, Any]:
        value = "{{ 'ON' if value_json.active else 'OFF' }}"
        entity = self._entity("binary_sensor", "Alarms", "alarms", value, _ALARMS)
        return entity | {"device_class": "problem"}

    def _entity(
        self, platform: str, name: str, subtopic: str, value: str, attributes: str
    ) -> dict[str, Any]:
        topic = self._station.link.topic(subtopic)
        return {
            "platform": platform,
            "name": name,
            "unique_id": topic,
            "state_topic": topic,
            "value_template": value,
            "json_attributes_topic": topic,
            "json_attributes_template": attributes,
        }
