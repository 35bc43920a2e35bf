"""Setting a damaged database aside, and reading what can still be read of its backlog."""

import contextlib
import sqlite3
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from edge.errors import InputError
from edge.store.database import files_of, open_to_read
from edge.store.stream import Row

_KEPT = 2
_MOST_MISSES_IN_A_ROW = 5000


def set_aside(path: Path) -> Path:
    """Only the newest few are kept, or a failing card would fill with them."""
    aside = path.with_name(f"damaged-{time.time_ns() // 1000}.sqlite")
    for file, moved in zip(files_of(path), files_of(aside), strict=True):
        with contextlib.suppress(FileNotFoundError):
            file.replace(moved)
    earlier = sorted(set(path.parent.glob("damaged-*.sqlite")) - {aside}, reverse=True)
    for old in earlier[_KEPT - 1 :]:
        for file in files_of(old):
            file.unlink(missing_ok=True)
    return aside


def cursor(aside: Path, stream: str) -> tuple[int, int] | None:
    with contextlib.suppress(sqlite3.Error, InputError), _reading(aside) as connection:
        sql = "SELECT delivered, newest FROM cursors WHERE stream = ?"
        found = connection.execute(sql, [stream]).fetchone() or (0, 0)
        if all(isinstance(each, int) for each in found):
            return found[0], _newest(connection, stream, found[1])
    return None


def _newest(connection: sqlite3.Connection, stream: str, synced: int) -> int:
    """The cursor knows nothing of the rows that were stored after the last sync."""
    with contextlib.suppress(sqlite3.Error):
        return max(synced, connection.execute(f"SELECT max(id) FROM {stream}").fetchone()[0] or 0)
    newest = number = synced
    while (number := number + 1) - newest <= _MOST_MISSES_IN_A_ROW:
        with contextlib.suppress(sqlite3.Error):
            if connection.execute(f"SELECT 1 FROM {stream} WHERE id = ?", [number]).fetchone():
                newest = number
    return newest + 1  # the last page is damaged, and held at least one


def rows(aside: Path, stream: str, delivered: int, newest: int) -> Iterator[Row]:
    """One at a time, so that a bad page costs only its own rows."""
    with contextlib.suppress(sqlite3.Error, InputError), _reading(aside) as connection:
        last_found = delivered
        for number in range(delivered + 1, newest + 1):
            if number - last_found > _MOST_MISSES_IN_A_ROW:
                return
            with contextlib.suppress(sqlite3.Error, zlib.error, TypeError):
                sql = f"SELECT * FROM {stream} WHERE id = ?"
                row = Row(*connection.execute(sql, [number]).fetchone())
                zlib.decompress(row.packed)
                last_found = number
                yield row._replace(epoch_s=float(row.epoch_s), items=int(row.items))


def _reading(aside: Path) -> contextlib.closing[sqlite3.Connection]:
    return contextlib.closing(open_to_read(aside))
