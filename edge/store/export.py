"""The record as lines of CSV or of JSON, in constant memory."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache

import msgspec

from edge.errors import InputError
from edge.reading import Event, epoch_seconds, timestamp
from edge.reports.csv_text import csv_text
from edge.store.buckets import Brief
from edge.store.record import Record
from edge.strict import suggest

_ROW_S = 0.5
_HELD_BACK = 10_000  # readings, so that those of a slower bus can fall into place
_CLOCK_STEP_S = 300.0
_UNITS = {"1": "ratio"}  # a log's reader would take "(1)" for a sensor's number

OnLoss = Callable[[int, str], None]
_Timed = tuple[float, Brief]


class _Key(msgspec.Struct, gc=False):
    time: str
    channel: str | None = None
    unit: str = ""


_KEY = msgspec.json.Decoder(_Key).decode
_KEYS = msgspec.json.Decoder(list[_Key]).decode
_BRIEFS = msgspec.json.Decoder(list[Brief]).decode
_RAW = msgspec.json.Decoder(list[msgspec.Raw]).decode
_EVENT = msgspec.json.Decoder(Event).decode


@dataclass(frozen=True)
class Selection:
    channels: Sequence[str] = ()
    """Names, or patterns with `*`. Without any, all."""
    since_s: float = -math.inf
    until_s: float = math.inf
    """Not included, so that one export can go on where another ended."""


class Export:
    """Each method gives lines with their ends. Any InputError comes before the first."""

    def __init__(self, record: Record, selection: Selection, on_loss: OnLoss) -> None:
        self._record = record
        self._selection = selection
        self._span = (selection.since_s, selection.until_s)
        self._on_loss = on_loss
        self._wanted = cache(self._matches)

    def readings_jsonl(self) -> Iterator[str]:
        """Each reading as it was published, with any field that this release does not know."""
        if self._selection.channels:
            self._columns()
        for cycle in self._record.messages(_keyed, *self._span, self._on_loss):
            yield from (f"{str(raw, 'utf-8')}\n" for key, raw in cycle if self._takes(key))

    def events_jsonl(self) -> Iterator[str]:
        events = self._record.messages(lambda raw: (_KEY(raw), raw), *self._span, self._on_loss)
        return (f"{raw.decode()}\n" for key, raw in events if self._takes(key))

    def events_csv(self) -> Iterator[str]:
        fields = ("time", "kind", "channel", "message", "run", "seq")
        yield csv_text([(*fields, "details", "simulated", "clock_synced")])
        for event in self._record.messages(_EVENT, *self._span, self._on_loss):
            if self._takes(event):
                details = msgspec.json.encode(event.details).decode() if event.details else None
                flags = _flag(event.simulated), _flag(event.clock_synced)
                yield csv_text([(*(getattr(event, field) for field in fields), details, *flags)])

    def readings_csv(self) -> Iterator[str]:
        columns = {key: at for at, key in enumerate(self._columns())}
        width = len(columns)
        # `compare` takes any column in degC for a thermometer, so the uncertainties state no unit.
        header = ["time", *(f"{name} ({_UNITS.get(unit, unit)})" for name, unit in columns)]
        header += [f"{name} {what}" for what in ("u_exp", "quality flag") for name, _ in columns]
        yield csv_text([[*header, "simulated", "clock_synced"]])
        timed = (
            (epoch_seconds(reading.time), reading)
            for cycle in self._record.messages(_BRIEFS, *self._span, self._on_loss)
            for reading in cycle
            if self._takes(reading)
        )
        for time_s, readings in _rows(_in_order(timed)):
            # None of these cells is a user's text, so none needs guarding or quoting.
            cells = [""] * (3 * width)
            for reading in readings:
                at = columns[reading.channel, reading.unit]
                cells[2 * width + at] = reading.quality
                if reading.quality == "ok" and reading.value is not None:
                    cells[at] = repr(reading.value)
                    cells[width + at] = "" if reading.u_exp is None else repr(reading.u_exp)
            simulated = _flag(any(reading.simulated for reading in readings))
            synced = _flag(all(reading.clock_synced for reading in readings))
            yield f"{timestamp(time_s)},{','.join(cells)},{simulated},{synced}\r\n"

    def _columns(self) -> list[tuple[str, str]]:
        """A pass of its own, since channels come and go. The second pass reports the losses."""
        found = {
            (key.channel, key.unit)
            for cycle in self._record.messages(_KEYS, *self._span, lambda *_: None)
            for key in cycle
            if key.channel and self._in_span(key.time)
        }
        names = sorted({name for name, _ in found})
        for pattern in self._selection.channels:
            if names and not any(fnmatchcase(name, pattern) for name in names):
                raise InputError(
                    f"no readings of {pattern!r} are stored; {suggest(pattern, names)}"
                )
        return sorted(key for key in found if self._wanted(key[0]))

    def _takes(self, item: _Key | Brief | Event) -> bool:
        return self._wanted(item.channel) and self._in_span(item.time)

    def _matches(self, channel: str | None) -> bool:
        patterns = self._selection.channels
        return not patterns or any(channel and fnmatchcase(channel, each) for each in patterns)

    def _in_span(self, time: str) -> bool:
        return self._span[0] <= epoch_seconds(time) < self._span[1]


def _keyed(payload: bytes) -> Iterator[tuple[_Key, msgspec.Raw]]:
    return zip(_KEYS(payload), _RAW(payload), strict=True)


def _flag(value: bool) -> str:
    return "true" if value else "false"


def _in_order(timed: Iterable[_Timed]) -> Iterator[_Timed]:
    """By time, except that what came before a step back of the clock stays before it."""
    waiting: list[tuple[float, int, Brief]] = []
    previous_s = -math.inf

    def all_but(kept: int) -> Iterator[_Timed]:
        while len(waiting) > kept:
            time_s, _, reading = heapq.heappop(waiting)
            yield time_s, reading

    for number, (time_s, reading) in enumerate(timed):
        if time_s < previous_s - _CLOCK_STEP_S:
            yield from all_but(0)
        elif len(waiting) > 2 * _HELD_BACK:
            yield from all_but(_HELD_BACK)
        heapq.heappush(waiting, (time_s, number, reading))
        previous_s = time_s
    yield from all_but(0)


def _rows(timed: Iterable[_Timed]) -> Iterator[tuple[float, Iterable[Brief]]]:
    """Readings of different channels that are close share a row, at the time of the first."""
    row: dict[str, Brief] = {}
    row_s = 0.0
    for time_s, reading in timed:
        if row and (reading.channel in row or not 0 <= time_s - row_s <= _ROW_S):
            yield row_s, row.values()
            row = {}
        if not row:
            row_s = time_s
        row[reading.channel] = reading
    if row:
        yield row_s, row.values()
