"""Each channel's minutes, summed up from the record so that a month is quick to read.

They have a file of their own, since rows that outlive their neighbours would scatter the record's
free pages, and each would then cost a whole disk block. Nothing here is precious: what is in
memory at a kill, or in a file that is missing or damaged, is gathered again from the record.
"""

import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import msgspec

from edge.reading import epoch_seconds
from edge.store.buckets import Brief, Bucket
from edge.store.database import Database, Layout, files_of, is_damage

SUMMARIES = Layout(
    "summaries.sqlite",
    (
        "page_size = 4096",
        "auto_vacuum = FULL",  # the room of deleted rows goes back to the disk, for the record
        "wal_autocheckpoint = 100",
        "journal_size_limit = 1000000",
    ),
    (
        # A batch covers the record's rows from `after`, exclusive, to `id`, whose CRC is `mark`.
        """
        CREATE TABLE batches (id INTEGER PRIMARY KEY, after INTEGER NOT NULL, first REAL NOT NULL,
                              last REAL NOT NULL, mark INTEGER NOT NULL);
        CREATE TABLE summaries (batch INTEGER NOT NULL, channel TEXT NOT NULL, unit TEXT NOT NULL,
                                minutes BLOB NOT NULL, UNIQUE (batch, channel, unit));
        """,
    ),
)
BATCH_S = 600.0
_ROWS_A_STEP = 50
_READINGS_TO_CATCH_UP = 20_000  # in one go, beyond the new ones: the writer is waiting
_PAYLOAD = "ifnull(CAST(payload AS BLOB), x'')"  # a damaged row may hold anything
_CYCLE = msgspec.json.Decoder(list[Brief])


class Summaries:
    """Used by the thread that appends. Any sqlite3.Error that it raises is the record's.

    Trouble with its own file closes that, and `follow` opens it again.
    """

    def __init__(self, record: Database) -> None:
        self.database = Database(record.path.parent, SUMMARIES)
        """Open only while it agrees with the record."""
        self._record = record
        self._minutes: dict[tuple[str, str, float], Bucket] = defaultdict(Bucket)
        self._began_s = math.nan
        self._written = self._read = self._mark = self._newest = 0

    def rebase(self) -> None:
        """Go on from the last batch that was made of this record's rows.

        Later ones are of rows that a power cut took, or of a record that has been replaced.
        """
        self.database.close()
        self._minutes.clear()
        self._newest = self._last_row()
        batches = []
        with self._own_file():
            self.database.open()
            batches = self.database.query("SELECT id, mark FROM batches ORDER BY id")
        stale = []
        while batches and not self._agrees(*batches[-1]):
            stale.append(batches.pop()[:1])
        self._written = self._read = batches[-1][0] if batches else 0
        if batches:
            self._remove(stale)
        elif stale:
            self._discard()

    def follow(self) -> int:
        """Take in the rows stored since the last time. Returns the number of batches written."""
        if not self.database.is_open:
            self.rebase()
        known, self._newest = self._newest, self._last_row()
        new, spare, batches = self._newest - known, _READINGS_TO_CATCH_UP, 0
        sql = (
            f"SELECT id, ifnull(CAST(time AS REAL), 0), {_PAYLOAD} FROM readings "
            "WHERE id > ? ORDER BY id LIMIT ?"
        )
        while spare > 0 and (rows := self._record.query(sql, [self._read, _ROWS_A_STEP])):
            for number, time_s, packed in rows:
                # A step of the clock, either way, ends a batch too.
                if self._minutes and not abs(time_s - self._began_s) < BATCH_S:
                    self._write()
                    batches += 1
                if not self.database.is_open:
                    return 0
                if not self._minutes:
                    self._began_s = time_s
                count = self._gather(packed)
                self._read, self._mark, new = number, zlib.crc32(packed), new - 1
                spare -= max(count, 1) if new < 0 else 0
        return batches

    def expire(self, before_s: float, most: int) -> None:
        with self._own_file():
            sql = "SELECT id FROM batches WHERE last < ? ORDER BY id LIMIT ?"
            self._remove(self.database.query(sql, [before_s, most]))

    def keep_within(self, size_bytes: float, most: int) -> None:
        if self.used_bytes() > size_bytes:
            with self._own_file():
                self._remove(self._oldest(most))

    def used_bytes(self) -> int:
        """Nothing for a file without summaries, since it has no room to give."""
        with self._own_file():
            return self.database.used_bytes() if self._oldest(1) else 0
        return 0

    def give_way(self) -> None:
        """Free the room of the oldest batch; or of all, on a disk too full even to delete one."""
        with self._own_file():
            self._remove(self._oldest(1))
            self.database.query("PRAGMA wal_checkpoint(PASSIVE)")  # which shortens the file
        if not self.database.is_open:
            self._discard()

    @contextmanager
    def _own_file(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            self.database.close()
            if is_damage(error):
                self._discard()

    def _discard(self) -> None:
        self.database.close()
        with suppress(OSError):
            for file in reversed(files_of(self.database.path)):  # no log may outlive its file
                file.unlink(missing_ok=True)

    def _agrees(self, number: int, mark: int) -> bool:
        """Whether the record holds this very row, or has already trimmed it away."""
        sql = f"SELECT id, {_PAYLOAD} FROM readings WHERE id >= ? ORDER BY id LIMIT 1"
        for found, packed in self._record.query(sql, [number]):
            return bool(found > number or zlib.crc32(packed) == mark)
        sql = "SELECT 1 FROM cursors WHERE stream = 'readings' AND newest >= ?"
        return bool(self._record.query(sql, [number]))

    def _oldest(self, most: int) -> list[tuple[int]]:
        return self.database.query("SELECT id FROM batches ORDER BY id LIMIT ?", [most])

    def _last_row(self) -> int:
        return self._record.query("SELECT max(id) FROM readings")[0][0] or 0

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
            self._mark,
        )
        with self._own_file(), self.database.transaction() as connection:
            connection.execute("REPLACE INTO batches VALUES (?, ?, ?, ?, ?)", batch)
            connection.executemany("REPLACE INTO summaries VALUES (?, ?, ?, ?)", rows)
        self._minutes.clear()
        self._written = self._read

    def _remove(self, batches: list[tuple[int]]) -> None:
        if batches:
            with self._own_file(), self.database.transaction() as connection:
                connection.executemany("DELETE FROM summaries WHERE batch = ?", batches)
                connection.executemany("DELETE FROM batches WHERE id = ?", batches)
