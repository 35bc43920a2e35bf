"""History for a plot, what its summaries cost, and the speed of an export. 64 channels."""

import random
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import msgspec

from benchmarks.rows import Row, at_most, cpu_seconds
from edge.config.storage import Storage
from edge.reading import Reading, timestamp
from edge.store.archive import Archive
from edge.store.export import Export, Selection
from edge.store.history import History
from edge.store.record import Record

CHANNELS = [f"t{number:02}" for number in range(64)]
MONTH_S, START_S = 30 * 86_400, 1_800_000_000


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _month(Path(folder, "month"))
        yield from _twenty_minutes(Path(folder, "minutes"))


def _archive(folder: Path) -> Archive:
    return Archive(folder, Storage(), lambda *_, **__: None)


def _store(archive: Archive, times: range, channels: list[str] = CHANNELS) -> None:
    draw = random.Random(times.start)
    for seq, time_s in enumerate(times):
        cycle = [
            Reading(
                channel=channel,
                time=timestamp(START_S + time_s + at / 1000),
                run="0123456789ab",
                seq=seq,
                value=round(draw.gauss(25, 0.01), 5),
                unit="degC",
                u_std=0.0581,
                u_exp=round(draw.gauss(0.116, 0.001), 5),
                k=2.0,
                quality="ok",
                state="equilibrium",
                mean=round(draw.gauss(25, 0.001), 5),
                repeatability=0.01,
                drift=0.0001,
                n=600,
            )
            for at, channel in enumerate(channels)
        ]
        archive.streams["readings"].append(START_S + time_s, len(cycle), msgspec.json.encode(cycle))


def _written_bytes() -> int:
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counts["wchar"])


def _month(folder: Path) -> Iterator[Row]:
    """One channel is stored for a month, and its summaries are copied to the other 63."""
    with closing(_archive(folder)) as archive:
        _store(archive, range(0, MONTH_S + 1, 60), CHANNELS[:1])
        archive.tend(START_S)
        with archive.summaries.database.transaction() as connection:
            rows = connection.execute("SELECT batch, unit, minutes FROM summaries").fetchall()
            connection.execute("DELETE FROM summaries")
            connection.executemany(
                "INSERT INTO summaries VALUES (?, ?, ?, ?)",
                ((batch, name, *rest) for batch, *rest in rows for name in CHANNELS),
            )
        _store(archive, range(MONTH_S + 1, MONTH_S + 600))
        history, end_s = History(archive), MONTH_S + 600
        for name, span_s in (("a month", MONTH_S), ("ten minutes", 600)):
            span = (START_S + end_s - span_s, START_S + end_s)
            taken_s = cpu_seconds(lambda span=span: history.series("t31", *span, 1000), 3)
            yield at_most(f"history: {name} of one channel of 64, 1000 points", taken_s, 0.5, "s")


def _twenty_minutes(folder: Path) -> Iterator[Row]:
    count = 1200 * len(CHANNELS)
    with closing(_archive(folder)) as archive:
        _store(archive, range(1201))
        archive.summaries.database.query("PRAGMA wal_checkpoint(TRUNCATE)")
        began, written = time.process_time(), _written_bytes()
        archive.tend(START_S)
        each_us = (time.process_time() - began) / count * 1e6
        archive.summaries.database.query("PRAGMA wal_checkpoint(TRUNCATE)")
        yield Row("history: summing up, for each reading", f"{each_us:.2g} µs")
        daily_mb = 72 * (_written_bytes() - written) / 1e6
        yield at_most("history: written for summaries, 64 channels", daily_mb, 50, "MB a day")
    with closing(Record(archive.database.path, "readings")) as record:
        export = Export(record, Selection(), print)
        for name, lines in (("CSV", export.readings_csv), ("JSON Lines", export.readings_jsonl)):
            taken_s = cpu_seconds(lambda lines=lines: deque(lines(), 0), 1)
            yield Row(f"export: {name}", f"{count / taken_s:,.0f} readings a second")
        tracemalloc.start()
        deque(export.readings_csv(), 0)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield at_most(f"export: memory held for {count:,} readings as CSV", peak_mb, 20, "MB")
