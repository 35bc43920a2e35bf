"""The record on disk, kept going through a full card, a damaged file and its own size limit."""

import contextlib
import itertools
import sqlite3
from collections.abc import Callable, Mapping
from pathlib import Path

from edge.config.storage import Storage
from edge.store import salvage
from edge.store.database import Database, is_damage
from edge.store.lock import FolderLock
from edge.store.stream import Stream
from edge.store.summaries import Summaries

_DAY_S = 86_400.0
_ROWS_A_STEP = 25
_MOST_STEPS = 400
_ROOM_FOR_A_FULL_DISK = 0.9
_SUMMARIES_SHARE = 0.25


class Archive:
    """`tend` runs on the thread that appends."""

    def __init__(self, folder: Path, settings: Storage, tell: Callable[..., None]) -> None:
        """`tell` takes an event's kind, message and details."""
        self.problem: str | None = None
        """Why readings are not reaching the disk."""
        self.database = Database(folder)
        self.streams: Mapping[str, Stream] = {
            "readings": Stream(self.database, "readings", self._note),
            "events": Stream(self.database, "events", self._note),
        }
        self._summaries = Summaries(self.database)
        self._settings = settings
        self._tell = tell
        self._damage: sqlite3.Error | None = None
        self._drops_told = 0
        self._newest_tended: dict[str, int] = {}
        self._lock = FolderLock(folder)
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    @property
    def drops(self) -> int:
        return sum(stream.drops for stream in self.streams.values())

    @property
    def backlog(self) -> int:
        return sum(stream.backlog for stream in self.streams.values())

    @property
    def damaged(self) -> bool:
        """Deliveries wait until it has been tended."""
        return self._damage is not None and self.database.is_open

    def tend(self, now_s: float) -> None:
        """Sync, trim, and recover from whatever went wrong since the last time."""
        if self._damage or not self.database.is_open:
            self._open()
        if self.database.is_open:
            try:
                self._summarise(now_s)
                self._trim(now_s)
                self._sync()
            except sqlite3.Error as error:
                self._note(error)
                if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_FULL:
                    self._make_room()
        if lost := self.drops - self._drops_told:
            self._drops_told += lost
            self._tell("loss", f"{lost} undelivered readings or events were lost", count=lost)

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._sync()
        self.database.close()
        self._lock.release()

    def _sync(self) -> None:
        for stream in self.streams.values():
            stream.flush(sync=True)
        if self.problem and not self._damage:
            self.problem = None
            self._tell("storage", "readings are being stored again")

    def _note(self, error: Exception) -> None:
        """From any thread."""
        if isinstance(error, sqlite3.Error) and is_damage(error):
            self._damage = error
        elif self.problem is None:
            self.problem = f"readings cannot be stored: {error}"
            self._tell("storage", f"{self.problem}; they are published, and kept in memory")

    def _open(self) -> None:
        with self.database.lock:
            try:
                if not self._damage:
                    self._open_sound()
                if self._damage:
                    self._replace_damaged(self._damage)
            except (sqlite3.Error, OSError) as error:
                self.database.close()
                self._note(error)

    def _open_sound(self) -> None:
        try:
            self.database.open()
            cursors = {name: stream.stored_cursor() for name, stream in self.streams.items()}
            self._summaries.rebase()
        except sqlite3.Error as error:
            self.database.close()
            self._note(error)
            return
        for name, stream in self.streams.items():
            stream.rebase(*cursors[name])

    def _replace_damaged(self, damage: sqlite3.Error) -> None:
        was_open = self.database.is_open
        self.database.close()
        aside = salvage.set_aside(self.database.path)
        self._damage = None
        try:
            self.database.open()
            lost = [self._rescue(each, aside, was_open) for each in self.streams.values()]
            self._summaries.rebase()
        except sqlite3.Error:
            lost = [None]
            raise
        finally:
            count = None if None in lost else sum(filter(None, lost))
            self._tell(
                "storage",
                f"the database was damaged ({damage}) and is set aside as {aside.name}; "
                f"{'an unknown number of' if count is None else count} undelivered messages "
                "could not be read from it",
                lost_messages=count,
            )

    def _rescue(self, stream: Stream, aside: Path, was_open: bool) -> int | None:
        """Move the backlog into the new file, ahead of the spool. Returns the messages lost."""
        cursor = stream.stored_range() if was_open else salvage.cursor(aside, stream.name)
        rescued = Stream(self.database, stream.name, self._note)
        rows = salvage.rows(aside, stream.name, *cursor) if cursor else iter(())
        while batch := list(itertools.islice(rows, _ROWS_A_STEP)):
            rescued.keep(batch)
            rescued.flush()
        stream.rebase(0, rescued.newest)
        if cursor is None:
            return None
        lost = max(cursor[1] - cursor[0] - rescued.newest, 0)
        stream.drops += lost  # at least one reading in each
        return lost

    def _summarise(self, now_s: float) -> None:
        """Summaries can wait for room on the disk, and must not keep readings from it."""
        try:
            # Twice the pace of new ones, as in `_trim`.
            if pace := 2 * self._summaries.follow():
                self._summaries.expire(now_s - self._settings.retention_days * _DAY_S, pace)
                self._summaries.keep_within(_SUMMARIES_SHARE * self._settings.max_mb * 1e6, pace)
        except sqlite3.Error as error:
            if is_damage(error):
                raise

    def _trim(self, now_s: float) -> None:
        oldest_kept_s = now_s - self._settings.retention_days * _DAY_S
        for name, stream in self.streams.items():
            # At no more than twice the pace of new rows, so that a wild clock wipes nothing out.
            pace = 2 * (stream.newest - self._newest_tended.get(name, stream.newest))
            self._newest_tended[name] = stream.newest
            sent = _delivered(stream, max(pace, 0))
            stream.remove(list(itertools.takewhile(lambda row: row[1] < oldest_kept_s, sent)))
        self._shrink_to(self._settings.max_mb * 1e6, undelivered_too=True)

    def _make_room(self) -> None:
        """On a full disk, delivered history gives way to new readings."""
        with contextlib.suppress(sqlite3.Error):
            self.database.query("PRAGMA wal_checkpoint(RESTART)")
            self._shrink_to(_ROOM_FOR_A_FULL_DISK * self.database.used_bytes(), False)
            self._sync()

    def _shrink_to(self, size_bytes: float, undelivered_too: bool) -> None:
        """The oldest first: delivered rows, summaries, undelivered readings, and events last."""
        for _ in range(_MOST_STEPS):
            if self.database.used_bytes() <= size_bytes:
                return
            heads = [(stream, stream.oldest(_ROWS_A_STEP)) for stream in self.streams.values()]
            sent = [(stream, _delivered(stream, _ROWS_A_STEP)) for stream in self.streams.values()]
            choices = sorted((each for each in sent if each[1]), key=lambda each: each[1][0][1])
            if not choices and self._summaries.remove_oldest(1):
                continue
            choices += [each for each in heads if each[1] and undelivered_too]
            if not choices:
                return
            stream, rows = choices[0]
            stream.remove(rows)


def _delivered(stream: Stream, most: int) -> list[tuple[int, float, int]]:
    return [row for row in stream.oldest(most) if row[0] <= stream.delivered]
