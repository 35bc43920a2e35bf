import sqlite3

import pytest

from edge.errors import InputError
from edge.store.database import Database
from edge.store.stream import Stream


def test_a_stream_resumes_after_the_last_delivered_message(tmp_path):
    database = Database(tmp_path)
    stream = Stream(database, "readings")
    for payload in (b"[1]", b"[2]", b"[3]"):
        stream.append(0.0, 1, payload)
    stream.mark_delivered(1)
    stream.sync()
    database.close()

    stream = Stream(Database(tmp_path), "readings")
    assert stream.backlog == 2
    assert stream.after(stream.delivered, 10) == [(2, b"[2]"), (3, b"[3]")]


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    with sqlite3.connect(tmp_path / "kelvind.sqlite") as connection:
        connection.execute("PRAGMA user_version = 99")
    before = (tmp_path / "kelvind.sqlite").read_bytes()
    with pytest.raises(InputError, match="format 99"):
        Database(tmp_path)
    assert (tmp_path / "kelvind.sqlite").read_bytes() == before
