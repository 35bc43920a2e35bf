"""A stored sequence of messages, with a cursor at the last one that the broker has taken."""

import sqlite3
import zlib
from typing import Literal

from edge.store.database import Database

StreamName = Literal["readings", "events"]


class Stream:
    """One thread appends and another delivers. The same rows are history and backlog."""

    def __init__(self, database: Database, name: StreamName) -> None:
        self._database = database
        self._name = name
        saved = database.query("SELECT delivered, newest FROM cursors WHERE stream = ?", [name])
        self.delivered: int = saved[0][0] if saved else 0
        self.newest: int = saved[0][1] if saved else 0
        self._synced = (self.delivered, self.newest)

    def append(self, epoch_s: float, count: int, payload: bytes) -> None:
        """Store one message that holds `count` readings or events."""
        row = (self.newest + 1, epoch_s, count, zlib.compress(payload))
        with self._database.transaction() as connection:
            connection.execute(f"INSERT INTO {self._name} VALUES (?, ?, ?, ?)", row)
            self._save_cursor(connection, self.newest + 1)
        self.newest += 1

    def after(self, number: int, most: int) -> list[tuple[int, bytes]]:
        rows = self._database.query(
            f"SELECT id, payload FROM {self._name} WHERE id > ? ORDER BY id LIMIT ?", [number, most]
        )
        return [(row_id, zlib.decompress(payload)) for row_id, payload in rows]

    def mark_delivered(self, number: int) -> None:
        """Saved with the next write. A kill before that repeats a message and loses none."""
        self.delivered = number

    @property
    def backlog(self) -> int:
        """Messages that the broker has not taken."""
        return self.newest - self.delivered

    def sync(self) -> None:
        """Make all that was appended survive a power cut."""
        if self._synced != (self.delivered, self.newest):
            self._synced = (self.delivered, self.newest)
            with self._database.transaction(sync=True) as connection:
                self._save_cursor(connection, self.newest)

    def _save_cursor(self, connection: sqlite3.Connection, newest: int) -> None:
        row = (self._name, self.delivered, newest)
        connection.execute("INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)", row)
