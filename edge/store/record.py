"""Reading the stored messages from outside the daemon, whether or not it runs."""

import sqlite3
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from edge.errors import InputError
from edge.store.database import is_damage, open_to_read
from edge.store.stream import StreamName

_T = TypeVar("_T")

_ROWS_A_STEP = 100  # each step is a transaction: a long one would let the daemon's log grow
_LONGEST_CYCLE_S = 3600.0  # a row has the time of its first reading
_UNSHARED = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)


class Record:
    """One stream as it was when it was opened. It may be read more than once."""

    def __init__(self, path: Path, stream: StreamName) -> None:
        self._stream = stream
        try:
            self._connection = _connect(path)
        except sqlite3.Error as error:
            raise InputError(f"cannot read {path}: {error}") from None
        try:
            self._first, self._last = (
                self._connection.execute(f"SELECT {end}(id) FROM {stream}").fetchone()[0] or 0
                for end in ("min", "max")
            )
        except sqlite3.Error as error:
            self.close()
            raise InputError(f"cannot read {path}: {error}") from None

    def close(self) -> None:
        self._connection.close()

    def messages(
        self,
        decode: Callable[[bytes], _T],
        since_s: float,
        until_s: float,
        on_loss: Callable[[int, str], None],
    ) -> Iterator[_T]:
        """In the order stored, with some from around the span. `on_loss` gets a row and why."""
        span = (since_s - _LONGEST_CYCLE_S, until_s + _LONGEST_CYCLE_S)
        for first in range(self._first, self._last + 1, _ROWS_A_STEP) if self._last else ():
            numbers = range(first, min(first + _ROWS_A_STEP, self._last + 1))
            for number, packed in self._rows(numbers, span, on_loss):
                try:
                    message = decode(zlib.decompress(packed))
                except (zlib.error, TypeError, ValueError) as error:
                    on_loss(number, f"is damaged ({error})")
                else:
                    yield message

    def _rows(
        self, numbers: range, span: tuple[float, float], on_loss: Callable[[int, str], None]
    ) -> list[tuple[int, bytes]]:
        sql = (
            "SELECT id, CASE WHEN time BETWEEN ? AND ? THEN CAST(payload AS BLOB) END "
            f"FROM {self._stream} WHERE id BETWEEN ? AND ? ORDER BY id"
        )
        try:
            rows = dict(self._connection.execute(sql, [*span, numbers[0], numbers[-1]]))
        except sqlite3.Error as error:
            if not is_damage(error):
                raise OSError(f"the record cannot be read: {error}") from None
            if len(numbers) == 1:
                on_loss(numbers[0], f"is damaged ({error})")
                return []
            # One at a time, so that a bad page costs only its own rows.
            return [row for n in numbers for row in self._rows(range(n, n + 1), span, on_loss)]
        if len(rows) < len(numbers):
            for number in numbers:
                if number not in rows:
                    on_loss(number, "was never stored, or was deleted meanwhile")
        return [(number, packed) for number, packed in rows.items() if packed is not None]


def _connect(path: Path) -> sqlite3.Connection:
    try:
        return open_to_read(path)
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF not in _UNSHARED:
            raise
    return open_to_read(path, unshared=True)
