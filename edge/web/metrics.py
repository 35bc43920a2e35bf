"""`/metrics`, in Prometheus's text format. A value that has failed or is old is left out."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from edge import __version__
from edge.reading import AlarmKind, Quality, State
from edge.web.node import Channel, Node

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# A unit's name, Prometheus's base unit for it, and the factor to that.
_QUANTITIES = {
    "degC": ("temperature", "celsius", 1.0),
    "%RH": ("humidity", "ratio", 0.01),
    "1": ("factor", "ratio", 1.0),
}
_HEALTH_GAUGES = {
    "uptime": ("uptime_seconds", "Real time since the daemon started."),
    "backlog": ("backlog", "Stored records that the broker has not yet taken."),
    "cycle_time": ("cycle_seconds", "The last cycle of the slowest bus."),
    "clock_synced": ("clock_synced", "1 if a time service has set the clock."),
    "memory": ("resident_memory_bytes", "The daemon's resident memory."),
}
_HEALTH_COUNTERS = {
    "errors": "Faults of channels.",
    "drops": "Records dropped before they were published.",
    "overruns": "Cycles that ran into the next one.",
    "refused_commands": "Commands that were refused.",
    "refused_publishes": "Messages that the broker refused.",
}


def metrics(node: Node) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Present(node))
    return generate_latest(registry)


class _Gauges(dict[str, GaugeMetricFamily]):
    def put(self, name: str, text: str, value: float | None, /, **labels: str) -> None:
        if value is not None:
            if name not in self:
                self[name] = GaugeMetricFamily(f"kelvind_{name}", text, labels=list(labels))
            self[name].add_metric(list(labels.values()), float(value))


class _Present(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node

    def collect(self) -> Iterator[Metric]:
        node, daemon, gauges = self._node, self._node.daemon, _Gauges()
        gauges.put("info", "The node.", 1, node=daemon.config.node, version=__version__)
        gauges.put("simulated", "1 if the bench is simulated.", daemon.station.simulated)
        channels = node.channels()
        for channel in channels.values():
            _channel(gauges, channel)
        for name, group in node.groups(channels).items():
            _group(gauges, name, group)
        alarms = node.alarms()
        for kind in get_args(AlarmKind):
            count = sum(alarm["kind"] == kind for alarm in alarms)
            gauges.put("alarms", "The number of alarms that are up.", count, kind=kind)
        for alarm in alarms:
            gauges.put("alarm", "An alarm that is up.", 1, id=alarm["id"], kind=alarm["kind"])
        health = daemon.health()
        _health(gauges, health)
        yield from gauges.values()
        for key, text in _HEALTH_COUNTERS.items():
            yield CounterMetricFamily(f"kelvind_{key}", text, health[key])


def _channel(gauges: _Gauges, channel: Channel) -> None:
    name, reading = channel.name, channel.newest.reading if channel.newest else None
    current = channel.current
    gauges.put("channel_up", "1 if the channel has a current value.", bool(current), channel=name)
    if reading is None:
        return
    gauges.put("reading_age_seconds", "The newest reading's age.", channel.age_s, channel=name)
    for quality in get_args(Quality):
        text, is_so = "1 for the newest reading's quality.", quality == reading.quality
        gauges.put("reading_quality", text, is_so, channel=name, quality=quality)
    for state in get_args(State):
        is_so = state == ("unknown" if channel.old else reading.state)
        gauges.put("reading_state", "1 for the channel's state.", is_so, channel=name, state=state)
    if current and reading.unit in _QUANTITIES:
        quantity, unit, factor = _QUANTITIES[reading.unit]
        value, u_exp = (factor * number for number in current)
        gauges.put(f"{quantity}_{unit}", f"The newest {quantity}.", value, channel=name)
        text = f"The expanded uncertainty of the {quantity}, for about 95 %."
        gauges.put(f"{quantity}_uncertainty_{unit}", text, u_exp, channel=name)
        gauges.put("coverage_factor", "The uncertainty's k.", reading.k, channel=name)


def _group(gauges: _Gauges, name: str, group: Mapping[str, Any]) -> None:
    if group["value"] is None:
        return
    gauges.put("consensus_celsius", "A group's consensus.", group["value"], group=name)
    text = "The expanded uncertainty of the consensus."
    gauges.put("consensus_uncertainty_celsius", text, group["u_exp"], group=name)
    text = "0 if the members disagree and none can be singled out."
    gauges.put("consensus_ok", text, group["quality"] == "ok", group=name)
    for member, off in group["members"].items():
        text = "A member's En against the rest of its group."
        gauges.put("normalised_error", text, off["en"], group=name, channel=member)


def _health(gauges: _Gauges, health: Mapping[str, Any]) -> None:
    for key, (name, text) in _HEALTH_GAUGES.items():
        gauges.put(name, text, health[key])
    gauges.put("broker_connected", "1 while there is a broker.", health["broker"] is not None)
    gauges.put("storage_ok", "1 while readings reach the disk.", not health["storage_error"])
    disk = health["disk"] or {}
    gauges.put("disk_used_bytes", "The size of the store.", disk.get("used"))
    gauges.put("disk_free_bytes", "Free space beside the store.", disk.get("free"))
