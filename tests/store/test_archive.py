import contextlib
import os
import shutil
import sqlite3

import pytest

from edge.config.storage import Storage
from edge.errors import InputError
from edge.store import database, salvage, stream
from edge.store.archive import Archive

DAY_S = 86_400


@pytest.fixture
def opened(tmp_path):
    """Opens the archive anew, as a restart does. Its events gather in `told`."""
    with contextlib.ExitStack() as stack:

        def reopen(**settings):
            stack.close()
            tell = lambda kind, message, **_: reopen.told.append(message)  # noqa: E731
            archive = Archive(tmp_path, Storage(**settings), tell)
            stack.callback(archive.close)
            return archive, archive.streams["readings"]

        reopen.told = []
        yield reopen


def fill(readings, numbers, time_s=0.0):
    for number in numbers:  # random bytes, so that each takes a kilobyte
        readings.append(time_s, 64, b"%d " % number + os.urandom(1000))


def backlog(readings):
    rows = readings.after(readings.delivered, 100_000, readings.generation)
    return [int(payload.split()[0]) for _, payload in rows]


def deliver(readings, number):
    readings.mark_delivered(number, readings.generation)


def test_delivery_resumes_where_it_was(opened):
    _, readings = opened()
    fill(readings, range(5))
    deliver(readings, 2)
    assert backlog(opened()[1]) == [2, 3, 4]


def test_at_the_size_limit_delivered_history_goes_first(opened):
    archive, readings = opened(max_mb=0.3)
    fill(readings, range(400))
    deliver(readings, 300)
    archive.tend(0)
    assert archive.database.used_bytes() <= 300_000
    assert (backlog(readings), archive.drops) == (list(range(300, 400)), 0)


def test_then_the_oldest_undelivered_go_and_are_counted(opened):
    archive, readings = opened(max_mb=0.3)
    fill(readings, range(400))
    archive.tend(0)
    left = backlog(readings)
    assert 200 < len(left) < 300
    assert left == list(range(400 - len(left), 400))
    assert archive.drops == 64 * (400 - len(left))
    assert f"{archive.drops} undelivered" in opened.told[-1]


def test_retention_spares_the_undelivered_and_a_wild_clock_takes_little(opened):
    archive, readings = opened(retention_days=1)
    fill(readings, range(100))
    deliver(readings, 50)
    archive.tend(0)
    fill(readings, range(100, 105))
    archive.tend(9999 * DAY_S)
    assert readings.oldest(1)[0][0] == 11
    fill(readings, range(105, 200))
    archive.tend(2 * DAY_S)
    assert (readings.oldest(1)[0][0], archive.drops) == (51, 0)


def limit_pages(archive, more):
    """SQLite then fails with the same error as on a full disk."""
    pages = archive.database.query("PRAGMA page_count")[0][0]
    archive.database.query(f"PRAGMA max_page_count = {pages + more}")


def test_f11_a_full_disk_delivers_from_memory_and_stores_later(opened):
    archive, readings = opened()
    limit_pages(archive, 10)
    fill(readings, range(50))
    archive.tend(0)
    assert "disk is full" in archive.problem
    assert backlog(readings) == list(range(50))
    limit_pages(archive, 1000)
    archive.tend(0)
    assert (archive.problem, opened.told[-1]) == (None, "readings are being stored again")
    assert backlog(opened()[1]) == list(range(50))


def test_on_a_full_disk_delivered_history_makes_room(opened):
    archive, readings = opened()
    fill(readings, range(300))
    deliver(readings, 300)
    limit_pages(archive, 0)
    fill(readings, range(300, 310))
    archive.tend(0)
    assert (archive.problem, archive.drops) == (None, 0)
    assert backlog(opened()[1]) == list(range(300, 310))


def test_the_spool_is_bounded_and_its_loss_counted(opened, monkeypatch):
    monkeypatch.setattr(stream, "SPOOL_BYTES", 25_000)
    archive, readings = opened()
    limit_pages(archive, 0)
    fill(readings, range(100))
    left = backlog(readings)
    assert left[-20:] == list(range(80, 100))
    assert archive.drops == 64 * (100 - len(left)) > 0


def test_a_file_that_is_no_database_is_set_aside(opened, tmp_path):
    (tmp_path / database.FILE_NAME).write_bytes(b"junk" * 1000)
    _, readings = opened()
    fill(readings, [1])
    assert backlog(opened()[1]) == [1]
    assert "an unknown number" in opened.told[0]
    assert [file.read_bytes()[:4] for file in tmp_path.glob("damaged-*.sqlite")] == [b"junk"]


def test_damage_in_the_backlog_costs_only_its_own_rows(opened, tmp_path):
    archive, readings = opened()
    fill(readings, range(200))
    archive.close()
    with (tmp_path / database.FILE_NAME).open("r+b") as file:
        file.seek(100 * 1024)
        file.write(b"\xff" * 2048)
    archive, readings = opened()
    assert (backlog(readings), archive.damaged) == ([], True)
    fill(readings, [200])
    archive.tend(0)
    left = backlog(readings)
    assert left == sorted(left)
    assert 185 < len(left) < 201
    assert left[-1] == 200
    assert f"{201 - len(left)} undelivered messages could not be read" in opened.told[0]


@pytest.mark.parametrize("last_page_damaged", [False, True])
def test_rows_after_the_last_sync_are_rescued_too(opened, tmp_path, last_page_damaged):
    archive, readings = opened()
    fill(readings, range(10))
    archive.tend(0)
    fill(readings, range(10, 20))
    readings.append(0, 1, b"20 " + os.urandom(400))  # this fills a page of its own
    (last,) = archive.database.query("SELECT payload FROM readings WHERE id = 21")[0]
    archive.database.query("PRAGMA wal_checkpoint(TRUNCATE)")
    killed = shutil.copy(archive.database.path, tmp_path / "killed.sqlite")
    if last_page_damaged:
        with killed.open("r+b") as file:
            file.seek(killed.read_bytes().index(last) // 512 * 512)
            file.write(b"\xff" * 512)
    assert salvage.cursor(killed, "readings") == (0, 21)
    assert len(list(salvage.rows(killed, "readings", 0, 21))) == 21 - last_page_damaged


def test_a_migration_keeps_the_rows_and_a_later_format_is_left_alone(opened, monkeypatch, tmp_path):
    fill(opened()[1], range(3))
    scripts = (*database.RECORD.migrations, "CREATE TABLE later (x)")
    with monkeypatch.context() as later:
        later.setattr("edge.store.archive.RECORD", database.RECORD._replace(migrations=scripts))
        assert backlog(opened()[1]) == [0, 1, 2]
    with pytest.raises(InputError, match="upgrade it"):
        opened()
    with contextlib.closing(sqlite3.connect(tmp_path / database.FILE_NAME)) as connection:
        assert connection.execute("SELECT count(*) FROM readings").fetchone() == (3,)
