"""From a configuration to the jobs that the workers run."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from edge.channels.source import Source
from edge.clock import Clock
from edge.config.channels import Channel, Equilibrium
from edge.config.load import Config
from edge.errors import ConfigError, InputError
from edge.reading import Reading
from edge.runtime.builders import Workshop, build
from edge.runtime.hardware import Hardware
from edge.runtime.schedule import Periodic
from edge.runtime.wires import Wires
from edge.runtime.worker import Job

_LARGEST_TERM_K = 1e6


@dataclass(frozen=True)
class Plan:
    config: Config
    jobs: Mapping[str, Job]
    bus_of: Mapping[str, str]

    @property
    def buses(self) -> set[str]:
        return set(self.bus_of.values())

    @property
    def sources(self) -> dict[str, Source]:
        return {name: job.source for name, job in self.jobs.items()}

    def jobs_on(self, bus: str) -> dict[str, Job]:
        return {name: job for name, job in self.jobs.items() if self.bus_of[name] == bus}


class Rig:
    def __init__(
        self,
        hardware: Hardware,
        clock: Clock,
        stop: threading.Event,
        newest: Callable[[str], Reading | None] = lambda _: None,
    ) -> None:
        self.wires = Wires(hardware, clock)
        self._clock = clock
        self._stop = stop
        self._newest = newest
        self._shared: dict[Hashable, Any] = {}

    def plan(self, config: Config, running: Plan | None = None) -> Plan:
        """Reads the files that the channels name, and touches no device.

        A source of the running plan stays if nothing that it was built from has changed.
        """
        shop = Workshop(config, self.wires, self._clock, self._stop, self._newest, self._shared)
        jobs = {}
        for name, channel in config.channels.items():
            job = running.jobs.get(name) if running else None
            if running and job and _built_from(running.config, name) == _built_from(config, name):
                jobs[name] = job
                continue
            try:
                _check_added_terms(channel)
                source, schedule = build(name, channel, shop)
            except InputError as error:
                raise ConfigError(f"channels.{name}: {error}") from None
            jobs[name] = Job(source, schedule or Periodic(config.interval_s(name)))
        bus_of = {name: _bus_of(name, each) for name, each in config.channels.items()}
        return Plan(config, jobs, bus_of)


def _check_added_terms(channel: Channel) -> None:
    """Here, since the writer, which uses them, can refuse nothing."""
    for name, added in channel.uncertainty.items():
        if max(abs(added.value), added.u_std) > _LARGEST_TERM_K:
            raise InputError(f"uncertainty.{name}: a term is at most {_LARGEST_TERM_K:g} K")


def _built_from(config: Config, name: str) -> tuple[Channel, float]:
    """Without the keys that only the writer uses."""
    channel = msgspec.structs.replace(
        config.channels[name], interval=None, equilibrium=Equilibrium(), serial=None
    )
    return channel, config.interval_s(name)


def _bus_of(name: str, channel: Channel) -> str:
    """A channel with an instrument and an ADC runs on the slower of the two."""
    if channel.kind == "thermogram":
        return f"camera-{name}"
    for _, instrument, _ in channel.instruments():
        return f"serial-{instrument}"
    for _, part in channel.parts():
        return f"i2c-{part.bus}"
    return channel.device
