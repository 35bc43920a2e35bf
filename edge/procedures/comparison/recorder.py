"""The recent readings of a run's channels, and whether they make a point yet."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.traces import Trace, creep_k_per_min
from edge.files.calibration_run import Readings, Run, StoredTerm, Window
from edge.files.sensor import Sensor
from edge.procedures.station import Station
from edge.reading import timestamp
from edge.runtime.tracker import Observation

_DEAD_AFTER_S = 60.0
_OVERVIEW_EVERY_S = 20.0
_MOST_IN_OVERVIEW = 4000
_OF_ONE_READING = "repeatability"  # the point has its own


@dataclass
class _Channel:
    readings: deque[tuple[float, float]] = field(default_factory=deque)
    last_good: Observation | None = None
    settled_s: float = math.inf
    """Since when its readings belong to an equilibrium."""
    trouble: str = "has no readings"


class Recorder:
    """Times are seconds from the run's start, and go by the monotonic clock from here on."""

    def __init__(self, station: Station, run: Run, started_s: float) -> None:
        self._station = station
        self._reference = run.reference.name
        self._uuts = {each.name for each in run.uuts}
        everyone = (run.reference, *run.homogeneity, *run.uuts)
        self._channels = {each.name: _Channel() for each in everyone}
        self._known = {each.name: each for each in everyone if each.device}
        own = self._reference if self._reference in station.config.channels else None
        self.limits = station.config.limits(own)
        before = run.overview or Readings([], [])
        self._overview = list(zip(before.time_s, before.celsius, strict=True))
        elapsed_s = max([station.clock.wall() - started_s, *before.time_s[-1:]])
        self._origin_s = station.clock.monotonic() - elapsed_s

    @property
    def names(self) -> list[str]:
        return list(self._channels)

    @property
    def now_s(self) -> float:
        return self._station.clock.monotonic() - self._origin_s

    @property
    def sensors(self) -> dict[str, Sensor]:
        return dict(self._known)

    @property
    def overview(self) -> Readings:
        thinned = self._overview[:: len(self._overview) // _MOST_IN_OVERVIEW + 1]
        return Readings([round(each[0], 1) for each in thinned], [each[1] for each in thinned])

    @property
    def reference_celsius(self) -> float | None:
        readings = self._channels[self._reference].readings
        return readings[-1][1] if readings else None

    def take(self, observations: Iterable[Observation]) -> None:
        for seen in observations:
            name, reading = seen.reading.channel, seen.reading
            channel, time_s = self._channels[name], seen.monotonic_s - self._origin_s
            if trouble := self._trouble(seen):
                channel.trouble = trouble
                continue
            # A UUT is calibrated as it reads, whatever calibration it has at present.
            value = reading.raw if name in self._uuts and reading.raw is not None else reading.value
            assert value is not None
            channel.readings.append((time_s, value))
            channel.last_good = seen
            settled_s = min(channel.settled_s, seen.window_start_s - self._origin_s)
            channel.settled_s = settled_s if seen.settled else math.inf
            if name == self._reference and (
                not self._overview or time_s - self._overview[-1][0] >= _OVERVIEW_EVERY_S
            ):
                self._overview.append((time_s, value))
        if (start_s := self.window_start_s()) is not None:
            self._drop_before(start_s - 2 * (self._end_s - start_s))

    def window_start_s(self) -> float | None:
        """The window is long enough for the slowest working channel's readings."""
        least = self.limits.min_readings
        if len(self._channels[self._reference].readings) < least:
            return None
        starts_s = [
            channel.readings[-least][0]
            for name, channel in self._channels.items()
            if len(channel.readings) >= least
            and (name == self._reference or channel.settled_s < math.inf)
            and not self.dead(name)
        ]
        return min([self._end_s - self.limits.window_s, *starts_s])

    def dead(self, name: str) -> str | None:
        channel, config = self._channels[name], self._station.config
        if name not in config.channels:
            return "is no longer configured"
        silent_s = self._end_s - channel.readings[-1][0] if channel.readings else math.inf
        if name == self._reference and channel.readings:
            silent_s = self.now_s - self._end_s
        return channel.trouble if silent_s > _DEAD_AFTER_S + 3 * config.interval_s(name) else None

    def unsettled(self, name: str, start_s: float) -> str | None:
        channel = self._channels[name]
        enough = len(channel.readings) >= self.limits.min_readings
        # Its own window may begin one reading later than this one.
        if enough and channel.settled_s <= start_s + self._station.config.interval_s(name):
            return None
        tracker = self._station.pipeline.trackers.get(name)
        return (
            f"has not settled: {(tracker and tracker.why()) or 'it is not steady for long enough'}"
        )

    def creep(self, start_s: float) -> str | None:
        stretch = self._trace(self._reference, 2 * start_s - self._end_s)
        drift = creep_k_per_min(stretch, self.limits)
        return f"creeps by {1000 * drift:+.1f} mK/min" if drift else None

    def window(
        self, start_s: float, nominal: float, excluded: dict[str, str], humidity: float | None
    ) -> Window:
        reference = self._channels[self._reference].last_good
        assert reference is not None
        return Window(
            start_s=round(start_s, 3),
            end_s=round(self._end_s, 3),
            start=timestamp(reference.epoch_s - (self._end_s - start_s)),
            end=timestamp(reference.epoch_s),
            readings={
                name: Readings.of(self._trace(name, start_s))
                for name in self._channels
                if name not in excluded
            },
            system=[StoredTerm.of(t) for t in reference.terms if t.name != _OF_ONE_READING],
            nominal_celsius=nominal,
            excluded=excluded,
            humidity_percent=humidity,
        )

    @property
    def _end_s(self) -> float:
        readings = self._channels[self._reference].readings
        return readings[-1][0] if readings else self.now_s

    def _trouble(self, seen: Observation) -> str | None:
        name, reading = seen.reading.channel, seen.reading
        if reading.value is None:
            return f"failed: {reading.reason}"
        if reading.quality != "ok" and name not in self._uuts:
            return f"is suspect: {reading.reason}"
        if seen.sensor and self._known.setdefault(name, seen.sensor) != seen.sensor:
            return "was swapped during the run"
        return None

    def _trace(self, name: str, start_s: float) -> Trace:
        channel = self._channels[name]
        time_s, celsius = np.array(channel.readings).reshape(-1, 2).T
        measurement = channel.last_good.measurement if channel.last_good else None
        step_k = measurement.resolution if measurement else 0.0
        return Trace(name, time_s, celsius + ZERO_CELSIUS_K, step_k).between(start_s, self._end_s)

    def _drop_before(self, time_s: float) -> None:
        for channel in self._channels.values():
            while (
                len(channel.readings) > self.limits.min_readings and channel.readings[0][0] < time_s
            ):
                channel.readings.popleft()
