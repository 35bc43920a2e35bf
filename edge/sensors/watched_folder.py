"""A camera that delivers its pictures as files, as a FLIR E50 does."""

import zlib
from dataclasses import dataclass

from edge.buses.folder import Folder, Mark
from edge.clock import Clock
from edge.errors import DeviceError

QUIET_S = 1.0
_ABANDONED_S = 30.0
_SUFFIXES = (".jpg", ".jpeg")
_END_OF_IMAGE = b"\xff\xd9"
_LARGEST_BYTES = 64 << 20
_CLOCK_SLACK_S = 600.0


@dataclass(frozen=True)
class Arrival:
    name: str
    content: bytes | None
    """None if it cannot be read, and `remark` says why."""
    seen_s: float
    """When it was first seen, on the monotonic clock."""
    absent_s: float
    """When it was last known not to be there."""
    remark: str | None = None


@dataclass
class _Pending:
    mark: Mark
    absent_s: float
    seen_s: float
    changed_s: float
    backdated: bool


class WatchedFolder:
    """What is there at the first look is old. Each later picture is handed out once."""

    def __init__(self, name: str, folder: Folder, clock: Clock) -> None:
        self._name = name
        self._folder = folder
        self._clock = clock
        self._looked_s: float | None = None
        # Names stay when their files go, so a card that is mounted again brings nothing twice.
        self._known: dict[str, Mark] = {}
        self._checksums: dict[str, int] = {}
        self._pending: dict[str, _Pending] = {}

    @property
    def waiting(self) -> bool:
        """Whether a picture has been seen and not yet handed out."""
        return bool(self._pending)

    def look(self) -> float:
        """Take note of what has arrived or grown. Returns the time of this look."""
        found, now_s = self._listing(), self._clock.monotonic()
        if self._looked_s is None:
            self._known, self._looked_s = dict(found), now_s
        earliest_s = self._clock.wall() - (now_s - self._looked_s) - _CLOCK_SLACK_S
        gone = {mark for name, mark in self._known.items() if name not in found}
        pending = {}
        for name, mark in found.items():
            if self._known.get(name) == mark or mark in gone:  # as it was, or only renamed
                self._known[name] = mark
                continue
            entry = self._pending.get(name) or _Pending(
                mark, self._looked_s, now_s, now_s, backdated=mark.modified_s < earliest_s
            )
            if entry.mark != mark:
                entry.mark, entry.changed_s = mark, now_s
            pending[name] = entry
        self._pending, self._looked_s = pending, now_s
        return now_s

    def take(self) -> Arrival | None:
        """The oldest picture that was complete at the last look."""
        order = sorted((each.seen_s, each.mark.modified_s, n) for n, each in self._pending.items())
        for *_, name in order:
            if arrival := self._collect(name):
                return arrival
        return None

    def _collect(self, name: str) -> Arrival | None:
        entry = self._pending[name]
        quiet_s = (self._looked_s or 0.0) - entry.changed_s
        if quiet_s < QUIET_S:
            return None
        content, remark = self._read(name, entry)
        # Some cameras pad the file after the JPEG's last marker.
        ended = content and content.rstrip(b"\0").endswith(_END_OF_IMAGE)
        if not (ended and len(content or b"") == entry.mark.size) and quiet_s < _ABANDONED_S:
            return None
        self._known[name] = self._pending.pop(name).mark
        if content is not None:
            before, self._checksums[name] = self._checksums.get(name), zlib.crc32(content)
            if before == self._checksums[name]:
                return None
        return Arrival(name, content, entry.seen_s, entry.absent_s, remark)

    def _read(self, name: str, entry: _Pending) -> tuple[bytes | None, str | None]:
        if entry.mark.size > _LARGEST_BYTES:
            return None, f"{name} is too large for a thermogram"
        try:
            content = self._folder.read(name)
        except OSError as error:
            return None, f"cannot read {name}: {error.strerror}"
        old = f"{name} is dated before it arrived: an old picture, or the camera's clock is wrong"
        return content, old if entry.backdated else None

    def _listing(self) -> dict[str, Mark]:
        try:
            found = self._folder.listing()
        except OSError as error:
            raise DeviceError(
                f"cannot watch {self._name} ({error.strerror}): is the camera mounted?"
            ) from error
        return {
            name: mark
            for name, mark in found.items()
            if name.lower().endswith(_SUFFIXES) and not name.startswith(".")
        }
