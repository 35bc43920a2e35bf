"""What the store writes to the disk in a day: when it has just filled, and after a year.

The daemon's own messages are stored and synced as the daemon does it, but without the waits.
"""

import os
import random
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import BinaryIO

import msgspec

from benchmarks.daemon_bench import ARRAY, CHANNELS, Bench
from benchmarks.processes import written_bytes
from benchmarks.rows import Row, UnavailableError, at_most
from edge.config.storage import Storage
from edge.reading import timestamp
from edge.store import stream
from edge.store.archive import Archive
from tests.support.daemon import daemon_thread
from tests.support.waiting import wait_for

_INTERVAL_S, _DAY_S = 2, 86_400
_WINDOW_CYCLES = 300
_SETTINGS = Storage(max_mb=32)
_HISTORY_BYTES = 0.75e6 * _SETTINGS.max_mb
_LAPS_A_YEAR = 20  # of a store of the default size, at 80 MB of rows a day
_WRITE_BACK_S = 30  # Linux's default for pages that nobody syncs, such as those of a log's index


def disk_writes(bench: Bench) -> Iterator[Row]:
    with closing(Archive(bench.folder / "disk", _SETTINGS, print)) as archive:
        node = _Node(archive, _messages(bench))
        node.fill_summaries()
        for age, laps in (("just full", 1), (f"a year old ({_LAPS_A_YEAR} laps)", _LAPS_A_YEAR)):
            node.age(laps)
            work = f"written to disk, 64 at 2 s, logs and summaries included, a store {age}"
            yield at_most(work, node.daily_mb(), 500, "MB a day")


def _messages(bench: Bench) -> list[bytes]:
    """Those of a full window, which are the longest."""
    toml = ARRAY.replace("interval = 1", f"interval = {_INTERVAL_S}")
    (folder := bench.folder / "messages").mkdir()
    with daemon_thread(toml, folder, bench.address, 100) as (daemon, _):
        readings = daemon.archive.streams["readings"]
        wait_for(lambda: readings.newest > _WINDOW_CYCLES + 100)
        return [each for _, each in readings.after(_WINDOW_CYCLES, 100, readings.generation)]


class _Node:
    def __init__(self, archive: Archive, messages: list[bytes]) -> None:
        self._archive = archive
        self._readings = archive.streams["readings"]
        self._cycles = [msgspec.json.decode(each) for each in messages]
        self._sizes = [len(zlib.compress(each)) for each in messages]
        self._draw = random.Random(1)
        self._now_s = 1_800_000_000

    def fill_summaries(self) -> None:
        """To their limit, so that old ones are deleted as well."""
        first = "SELECT min(after) FROM batches"
        while not self._archive.summaries.database.query(first)[0][0]:
            for _ in range(10):
                self._store_cycle(60)
            self._tend()

    def age(self, laps: int) -> None:
        """With rows that have the size of real ones and nothing to sum up, which is quick."""
        sizes = self._sizes
        for _ in range(int(laps * _HISTORY_BYTES / sum(sizes))):
            self._readings.keep(stream.Row(0, self._now_s, CHANNELS, bytes(n)) for n in sizes)
            self._readings.flush()
            self._tend()

    def daily_mb(self) -> float:
        folder = self._archive.database.path.parent
        with ExitStack() as stack:
            files = [stack.enter_context(each.open("rb")) for each in folder.iterdir()]
            self._run_to_checkpoint(files)
            began_s, began_bytes = self._now_s, written_bytes(os.getpid())
            self._run_to_checkpoint(files)
            written = written_bytes(os.getpid()) - began_bytes
        if not written:
            raise UnavailableError(f"the kernel counts no writes in {folder}")
        return written / 1e6 * _DAY_S / (self._now_s - began_s)

    def _run_to_checkpoint(self, files: list[BinaryIO]) -> None:
        record = self._archive.database.path
        before = record.stat().st_mtime_ns
        while record.stat().st_mtime_ns == before:  # nothing else writes to the file itself
            self._store_cycle(_INTERVAL_S)
            if self._now_s % _SETTINGS.sync < _INTERVAL_S:
                self._tend()
            if self._now_s % _WRITE_BACK_S < _INTERVAL_S:
                for file in files:
                    os.fdatasync(file)

    def _store_cycle(self, after_s: int) -> None:
        self._now_s += after_s
        cycle = self._draw.choice(self._cycles)
        second = timestamp(self._now_s).partition(".")[0]
        dated = [each | {"time": second + each["time"][len(second) :]} for each in cycle]
        self._readings.append(self._now_s, len(dated), msgspec.json.encode(dated))

    def _tend(self) -> None:
        self._readings.mark_delivered(self._readings.newest, self._readings.generation)
        self._archive.tend(self._now_s)
