"""The record on disk, kept going through a full card, a damaged file and its own size limit."""

import contextlib
import itertools
import sqlite3
from collections.abc import Callable, Mapping
from pathlib import Path

from edge.config.storage import Storage
from edge.store import salvage
from edge.store.database import RECORD, Database, is_damage
from edge.store.lock import FolderLock
from edge.store.stream import Stream
from edge.store.summaries import Summaries

_DAY_S = 86_400.0
_ROWS_A_STEP = 25
_MOST_STEPS = 400
_ROOM_FOR_A_FULL_DISK = 0.9
_SUMMARIES_SHARE = 0.25
# History goes in long stretches. Many short ones would shuffle the file's pages over the months,
# until each page that is written costs a disk block of its own.
_STRETCH_BYTES, _STRETCH_SHARE = 2e6, 0.1


class Archive:
    """`tend` runs on the thread that appends."""

    def __init__(self, folder: Path, settings: Storage, tell: Callable[..., None]) -> None:
        """`tell` takes an event's kind, message and details."""
        self.problem: str | None = None
        """Why readings are not reaching the disk."""
        self.database = Database(folder, RECORD)
        self.streams: Mapping[str, Stream] = {
            "readings": Stream(self.database, "readings", self._note),
            "events": Stream(self.database, "events", self._note),
        }
        self.summaries = Summaries(self.database)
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
        self.summaries.database.close()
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
            self.summaries.database.close()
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
            self.summaries.rebase()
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
            self.summaries.rebase()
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
        # Twice the pace of new ones, as in `_trim`.
        if pace := 2 * self.summaries.follow():
            self.summaries.expire(now_s - self._settings.retention_days * _DAY_S, pace)
            self.summaries.keep_within(_SUMMARIES_SHARE * self._settings.max_mb * 1e6, pace)

    def _trim(self, now_s: float) -> None:
        oldest_kept_s = now_s - self._settings.retention_days * _DAY_S
        for name, stream in self.streams.items():
            # At no more than twice the pace of new rows, so that a wild clock wipes nothing out.
            pace = 2 * (stream.newest - self._newest_tended.get(name, stream.newest))
            self._newest_tended[name] = stream.newest
            sent = _delivered(stream, max(pace, 0))
            stream.remove(list(itertools.takewhile(lambda row: row[1] < oldest_kept_s, sent)))
        most_bytes = self._settings.max_mb * 1e6
        # The record's file never shrinks, so history leaves the summaries' share alone.
        history_bytes = (1 - _SUMMARIES_SHARE) * most_bytes
        if self.database.used_bytes() > history_bytes:
            stretch_bytes = min(_STRETCH_BYTES, _STRETCH_SHARE * history_bytes)
            self._forget_delivered(history_bytes - stretch_bytes)
        self._shrink_to(most_bytes)

    def _make_room(self) -> None:
        """On a full disk, delivered history gives way to new readings, and then summaries do."""
        size_bytes = None
        for _ in range(_MOST_STEPS):
            with contextlib.suppress(sqlite3.Error):
                size_bytes = size_bytes or _ROOM_FOR_A_FULL_DISK * self.database.used_bytes()
                self.database.query("PRAGMA wal_checkpoint(RESTART)")
                self._forget_delivered(size_bytes)
                self._sync()
                return
            if not self.summaries.used_bytes():
                return
            self.summaries.give_way()

    def _forget_delivered(self, size_bytes: float) -> None:
        """The oldest first, until the record has this size."""
        for _ in range(_MOST_STEPS):
            if self.database.used_bytes() <= size_bytes or not self._remove_delivered():
                return

    def _remove_delivered(self) -> bool:
        """False if there was nothing."""
        sent = [(stream, _delivered(stream, _ROWS_A_STEP)) for stream in self.streams.values()]
        choices = sorted((each for each in sent if each[1]), key=lambda each: each[1][0][1])
        for stream, rows in choices[:1]:
            stream.remove(rows)
        return bool(choices)

    def _shrink_to(self, size_bytes: float) -> None:
        """Both files. Delivered rows go first, then summaries, undelivered readings, and events."""
        for _ in range(_MOST_STEPS):
            summaries_bytes = self.summaries.used_bytes()
            if self.database.used_bytes() + summaries_bytes <= size_bytes:
                return
            if self._remove_delivered():
                continue
            if summaries_bytes:
                self.summaries.give_way()
            elif stream := next((each for each in self.streams.values() if each.oldest(1)), None):
                stream.remove(stream.oldest(_ROWS_A_STEP))
            else:
                return


def _delivered(stream: Stream, most: int) -> list[tuple[int, float, int]]:
    return [row for row in stream.oldest(most) if row[0] <= stream.delivered]
