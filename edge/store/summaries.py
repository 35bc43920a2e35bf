"""Each channel's minutes, summed up from the record so that a month is quick to read.

They follow the stored rows, and are written in batches that only ever append to the file. What
is gathered in memory is merely work in hand: after a kill it is gathered again from the record.
"""

import math
import zlib
from collections import defaultdict

import msgspec

from edge.reading import epoch_seconds
from edge.store.buckets import Brief, Bucket
from edge.store.database import Database

BATCH_S = 600.0
_ROWS_A_STEP = 50
_READINGS_TO_CATCH_UP = 20_000  # in one go, beyond the new ones: the writer is waiting
_ROW_OVERHEAD_BYTES = 80
_CYCLE = msgspec.json.Decoder(list[Brief])


class Summaries:
    """Used by the thread that appends. Its methods raise sqlite3.Error."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._minutes: dict[tuple[str, str, float], Bucket] = defaultdict(Bucket)
        self._began_s = math.nan
        self._written = self._read = self._newest = 0

    def rebase(self) -> None:
        """Go on from a database that has just been opened."""
        self._minutes.clear()
        found = self._database.query("SELECT newest FROM cursors WHERE stream = 'summaries'")
        self._written = self._read = found[0][0] if found else 0
        self._newest = self._last_row()

    def follow(self) -> int:
        """Take in the rows stored since the last time. Returns the number of batches written."""
        known, self._newest = self._newest, self._last_row()
        new, spare, batches = self._newest - known, _READINGS_TO_CATCH_UP, 0
        sql = (  # a damaged row may hold anything
            "SELECT id, ifnull(CAST(time AS REAL), 0), payload FROM readings "
            "WHERE id > ? ORDER BY id LIMIT ?"
        )
        while spare > 0 and (rows := self._database.query(sql, [self._read, _ROWS_A_STEP])):
            for number, time_s, packed in rows:
                # A step of the clock, either way, ends a batch too.
                if self._minutes and not abs(time_s - self._began_s) < BATCH_S:
                    self._write()
                    batches += 1
                if not self._minutes:
                    self._began_s = time_s
                count = self._gather(packed)
                self._read, new = number, new - 1
                spare -= max(count, 1) if new < 0 else 0
        return batches

    def expire(self, before_s: float, most: int) -> None:
        sql = "SELECT id FROM batches WHERE last < ? ORDER BY id LIMIT ?"
        self._remove(self._database.query(sql, [before_s, most]))

    def keep_within(self, size_bytes: float, most: int) -> None:
        if self._database.query("SELECT total(bytes) FROM batches")[0][0] > size_bytes:
            self.remove_oldest(most)

    def remove_oldest(self, most: int) -> bool:
        """False if there was none."""
        batches = self._database.query("SELECT id FROM batches ORDER BY id LIMIT ?", [most])
        self._remove(batches)
        return bool(batches)

    def _last_row(self) -> int:
        return self._database.query("SELECT max(id) FROM readings")[0][0] or 0

    def _gather(self, packed: bytes) -> int:
        try:
            readings = _CYCLE.decode(zlib.decompress(packed))
            for each in readings:
                time_s = epoch_seconds(each.time)
                self._minutes[each.channel, each.unit, time_s // 60].add(time_s, each)
        except (zlib.error, msgspec.DecodeError, TypeError, ValueError):
            return 0  # a gap in history; delivery and export are the ones to report it
        return len(readings)

    def _write(self) -> None:
        """A batch is numbered by its last row."""
        channels: dict[tuple[str, str], bytes] = defaultdict(bytes)
        for (channel, unit, _), bucket in self._minutes.items():
            channels[channel, unit] += bucket.packed()
        rows = [(self._read, *key, zlib.compress(packed, 1)) for key, packed in channels.items()]
        batch = (
            self._read,
            self._written,
            min(bucket.first_s for bucket in self._minutes.values()),
            max(bucket.last_s for bucket in self._minutes.values()),
            sum(len(row[-1]) + _ROW_OVERHEAD_BYTES for row in rows),
        )
        with self._database.transaction() as connection:
            connection.execute("REPLACE INTO batches VALUES (?, ?, ?, ?, ?)", batch)
            connection.executemany("REPLACE INTO summaries VALUES (?, ?, ?, ?)", rows)
            connection.execute("REPLACE INTO cursors VALUES ('summaries', 0, ?)", [self._read])
        self._minutes.clear()
        self._written = self._read

    def _remove(self, batches: list[tuple[int]]) -> None:
        if batches:
            with self._database.transaction() as connection:
                connection.executemany("DELETE FROM summaries WHERE batch = ?", batches)
                connection.executemany("DELETE FROM batches WHERE id = ?", batches)
