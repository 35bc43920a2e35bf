"""The alarms that are up: their events, their retained topic, and their way through a restart."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import msgspec

from edge.errors import InputError
from edge.files.documents import Format
from edge.procedures.station import Station
from edge.reading import Alarm, AlarmKind, timestamp


@dataclass(frozen=True)
class _Stored:
    simulated: bool
    active: tuple[Alarm, ...]


_FORMAT = Format("kelvind-alarms", 1, _Stored)
_KEY = "alarms"


class Board:
    """Used by the writer's thread. An alarm stays up until its cause is seen to be gone."""

    def __init__(self, station: Station) -> None:
        self._station = station
        stored = station.documents.get(_FORMAT, _KEY)
        kept = stored.active if stored and stored.simulated == station.simulated else ()
        self._active = {alarm.id: alarm for alarm in kept}
        self._published: tuple[Alarm, ...] | None = None
        self._saved = kept

    def __contains__(self, alarm_id: str) -> bool:
        return alarm_id in self._active

    def of_kind(self, kind: AlarmKind) -> list[Alarm]:
        return [alarm for alarm in self._active.values() if alarm.kind == kind]

    def put_up(self, kind: AlarmKind, alarm_id: str, message: str, *channels: str) -> None:
        if alarm_id not in self._active:
            since = timestamp(self._station.clock.wall())
            self._active[alarm_id] = Alarm(alarm_id, kind, channels, message, since)
            self._tell("alarm", self._active[alarm_id], message)

    def clear(self, alarm_id: str, message: str) -> None:
        if alarm := self._active.pop(alarm_id, None):
            self._tell("alarm_cleared", alarm, message)

    def keep_only(self, kind: AlarmKind, watched: Callable[[Alarm], bool]) -> None:
        for alarm in self.of_kind(kind):
            if not watched(alarm):
                self.clear(alarm.id, f"{alarm.id} is no longer watched")

    def publish(self) -> None:
        active = tuple(self._active.values())
        if active != self._published:
            self._published = active
            now = timestamp(self._station.clock.wall())
            self._station.show("alarms", {"time": now, "active": msgspec.to_builtins(active)})

    def save(self) -> None:
        """Apart from `publish`, so that an alarm that flickers does not wear the card."""
        active = tuple(self._active.values())
        if active != self._saved:
            with contextlib.suppress(InputError):  # a full disk is reported by the store
                self._station.documents.put(_FORMAT, _KEY, _Stored(self._station.simulated, active))
                self._saved = active

    def _tell(self, event: str, alarm: Alarm, message: str) -> None:
        channel = alarm.channels[0] if len(alarm.channels) == 1 else None
        self._station.emit(event, message, channel, id=alarm.id, alarm=alarm.kind)
