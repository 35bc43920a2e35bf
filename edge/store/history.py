"""One channel's past, thinned for a plot: `daemon.history.series(...)`, from any thread."""

import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import pairwise

import msgspec

from edge.errors import InputError
from edge.reading import Quality, State
from edge.store.archive import Archive
from edge.store.buckets import QUALITIES, STATES, Brief, Bucket, unpacked
from edge.store.database import open_to_read
from edge.store.summaries import SUMMARIES

MOST_POINTS = 10_000
_LONGEST_IN_FULL_S = 7200.0
_MOST_ROWS = 8000  # of the record, in one query
_LONGEST_CYCLE_S = 300.0  # a row has the time of its first reading
_GAP_IN_INTERVALS = 2.5
_BATCHES = (
    "SELECT id, after, unit, minutes FROM batches CROSS JOIN summaries ON batch = id "
    "WHERE last >= ? AND first <= ? AND channel = ? ORDER BY id DESC"
)
_READING = msgspec.json.Decoder(Brief)

_Part = tuple[str, Bucket]
"""With its unit."""
_Batch = tuple[int, int, str, bytes]
"""Its last row, the row before its first, its unit and its minutes."""


class Series(msgspec.Struct):
    """Columns of equal length, in order of time, ready for `msgspec.json.encode`.

    A gap in the record is one entry that is None in all but `time`: break the line there. A
    bucket whose readings all failed has no numbers either, but has its state and quality.
    """

    channel: str
    unit: str | None = None
    simulated: bool = False
    time: list[float] = []
    """Seconds since the epoch, midway between the bucket's first and last reading."""
    mean: list[float | None] = []
    min: list[float | None] = []
    max: list[float | None] = []
    u_exp: list[float | None] = []
    """The largest of a single reading, and not that of the mean."""
    state: list[State | None] = []
    """`equilibrium` only if every reading was."""
    quality: list[Quality | None] = []
    """The worst, so `failed` may stand beside the mean of the readings that did not fail."""


class History:
    def __init__(self, archive: Archive) -> None:
        self._path = archive.database.path
        self._readings = archive.streams["readings"]
        self._summaries = archive.summaries.database

    def series(self, channel: str, start_s: float, end_s: float, points: int) -> Series:
        """At most `points` buckets of equal width; empty for a channel that was never stored.

        Spans of up to two hours come from single readings, and longer ones from whole minutes.
        What a damaged or missing file does not give is left out. Bad arguments are an InputError.
        """
        if not 0 < end_s - start_s < math.inf:
            raise InputError("history needs a start that is before its end")
        if not 1 <= points <= MOST_POINTS:
            raise InputError(f"history has from 1 to {MOST_POINTS} points, not {points}")
        by_unit: dict[str, dict[int, Bucket]] = defaultdict(lambda: defaultdict(Bucket))
        for unit, part in self._parts(channel, start_s, end_s):
            if start_s <= (time_s := part.time_s) <= end_s:
                index = int((time_s - start_s) * points / (end_s - start_s))
                by_unit[unit][min(index, points - 1)].merge(part)
        if not by_unit:
            return Series(channel)
        # A name may have been given to another quantity. Only the latest is shown.
        unit = max(by_unit, key=lambda each: by_unit[each][max(by_unit[each])].last_s)
        return _columns(Series(channel, unit), sorted(by_unit[unit].items()))

    def _parts(self, channel: str, start_s: float, end_s: float) -> Iterator[_Part]:
        # The spool first: a row that reaches the disk meanwhile is then neither lost nor doubled.
        spooled = self._readings.spooled()
        yield from _picked(channel, (row.packed for row in spooled[-_MOST_ROWS:]))
        stored = spooled[0].id - 1 if spooled else self._readings.newest
        summed, batches = self._summed(channel, start_s, end_s)
        with suppress(sqlite3.Error), closing(open_to_read(self._path)) as connection:
            connection.execute("PRAGMA cache_size = -256")
            connection.execute("BEGIN")
            yield from _stored(connection, channel, start_s, end_s, stored, summed, batches)

    def _summed(self, channel: str, start_s: float, end_s: float) -> tuple[int, list[_Batch]]:
        """The last row that is summed up, and the channel's batches in the span, newest first."""
        summed, batches = 0, []
        if self._summaries.is_open:
            path = self._summaries.path
            with suppress(sqlite3.Error), closing(open_to_read(path, SUMMARIES)) as connection:
                connection.execute("PRAGMA cache_size = -256")
                connection.execute("BEGIN")
                summed = connection.execute("SELECT max(id) FROM batches").fetchone()[0] or 0
                for batch in connection.execute(_BATCHES, [start_s, end_s, channel]):
                    batches.append(batch)  # those before any damage are kept
        return summed, batches


