"""An SQLite file: opening it, its format version, and transactions."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from edge.errors import InputError

FILE_NAME = "kelvind.sqlite"


class Layout(NamedTuple):
    file_name: str
    pragmas: tuple[str, ...]
    migrations: tuple[str, ...]
    """Script n takes the format from version n to n + 1. Released scripts never change."""


RECORD = Layout(
    FILE_NAME,
    (
        "page_size = 512",  # every commit logs whole pages, so small ones spare the SD card
        # A log of 17 MB. The more pages leave it together, the more of them share a disk block.
        "wal_autocheckpoint = 32000",
        "journal_size_limit = 20000000",
    ),
    (
        """
        CREATE TABLE readings (id INTEGER PRIMARY KEY, time REAL NOT NULL, count INTEGER NOT NULL,
                               payload BLOB NOT NULL);
        CREATE TABLE events (id INTEGER PRIMARY KEY, time REAL NOT NULL, count INTEGER NOT NULL,
                             payload BLOB NOT NULL);
        CREATE TABLE cursors (stream TEXT PRIMARY KEY, delivered INTEGER NOT NULL,
                              newest INTEGER NOT NULL) WITHOUT ROWID;
        """,
    ),
)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
# A reader never blocks a writer here, so only another writer can, and that is not worth a wait.
_BUSY_TIMEOUT_S = 0.2


def is_damage(error: sqlite3.Error) -> bool:
    """As against a disk that is full or failing, where the file itself is sound."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE


class Database:
    """One connection, shared by the daemon's threads under a lock."""

    def __init__(self, folder: Path, layout: Layout) -> None:
        self.path = folder / layout.file_name
        self._layout = layout
        self.lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._syncing = False

    @property
    def is_open(self) -> bool:
        return self._connection is not None

    def open(self) -> None:
        with self.lock:
            connection = sqlite3.connect(self.path, _BUSY_TIMEOUT_S, check_same_thread=False)
            try:
                _prepare(connection, self.path, self._layout)
            except BaseException:
                connection.close()
                raise
            self._connection, self._syncing = connection, False

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self.lock:
            return self._connected().execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self, *, sync: bool = False) -> Iterator[sqlite3.Connection]:
        """A commit survives a kill. With `sync`, it and all before it survive a power cut."""
        with self.lock:
            connection = self._connected()
            if sync != self._syncing:
                connection.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
                self._syncing = sync
            with connection:
                yield connection

    def used_bytes(self) -> int:
        """Deleted rows leave pages that are used again, so the file stops growing."""
        pages, free, size = (
            self.query(f"PRAGMA {each}")[0][0]
            for each in ("page_count", "freelist_count", "page_size")
        )
        return int((pages - free) * size)

    def close(self) -> None:
        with self.lock, suppress(sqlite3.Error):
            connection, self._connection = self._connection, None
            if connection:
                connection.close()

    def _connected(self) -> sqlite3.Connection:
        if self._connection is None:
            raise sqlite3.OperationalError("the database is not open")
        return self._connection


def files_of(path: Path) -> list[Path]:
    """A database, its log and the log's index."""
    return [Path(f"{path}{suffix}") for suffix in ("", "-wal", "-shm")]


def open_to_read(
    path: Path, layout: Layout = RECORD, *, unshared: bool = False
) -> sqlite3.Connection:
    """A connection of the caller's own, which never holds up the daemon's.

    `unshared` is for a file that no daemon has open, in a folder where SQLite cannot make the
    index of its log.
    """
    options = "mode=ro"
    if unshared:
        options += "&vfs=unix-none" if Path(f"{path}-wal").exists() else "&immutable=1"
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?{options}", uri=True)
    try:
        if unshared:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # the index is then in memory
        _version(connection, path, layout)
    except BaseException:
        connection.close()
        raise
    return connection


def _prepare(connection: sqlite3.Connection, path: Path, layout: Layout) -> None:
    version = _version(connection, path, layout)
    for pragma in layout.pragmas:
        connection.execute(f"PRAGMA {pragma}")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA secure_delete = OFF")  # Debian's default writes zeros over old rows
    connection.execute("PRAGMA cache_size = -512")  # rows are written once, and read at once
    for number, script in enumerate(layout.migrations[version:], start=version + 1):
        connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")


def _version(connection: sqlite3.Connection, path: Path, layout: Layout) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > (known := len(layout.migrations)):
        raise InputError(
            f"{path} has format {version}, this kelvind knows up to {known}; upgrade it"
        )
    return version
