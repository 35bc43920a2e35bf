import contextlib
import csv
import io
import json
import random
import shutil
import sqlite3
import subprocess

import msgspec
import pytest
from typer.testing import CliRunner

from edge.cli.main import app
from edge.errors import InputError
from edge.files.logs import read_log
from edge.reading import Event, timestamp
from edge.store import location
from edge.store.database import FILE_NAME, open_to_read
from tests.cli.test_compare import compare, errors, levels
from tests.support.daemon import KELVIND, daemon_thread, kelvind
from tests.support.records import T0, archive_in, reading, store
from tests.support.waiting import wait_for

CYCLES = [
    [reading("ref", 0, 20.5), reading("-x", 0.1, 45.0, unit="%RH", u_exp=2.0)],
    [reading("ref", 2, None, reason="no answer")],
    [reading("slow", 1, 21.0, simulated=True)],  # from another bus, and stored late
    [reading("ref", 4, 99.0, quality="suspect", clock_synced=False)],
]


def export(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False).stdout


def filled(folder, cycles=CYCLES):
    with contextlib.closing(archive_in(folder)) as archive:
        store(archive, cycles)
    return folder


def test_the_csv(tmp_path):
    assert export("--state-dir", filled(tmp_path)).splitlines() == [
        "time,'-x (%RH),ref (degC),slow (degC),'-x u_exp,ref u_exp,slow u_exp,"
        "'-x quality flag,ref quality flag,slow quality flag,simulated,clock_synced",
        "2027-01-15T08:00:00.000Z,45.0,20.5,,2.0,0.1,,ok,ok,,false,true",
        "2027-01-15T08:00:01.000Z,,,21.0,,,0.1,,,ok,true,true",
        "2027-01-15T08:00:02.000Z,,,,,,,,failed,,false,true",
        "2027-01-15T08:00:04.000Z,,,,,,,,suspect,,false,false",
    ]


def test_json_lines_are_whole_and_can_be_selected(tmp_path):
    export("--state-dir", filled(tmp_path), "-o", out := tmp_path / "all.jsonl")
    assert out.read_bytes().splitlines() == [msgspec.json.encode(r) for c in CYCLES for r in c]
    span = ("--since", "2027-01-15T09:00:01+01:00", "--until", "2027-01-15T08:00:04Z")
    line = export("--state-dir", tmp_path, "--format", "jsonl", "--channel", "r*", *span)
    assert json.loads(line)["reason"] == "no answer"


def test_events_stay_text(tmp_path):
    event = Event(kind="fault", time=timestamp(T0), run="r", seq=0, message="=1+1, °C")
    with contextlib.closing(archive_in(tmp_path)) as archive:
        archive.streams["events"].append(T0, 1, msgspec.json.encode(event))
    (row,) = csv.DictReader(io.StringIO(export("--state-dir", tmp_path, "--events")))
    assert row["message"] == "'=1+1, °C"
    line = export("--state-dir", tmp_path, "--events", "--format", "jsonl")
    assert msgspec.json.decode(line, type=Event) == event


