"""The SQLite file: opening it, its format version, and transactions."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from edge.errors import InputError

FILE_NAME = "kelvind.sqlite"

# Script n takes the format from version n to n + 1. Released scripts never change.
_MIGRATIONS = (
    """
    CREATE TABLE readings (id INTEGER PRIMARY KEY, time REAL NOT NULL, count INTEGER NOT NULL,
                           payload BLOB NOT NULL);
    CREATE TABLE events (id INTEGER PRIMARY KEY, time REAL NOT NULL, count INTEGER NOT NULL,
                         payload BLOB NOT NULL);
    CREATE TABLE cursors (stream TEXT PRIMARY KEY, delivered INTEGER NOT NULL,
                          newest INTEGER NOT NULL) WITHOUT ROWID;
    """,
)
FORMAT_VERSION = len(_MIGRATIONS)


class Database:
    """One connection, shared by the daemon's threads under a lock."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._lock = threading.RLock()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._connection = _open(self.path)
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(
                f"cannot keep state in {folder}: {error}; choose another folder with --state-dir"
            ) from error

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._lock:
            return self._connection.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self, *, sync: bool = False) -> Iterator[sqlite3.Connection]:
        """A commit survives a kill. With `sync`, it and all before it survive a power cut."""
        with self._lock:
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
            with self._connection:
                yield self._connection

    def close(self) -> None:
        with self._lock:
            self._connection.close()


def _open(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, check_same_thread=False)
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        connection.close()
        raise InputError(
            f"{path} has format {version}, this kelvind knows up to {FORMAT_VERSION}; upgrade it"
        )
    # Every commit rewrites whole pages, so small ones spare the SD card.
    connection.execute("PRAGMA page_size = 1024")
    connection.execute("PRAGMA journal_mode = WAL")
    for number, script in enumerate(_MIGRATIONS[version:], start=version + 1):
        connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")
    return connection
