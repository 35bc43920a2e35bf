"""A day without a broker, and the drain that follows. It takes about ten minutes.

The daemon is `kelvind run --simulate --speed`, in a process of its own. It goes on measuring at
that speed during the drain, which therefore competes with far more new readings than on a Pi.
"""

import bisect
import hashlib
import sqlite3
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import msgspec

from benchmarks.rows import ROOT, Row, at_most
from edge.sim.broker import LocalBroker
from edge.store.database import FILE_NAME, open_to_read
from tests.support.daemon import daemon_process
from tests.support.mqtt import Subscriber
from tests.support.waiting import wait_for

_CHANNELS = 64
_INTERVAL_S = 2
_HOUR_S = 3600
_POLL_S = 0.1
_STALLED_S = 60
# A busy machine makes the daemon skip turns. The outage then lasts longer, up to this factor.
_MOST_OVERTIME = 1.5


def _digest(payload: bytes) -> bytes:
    """Not CRC-32: on one day in five, two messages would share one and pass for a repeat."""
    return hashlib.sha256(payload).digest()


class _Key(msgspec.Struct, gc=False):
    channel: str
    seq: int


class _Record(Subscriber):
    """Keeps a checksum of each message, since a day of them is a gigabyte."""

    def _keep(self, _client: Any, _data: Any, message: Any) -> None:
        self.messages.append(_digest(message.payload))


class _Present(Subscriber):
    seq = -1

    def _keep(self, _client: Any, _data: Any, message: Any) -> None:
        self.seq = msgspec.json.decode(message.payload, type=_Key).seq


class _Watch:
    """The daemon from outside: its database, and its memory as the kernel counts it."""

    def __init__(self, pid: int, database: sqlite3.Connection) -> None:
        self.times_s: list[float] = []
        self.cycles: list[int] = []
        self.resident_mb: list[float] = []
        self._status = Path(f"/proc/{pid}/status")
        self._database = database
        self.look()

    def look(self) -> None:
        time.sleep(_POLL_S)
        _, alive, rest = self._status.read_text().partition("VmRSS:")
        if not alive:
            raise RuntimeError("the daemon died")
        self.resident_mb.append(int(rest.split()[0]) * 1024 / 1e6)
        self.cycles.append(self._database.execute("SELECT max(id) FROM readings").fetchall()[0][0])
        self.times_s.append(time.monotonic())

    def superseded_for_s(self, seq: int) -> float:
        """How long a newer reading than this one has been in the store."""
        newer = bisect.bisect_right(self.cycles, seq + 1)
        return self.times_s[-1] - self.times_s[newer] if newer < len(self.cycles) else 0.0


def run(hours: float = 24, speed: float = 240) -> Iterator[Row]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(LocalBroker(folder / "broker"))
        record = stack.enter_context(_Record(broker.address, "kelvind/test/readings"))
        present = stack.enter_context(_Present(broker.address, "kelvind/test/channel/uut63"))
        broker.stop()
        array = (ROOT / "examples" / "array64.toml").read_text()
        config = folder / "kelvind.toml"
        config.write_text(array.replace("interval = 1", f"interval = {_INTERVAL_S}"))
        daemon = stack.enter_context(
            daemon_process(config, broker.address, folder, "--simulate", "--speed", speed)
        )
        wait_for(lambda: _has_readings(folder / FILE_NAME))
        database = stack.enter_context(closing(open_to_read(folder / FILE_NAME)))
        watch = _Watch(daemon.pid, database)

        first_hour = _sit_out(watch, hours, speed)
        backlog, wanted = watch.cycles[-1], round(hours * _HOUR_S / _INTERVAL_S)
        offline_h = (watch.times_s[-1] - watch.times_s[0]) * speed / _HOUR_S
        size_mb = (folder / FILE_NAME).stat().st_size / 1e6
        yield Row(
            f"cycles of {_CHANNELS} channels stored with no broker",
            f"{backlog} in {offline_h:.1f} simulated hours, {size_mb:.0f} MB",
            f"≥ {wanted}",
            backlog >= wanted,
        )

        broker.start()
        drain_s, stale_s = _drain(watch, record, present, backlog)
        daemon.terminate()
        daemon.wait()
        yield _completeness(database, list(record.messages), backlog)
        rate = min(len(record.messages), backlog) * _INTERVAL_S / drain_s
        yield Row("the drain", f"{rate:.0f} times real time ({drain_s:.1f} s)", "≥ 50", rate >= 50)
        yield at_most("`channel/<name>` behind the store in the drain", stale_s, _INTERVAL_S, "s")
        level_mb, peak_mb = watch.resident_mb[first_hour], max(watch.resident_mb[first_hour:])
        yield at_most(
            "growth of resident memory after the first hour, with the drain",
            100 * (peak_mb / level_mb - 1),
            10,
            "%",
            f"{level_mb:.1f} to {peak_mb:.1f} MB",
        )


def _has_readings(path: Path) -> bool:
    try:
        with closing(open_to_read(path)) as database:
            return bool(database.execute("SELECT id FROM readings LIMIT 1").fetchall())
    except sqlite3.OperationalError:  # not made yet
        return False


def _sit_out(watch: _Watch, hours: float, speed: float) -> int:
    """Returns the number of the look that ended the first simulated hour."""
    began_s = watch.times_s[0]
    deadline_s = began_s + _MOST_OVERTIME * hours * _HOUR_S / speed
    while watch.cycles[-1] * _INTERVAL_S < hours * _HOUR_S and watch.times_s[-1] < deadline_s:
        watch.look()
    return min(bisect.bisect(watch.times_s, began_s + _HOUR_S / speed), len(watch.times_s) - 1)


def _drain(watch: _Watch, record: _Record, present: _Present, backlog: int) -> tuple[float, float]:
    """The real seconds from the broker's return, and the worst staleness of the present."""
    began_s = moved_s = time.monotonic()
    flowing_s, stale_s, received = None, 0.0, 0
    while received < backlog and time.monotonic() - moved_s < _STALLED_S:
        watch.look()
        if len(record.messages) > received:
            received, moved_s = len(record.messages), time.monotonic()
            flowing_s = flowing_s or moved_s
        if flowing_s:  # before that, the daemon has not yet tried the broker again
            behind_s = min(watch.superseded_for_s(present.seq), time.monotonic() - flowing_s)
            stale_s = max(stale_s, behind_s)
    return time.monotonic() - began_s, stale_s


def _completeness(database: sqlite3.Connection, checksums: list[bytes], backlog: int) -> Row:
    """Message n must be the store's row n, byte for byte, and hold `seq` n of every channel."""
    names = [f"uut{number:02}" for number in range(_CHANNELS)]
    decode = msgspec.json.Decoder(list[_Key]).decode
    rows = database.execute("SELECT payload FROM readings ORDER BY id LIMIT ?", [backlog])
    good = 0
    for seq, ((packed,), checksum) in enumerate(zip(rows, dict.fromkeys(checksums), strict=False)):
        payload = zlib.decompress(packed)
        whole = decode(payload) == [_Key(name, seq) for name in names]
        good += whole and _digest(payload) == checksum
    figure = f"{good * _CHANNELS} of {backlog * _CHANNELS}"
    if good != backlog:
        figure += f" ({len(checksums)} messages came, {len(set(checksums))} of them distinct)"
    return Row("readings delivered unchanged and in order", figure, "all", good == backlog)
