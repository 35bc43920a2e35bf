"""A stored sequence of messages, with a cursor at the last one that the broker has taken."""

import sqlite3
import threading
import zlib
from collections import deque
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from edge.store.database import Database

StreamName = Literal["readings", "events"]

SPOOL_BYTES = 8_000_000
_ROW_OVERHEAD_BYTES = 200


class Row(NamedTuple):
    id: int
    epoch_s: float
    items: int
    packed: bytes


class Stream:
    """One thread appends and another delivers. The same rows are history and backlog.

    While the database will not take them, rows wait in a bounded spool, and go out from there.
    """

    def __init__(
        self, database: Database, name: StreamName, on_error: Callable[[sqlite3.Error], None]
    ) -> None:
        self.name = name
        self.delivered = 0
        self.newest = 0
        self.drops = 0
        """Readings or events that were lost before the broker had them."""
        self.generation = 0
        """Counts the times that the rows were numbered anew."""
        self.spooling = False
        self._database = database
        self._on_error = on_error
        self._spool: deque[Row] = deque()
        self._spool_bytes = 0
        self._synced = (0, 0)
        self._cursor_lock = threading.Lock()

    @property
    def backlog(self) -> int:
        """Messages that the broker has not taken."""
        return self.newest - self.delivered

    def stored_cursor(self) -> tuple[int, int]:
        sql = "SELECT delivered, newest FROM cursors WHERE stream = ?"
        delivered, newest = next(iter(self._database.query(sql, [self.name])), (0, 0))
        last = self._database.query(f"SELECT max(id) FROM {self.name}")[0][0] or 0
        return delivered, max(newest, last)

    def stored_range(self) -> tuple[int, int]:
        """The last delivered number, and the last that is not in the spool."""
        return self.delivered, self._spool[0].id - 1 if self._spool else self.newest

    def spooled(self) -> tuple[Row, ...]:
        """The rows that are not on disk. From any thread, without waiting for the writer."""
        return tuple(self._spool.copy())

    def rebase(self, delivered: int, newest: int) -> None:
        """Go on from a database that has just been opened. What was spooled follows its rows."""
        with self._database.lock, self._cursor_lock:
            waiting = [row for row in self._spool if row.id > self.delivered]
            self._spool.clear()
            self._spool_bytes = 0
            self.delivered, self.newest = self._synced = delivered, newest
            self.generation += 1
            self.keep(waiting)

    def keep(self, rows: Iterable[Row]) -> None:
        """Spool rows, under new numbers."""
        with self._database.lock:
            for row in rows:
                self._spool.append(row._replace(id=self.newest + 1))
                self._spool_bytes += len(row.packed) + _ROW_OVERHEAD_BYTES
                self.newest += 1
            while self._spool_bytes > SPOOL_BYTES:
                oldest = self._spool.popleft()
                self._spool_bytes -= len(oldest.packed) + _ROW_OVERHEAD_BYTES
                self.drops += oldest.items if oldest.id > self.delivered else 0

    def append(self, epoch_s: float, count: int, payload: bytes) -> None:
        """Store one message that holds `count` readings or events."""
        row = Row(0, epoch_s, count, _packed(payload))
        with self._database.lock:
            self.keep([row])
            if not self.spooling:
                try:
                    self.flush()
                except sqlite3.Error as error:
                    self._on_error(error)

    def flush(self, *, sync: bool = False) -> None:
        """With `sync`, all that was appended survives a power cut. Raises sqlite3.Error."""
        with self._database.lock:
            cursor = (self.delivered, self.newest)
            if not self._spool and cursor == self._synced:
                return
            self.spooling = True
            with self._database.transaction(sync=sync) as connection:
                connection.executemany(f"REPLACE INTO {self.name} VALUES (?, ?, ?, ?)", self._spool)
                if sync:  # with every row, it would be an eighth of the log
                    sql = "REPLACE INTO cursors VALUES (?, ?, ?)"
                    connection.execute(sql, (self.name, *cursor))
            self._spool.clear()
            self.spooling, self._spool_bytes = False, 0
            self._synced = cursor if sync else self._synced

    def after(self, number: int, most: int, generation: int) -> list[tuple[int, bytes]]:
        """Nothing while stored rows cannot be read, since later ones must not overtake them."""
        sql = f"SELECT * FROM {self.name} WHERE id > ? ORDER BY id LIMIT ?"
        with self._database.lock:
            if generation != self.generation:
                return []
            first = self._spool[0].id if self._spool else self.newest + 1
            try:
                stored = number + 1 < first and self._database.is_open
                rows = self._database.query(sql, [number, most]) if stored else []
                start = max(number + 1 - first, 0)
                end = min(start + most - len(rows), len(self._spool))
                rows += [self._spool[index] for index in range(start, end)]
                return [(row[0], _unpacked(row[3])) for row in rows]
            except sqlite3.Error as error:
                self._on_error(error)
                return []

    def mark_delivered(self, number: int, generation: int) -> None:
        """Saved with the next sync. A kill before that repeats messages and loses none."""
        with self._cursor_lock:
            if generation == self.generation:
                self.delivered = max(self.delivered, number)

    def oldest(self, most: int) -> list[tuple[int, float, int]]:
        """The number, time and count of the first stored rows."""
        sql = f"SELECT id, time, count FROM {self.name} ORDER BY id LIMIT ?"
        return self._database.query(sql, [most])

    def remove(self, rows: list[tuple[int, float, int]]) -> None:
        """Delete a prefix of `oldest`, and count what the broker never had."""
        if rows:
            with self._database.transaction() as connection:
                connection.execute(f"DELETE FROM {self.name} WHERE id <= ?", [rows[-1][0]])
            self.drops += sum(count for number, _, count in rows if number > self.delivered)
            self.mark_delivered(rows[-1][0], self.generation)


def _packed(payload: bytes) -> bytes:
    """Short matches among digits are chance, and cost more than they save: filter them out."""
    packer = zlib.compressobj(6, strategy=zlib.Z_FILTERED)
    return packer.compress(payload) + packer.flush()


def _unpacked(packed: bytes) -> bytes:
    """zlib's checksum finds the damage inside a row that SQLite cannot see."""
    try:
        return zlib.decompress(packed)
    except (zlib.error, TypeError) as error:
        damage = sqlite3.DatabaseError(f"a stored message is damaged: {error}")
        damage.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise damage from error