@pytest.mark.parametrize("baths", [[0.0], [10.0, 40.0]])
def test_compare_finds_the_sensors_and_only_them(tmp_path, baths):
    """In an ice bath, an uncertainty looks much like a temperature."""
    draw, cycles = random.Random(0), []
    for t in range(0, 2400 * len(baths), 2):
        bath, u = baths[t // 2400], {"u_exp": draw.gauss(0.1, 0.001)}
        cycles.append([reading("ref", t, draw.gauss(bath, 0.002), **u)])
        if t % 10 == 0:
            odd = {1500: (None, {}), 1900: (bath + 3, {"quality": "suspect"})}
            value, fields = odd.get(t, (draw.gauss(bath + 0.25, 0.002), u))
            humidity = reading("air", t + 0.9, draw.gauss(5, 0.002), unit="%RH")
            factor = reading("q_lifetime", t + 0.9, draw.gauss(1, 0.002), unit="1")
            cycles.append([reading("time-1", t + 0.9, value, **fields), humidity, factor])
    export("--state-dir", filled(tmp_path, cycles), "-o", log := tmp_path / "log.csv")
    assert read_log(log).temperature_columns == ("ref", "time-1")
    document = compare(log)
    assert levels(document) == pytest.approx(baths, abs=0.001)
    assert [list(point["uuts"]) for point in document["points"]] == [["time-1"]] * len(baths)
    assert errors(document, "time-1") == pytest.approx([0.25] * len(baths), abs=0.001)


def test_a_column_of_flags_gives_no_unit_to_its_neighbour(tmp_path):
    filled(tmp_path, ([reading("t", t, 20 + t % 3 / 100)] for t in range(50)))
    export("--state-dir", tmp_path, "-o", log := tmp_path / "log.csv")
    assert read_log(log).temperature_columns == ("t",)


def test_a_simulated_run_goes_through_compare_while_it_runs(tmp_path, broker):
    toml = '[channels.ref]\ndevice = "tmp117"\ninterval = 5\n'
    toml += '[channels.uut]\ndevice = "adt7420"\nbus = 3\ninterval = 7\n'
    with daemon_thread(toml, tmp_path, broker.address, 1000) as (daemon, _):
        taken = []
        daemon.writer.observers.append(taken.extend)
        wait_for(lambda: len(taken) > 700)
        export("--state-dir", tmp_path / "state", "-o", log := tmp_path / "log.csv")
        newest = [o for o in taken if o.reading.channel == "uut"][-1]  # these are stored already
        series = daemon.history.series("uut", newest.epoch_s - 300, newest.epoch_s + 0.01, 1000)
    assert series.mean[-1] == newest.reading.value
    assert {row["simulated"] for row in csv.DictReader(io.StringIO(log.read_text()))} == {"true"}
    ref, uut = ([o.reading.value for o in taken if o.reading.channel == c] for c in ("ref", "uut"))
    error = sum(uut) / len(uut) - sum(ref) / len(ref)
    assert errors(compare(log, "ref", "--out", tmp_path / "out"), "uut") == [
        pytest.approx(error, abs=0.01)
    ]
    assert "SIMULATED" in next((tmp_path / "out").rglob("*uut*.html")).read_text()


def test_damage_is_reported_and_the_rest_is_written(tmp_path):
    filled(tmp_path, ([reading("t", t, 20.0)] for t in range(1000)))
    with contextlib.closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection, connection:
        connection.execute("UPDATE readings SET payload = x'00' WHERE id = 2")
    with (tmp_path / FILE_NAME).open("r+b") as file:
        file.seek(50 * 1024)
        file.write(b"\xff" * 1024)
    done = kelvind("export", "--state-dir", tmp_path)
    lacking = 1001 - len(done.stdout.splitlines())
    assert (done.returncode, 1 < lacking < 12) == (1, True)
    assert "row 2 of the record is damaged" in done.stderr
    assert f"lacks {lacking} of" in done.stderr


def test_a_closed_pipe_is_quiet(tmp_path):
    command = [*KELVIND, "export", "--state-dir", filled(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("killed", [False, True])
def test_a_folder_can_be_read_without_writing_to_it(tmp_path, killed):
    with contextlib.closing(archive_in(tmp_path / "a")) as archive:
        store(archive, CYCLES)
        if not killed:
            archive.close()
        copy = shutil.copytree(
            tmp_path / "a", tmp_path / "b", ignore=lambda *_: [f"{FILE_NAME}-shm"]
        )
    before = {file: file.read_bytes() for file in copy.iterdir()}
    with contextlib.closing(open_to_read(copy / FILE_NAME, unshared=True)) as connection:
        assert connection.execute("SELECT count(*) FROM readings").fetchone() == (4,)
    assert {file: file.read_bytes() for file in copy.iterdir()} == before


def test_it_finds_the_folder_or_says_where_it_looked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(location, "SERVICE_FILE", tmp_path / "etc.toml")
    monkeypatch.setattr(location, "SERVICE_STATE", tmp_path / "service")
    with pytest.raises(InputError, match=r"found no .*/service, .*/kelvind"):
        export()
    filled(tmp_path / "kelvind" / "a" / "simulated", [[reading("sim", 0, 1.0)]])
    assert "sim (degC)" in export()
    filled(tmp_path / "kelvind" / "a")
    assert ("ref (degC)" in export(), "sim (degC)" in export("--simulated")) == (True, True)
    filled(tmp_path / "kelvind" / "b", [[reading("bee", 0, 1.0)]])
    with pytest.raises(InputError, match="choose with --state-dir"):
        export()
    (tmp_path / "kelvind.toml").write_text('node = "b"\n[channels.t]\ndevice = "tmp117"')
    assert "bee (degC)" in export()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--channel", "reff"), "'reff'.*ref"),
        (("--since", "soon"), "is no time"),
        (("--since", "1h", "--until", "2h"), "before --until"),
        (("--config", "x.toml"), "not both"),
        (("-o", FILE_NAME), "overwrite the record"),
    ],
)
def test_a_refusal_leaves_the_file_alone(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(filled(tmp_path))
    (out := tmp_path / "kept.csv").write_text("kept")
    with pytest.raises(InputError, match=words):
        export("--state-dir", tmp_path, "-o", out, *options)
    assert out.read_text() == "kept"