def _stored(
    connection: sqlite3.Connection,
    channel: str,
    start_s: float,
    end_s: float,
    newest: int,
    summed: int,
    batches: list[_Batch],
) -> Iterator[_Part]:
    def in_full(after: int, through: int) -> Iterator[_Part]:
        rows = connection.execute(
            "SELECT payload FROM readings WHERE id > ? AND id <= ? AND time BETWEEN ? AND ?",
            [after, min(through, newest), start_s - _LONGEST_CYCLE_S, end_s + _LONGEST_CYCLE_S],
        )
        return _picked(channel, (packed for (packed,) in rows))

    (oldest,) = connection.execute("SELECT min(id) FROM readings").fetchone()
    yield from in_full(max(summed, newest - 4 * _MOST_ROWS), newest)
    spare = _MOST_ROWS if oldest and end_s - start_s <= _LONGEST_IN_FULL_S else 0
    read_in_full = None
    for through, after, unit, minutes in batches:
        if through == read_in_full:
            continue
        if spare > 0 and after + 1 >= oldest:
            spare, read_in_full = spare - (through - after), through
            yield from in_full(after, through)
        else:
            with suppress(zlib.error, TypeError):
                yield from ((unit, bucket) for bucket in unpacked(zlib.decompress(minutes)))


def _picked(channel: str, rows: Iterable[bytes]) -> Iterator[_Part]:
    """Cuts one reading out of each cycle, which is several times quicker than decoding them all."""
    opening = b'{"channel":%b,"time":' % msgspec.json.encode(channel)
    for packed in rows:
        with suppress(zlib.error, msgspec.DecodeError, TypeError, ValueError):
            cycle = zlib.decompress(packed)
            if (start := cycle.find(opening)) >= 0:
                # The last reading has no successor, and -1 then drops the closing bracket.
                reading = _READING.decode(cycle[start : cycle.find(b',{"channel":', start)])
                yield reading.unit, Bucket.of(reading)


def _columns(series: Series, buckets: list[tuple[int, Bucket]]) -> Series:
    gaps = _gaps(buckets)
    for index, bucket in buckets:
        if index in gaps:
            series.time.append(gaps[index])
            for column in (series.mean, series.min, series.max, series.u_exp):
                column.append(None)
            series.state.append(None)
            series.quality.append(None)
        series.time.append(bucket.time_s)
        series.mean.append(bucket.total / bucket.values if bucket.values else None)
        series.min.append(bucket.low if bucket.values else None)
        series.max.append(bucket.high if bucket.values else None)
        series.u_exp.append(bucket.u_exp if bucket.u_exp >= 0 else None)
        series.state.append(STATES[bucket.state])
        series.quality.append(QUALITIES[bucket.quality])
        series.simulated |= bucket.simulated
    return series


def _gaps(buckets: list[tuple[int, Bucket]]) -> dict[int, float]:
    """Each gap's middle, by the bucket after it.

    A slow channel leaves buckets empty too, so a pause is judged by the pace on either side.
    """
    pauses = [after.first_s - before.last_s for (_, before), (_, after) in pairwise(buckets)]

    def pace_s(bucket: Bucket, beyond: list[float]) -> float:
        if bucket.readings > 1:
            return (bucket.last_s - bucket.first_s) / (bucket.readings - 1)
        return min(beyond, default=0.0)

    gaps = {}
    for at, ((previous, before), (index, after)) in enumerate(pairwise(buckets)):
        earlier, later = pauses[max(at - 2, 0) : at], pauses[at + 1 : at + 3]
        usual_s = max(pace_s(before, earlier), pace_s(after, later))
        if index > previous + 1 and pauses[at] > _GAP_IN_INTERVALS * usual_s:
            gaps[index] = before.last_s + pauses[at] / 2
    return gaps
