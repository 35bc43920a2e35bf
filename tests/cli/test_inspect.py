import os
import pty
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from typer.testing import CliRunner

from edge.cli.main import app
from tests.support.daemon import KELVIND, kelvind
from tests.support.mqtt import strict_json

ROOT = Path(__file__).parents[2]
LOG = (
    "Prüfstand 2\nZeit;REF (°F);UUT (°C);Feuchte (%)\n"
    "02.03.2026 08:00:00;68,9;20,6;40\n02.03.2026 08:00:10;68,9;OVLD;41\nMax;68,9;20,6;41\n"
)


def inspect(path, *options):
    done = CliRunner().invoke(app, ["inspect", str(path), *options, "--json"])
    return strict_json(done.stdout)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "data.csv"


def test_what_was_understood_and_skipped(file):
    file.write_text(LOG, "cp1252")
    found = inspect(file)
    assert (found["kind"], found["rows"], found["problem"]) == ("log", 2, None)
    assert (found["encoding"], found["separator"], found["decimal"]) == ("cp1252", ";", ",")
    assert [(c["name"], c["unit"], c["role"], c["missing"]) for c in found["columns"]] == [
        ("Zeit", "", "time", 0),
        ("REF", "°F", "temperature", 0),
        ("UUT", "°C", "temperature", 1),
        ("Feuchte", "%", "other", 0),
    ]
    span = {"start": "2026-03-02T08:00:00", "end": "2026-03-02T08:00:10"}
    assert found["clocks"] == [{"column": "Zeit", "kind": "date", **span, "interval": 10}]
    assert found["skipped"] == [
        {"first_line": 1, "last_line": 1, "reason": "text above the data"},
        {"first_line": 5, "last_line": 5, "reason": "text below the data"},
    ]


def test_an_ambiguous_date_shows_and_an_option_settles_it(file):
    file.write_text(LOG.replace("02.03.", "02/03/"))
    assert "--date-order" in inspect(file)["warnings"][-1]
    assert inspect(file, "--date-order", "mdy")["clocks"][0]["start"] == "2026-02-03T08:00:00"


def test_a_refused_log_still_shows_its_columns_as_plain_text(file):
    file.write_text("time,[bold]a[/bold],\x1b[2Jb\n" + "08:00:00,20.5,20.6\n" * 60)
    done = kelvind("inspect", file)
    assert done.returncode == 2
    assert "is dead" in done.stderr
    assert "[bold]a[/bold]" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("path", "kind", "summary"),
    [
        ("examples/logs/bath.csv", "log", "3 temperature columns"),
        ("examples/sweeps/npn_25C.csv", "sweep", "136 points"),
        ("examples/diode/family.csv", "diode", "-20.00 to 100.00 °C"),
        ("examples/thermograms/to247_1W.jpg", "thermogram", "160 × 120"),
        ("examples/budgets/comparison.toml", "budget", "prt_drift"),
        ("examples/array64.toml", "configuration", "uut63"),
        ("examples/packages/to247_heat_sink.toml", "package", "heat sink"),
        ("edge/files/to247.model.json", "model", "package"),
    ],
)
def test_every_kind_is_told_by_its_content(file, path, kind, summary):
    file.write_bytes((ROOT / path).read_bytes())
    found = inspect(file)
    assert (found["kind"], found["problem"]) == (kind, None)
    assert summary in found["summary"]


def test_a_faulty_budget_is_a_budget_with_a_problem(file):
    file.write_text("[inputs.a]\nstandrad = 1\n")
    found = inspect(file)
    assert found["kind"] == "budget"
    assert "standrad" in found["problem"]


def test_only_a_terminal_gets_a_progress_bar():
    arguments = ["compare", ROOT / "examples/logs/bath.csv", "--reference", "PRT REF"]
    screen, terminal = pty.openpty()
    environment, shown = {**os.environ, "TERM": "xterm"}, b""
    with subprocess.Popen(
        [*KELVIND, *arguments], stdout=subprocess.DEVNULL, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        with suppress(OSError):  # how Linux ends a terminal whose other side has closed
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert process.returncode == 0
    assert b"Reading" in shown
    assert b"100%" in shown
    assert "Reading" not in kelvind(*arguments).stderr
