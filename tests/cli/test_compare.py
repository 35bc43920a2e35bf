from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.cli.main import app
from edge.errors import InputError
from tests.support.baths import staircase
from tests.support.daemon import kelvind, kelvind_json, refusal
from tests.support.mqtt import strict_json

LEVELS, ERRORS = [4.580, 34.560, 79.620], [0.080, 0.050, 0.021]


def invoke(*arguments):
    """In this process, which saves importing numpy each time."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def compare(log, reference="ref", *options):
    return strict_json(invoke("compare", log, "--reference", reference, *options, "--json"))


def levels(document):
    return [point["reference"]["value"] for point in document["points"]]


def errors(document, uut):
    return [point["uuts"][uut]["value"] for point in document["points"]]


def write_log(path, bath, **columns):
    noise = np.random.default_rng(0).normal(0, 0.003, (2, len(bath)))
    columns = {"time (s)": 10 * np.arange(len(bath)), "ref": bath + noise[0], **columns}
    columns["uut"] = bath + 0.1 + noise[1]
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.3f", ",", header=",".join(columns), comments="")
    return path


@pytest.fixture
def bath():
    return staircase([10.0, 40.0], 45, 60, start_k=22.0)[::10]


@pytest.fixture
def log(tmp_path, bath):
    return write_log(tmp_path / "bath 2.csv", bath)


def test_the_guides_run(shared_data):
    block = [word for n in (2, 3, 4) for word in ("--homogeneity", f"PRT HOMOG_{n}")]
    options = ["--reference", "PRT REF", *block, "--budget", shared_data / "guide_budget.toml"]
    found = kelvind_json("compare", shared_data / "logs/three_point_run.csv", *options)
    assert levels(found) == pytest.approx(LEVELS, abs=0.003)
    assert errors(found, "UUT") == pytest.approx(ERRORS, abs=0.003)
    assert list(found["uuts"]) == ["UUT"]
    (warning,) = found["warnings"]
    assert "no unit were read in °C" in warning
    for point in found["points"]:
        assert point["uuts"]["UUT"]["u_exp"] == pytest.approx(0.0646, abs=0.0005)
        assert point["reference"]["unit"] == point["uuts"]["UUT"]["unit"] == "degC"


def test_a_real_chamber(shared_data):
    found = compare(shared_data / "logs/pi_bme280_chamber.csv", "Tref")
    assert levels(found) == pytest.approx([58.98], abs=0.03)
    assert list(found["uuts"]) == ["t1", "t2"]
    assert errors(found, "t1") + errors(found, "t2") == pytest.approx([-0.55, -1.22], abs=0.04)


@pytest.mark.parametrize("options", [[], ["--uut", "val7", "--uut", "val8"]])
def test_a_real_air_bath(shared_data, options):
    found = compare(shared_data / "logs/tmp117_air_bath.dsv", "dut_temp", *options)
    assert levels(found) == pytest.approx([23.91, 36.55, 23.86, 18.63], abs=0.05)
    assert {"val7", "val8"} <= found["uuts"].keys() <= {"val6", "val7", "val8", "box_temp"}


@pytest.mark.parametrize(
    ("name", "reference", "uut"),
    [
        ("log_fahrenheit_overloads.csv", "REF", "UUT"),
        ("log_no_header_kelvin.txt", "3", "column 4"),
        ("log_scanner_german.csv", "101 <REF>", "102 <UUT>"),
        ("log_two_clocks.txt", "PRT REF", "UUT"),
    ],
)
def test_every_form_gives_the_three_points(shared_data, name, reference, uut):
    found = compare(shared_data / "forms" / name, reference)
    assert levels(found) == pytest.approx(LEVELS, abs=0.003)
    assert errors(found, uut) == pytest.approx(ERRORS, abs=0.003)


def test_without_a_budget_every_result_warns(log):
    done = kelvind("compare", log, "--reference", "ref", "--json")
    point = strict_json(done.stdout)["points"][0]
    for warnings in (
        [done.stderr],
        point["reference"]["warnings"],
        point["uuts"]["uut"]["warnings"],
    ):
        assert "the reference's own uncertainty is missing" in warnings[0]


def test_a_budget_keeps_its_correction_correlations_and_unit(log, tmp_path):
    budget = tmp_path / "budget.toml"
    budget.write_text(
        'unit = "mK"\ninputs = {a = {value = 30, u = 30}, b = {u = 40}}\n'
        'correlations = [{between = ["a", "b"], r = 1}]'
    )
    found = compare(log, "ref", "--budget", budget)
    assert levels(found) == pytest.approx([10.03, 40.03], abs=0.002)
    assert errors(found, "uut") == pytest.approx([0.07, 0.07], abs=0.002)
    assert found["points"][0]["uuts"]["uut"]["u_std"] == pytest.approx(0.070, abs=0.0005)


def test_columns_that_are_not_in_the_bath_are_named_and_block_nothing(tmp_path, bath):
    rng, n = np.random.default_rng(1), len(bath)
    strangers = {
        "program": np.repeat([10.0, 40.0], n // 2),
        "SetPoint": bath.round(1),
        "room": 21 + np.linspace(0, 2, n) + rng.normal(0, 0.02, n),
        "x": 45 + rng.normal(0, 1, n),
        "dead": np.full(n, 20.0),
        "empty": np.full(n, np.nan),
    }
    found = compare(write_log(tmp_path / "log.csv", bath, **strangers))
    assert list(found["uuts"]) == ["uut"]
    assert errors(found, "uut") == pytest.approx([0.1, 0.1], abs=0.002)
    left_out = " ".join(each for each in found["warnings"] if each.startswith("left out"))
    assert [name for name in strangers if f" {name}" not in left_out] == []


def test_a_log_without_a_hold_says_why(tmp_path):
    log = write_log(tmp_path / "log.csv", 20 + 0.01 * np.arange(600) / 6)
    done = kelvind("compare", log, "--reference", "ref", "--json")
    document = strict_json(done.stdout)
    assert (done.returncode, document["points"], len(done.stderr.splitlines())) == (2, [], 1)
    assert "the drift is" in done.stderr
    assert document["refused"][0]["reason"] in done.stderr


def test_people_get_the_table_the_budget_and_the_decision(log):
    text = invoke("compare", log, "--reference", "ref", "--tolerance", "0.05")
    for part in ("T_REF/°C", "uut_repeatability", "T = t - 0.", "guard band 1 U: fail"):
        assert part in text


def test_a_certificate_is_recomputed_from_the_stored_run(log, tmp_path):
    particulars = tmp_path / "lab.toml"
    particulars.write_text('laboratory = "Lab 7"\nserials = {uut = "SN-42"}')
    options = ["--tolerance", "0.2", "--certificate", particulars, "--out", tmp_path / "out"]
    first = compare(log, "ref", *options)
    assert any(name.endswith(".xml") for name in first["files"])
    assert "SN-42" in (tmp_path / "out/run.json").read_text()
    again = strict_json(invoke("certificate", tmp_path / "out/run.json", "--json"))
    assert again == first | {"files": []}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--uut", "ref"], "named twice"),
        (["--homogeneity", "uut"], "no column is left"),
        (["--window", "nan"], "--window must be"),
        (["--guard-band", "1"], "needs --tolerance"),
        (["--uut", "time"], "no unit of temperature"),
    ],
)
def test_bad_options(log, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(log, "ref", *options)


def test_a_budget_that_holds_the_temperature_itself_is_refused(log, tmp_path):
    (budget := tmp_path / "budget.toml").write_text("inputs.reading = {value = 25, u = 0.01}")
    assert "correction" in refusal("compare", log, "--reference", "ref", "--budget", budget)


@pytest.mark.parametrize("named", [[], ["--uut", "x"]])
def test_a_bare_column_in_another_unit_is_refused(tmp_path, bath, named):
    log = write_log(tmp_path / "log.csv", bath, x=bath * 1.8 + 32)
    with pytest.raises(InputError, match=r"'x' was read in °C.*--unit 3=F"):
        compare(log, "ref", *named)
    with pytest.raises(InputError, match="--unit 3=F"):
        compare(log, "x", "--uut", "uut")
    assert errors(compare(log, "ref", "--unit", "3=F"), "x") == pytest.approx([0, 0], abs=0.002)


@pytest.mark.parametrize("named", [[], ["--uut", "uut"]])
def test_a_certificate_says_nothing_of_unused_columns(tmp_path, bath, named):
    room = np.where(np.arange(len(bath)) % 50, 21.0, 9.9e37)
    log = write_log(tmp_path / "log.csv", bath, stranger=room)
    found = compare(log, "ref", *named, "--out", tmp_path / "out")
    assert "stranger" not in (tmp_path / "out" / "uut.html").read_text()
    assert ("stranger" in str(found["warnings"])) == (not named)


def test_a_columns_name_stays_text_in_every_certificate(tmp_path, bath):
    log = write_log(tmp_path / "log.csv", bath, **{"=1+1<b>": bath + 0.2})
    compare(log, "ref", "--uut", "=1+1<b>", "--out", tmp_path / "out")
    for suffix in ("html", "xml"):
        text = "".join(path.read_text() for path in tmp_path.glob(f"out/*.{suffix}"))
        assert "=1+1&lt;b&gt;" in text
        assert "1<b>" not in text
    text = "".join(path.read_text() for path in tmp_path.glob("out/*.csv"))
    assert text.count("'=1+1") == text.count("=1+1") > 0


def test_the_example_log_gives_the_errors_that_were_put_in():
    found = compare(Path(__file__).parents[2] / "examples/logs/bath.csv", "PRT REF")
    assert errors(found, "sensor 1") == pytest.approx([0.076, 0.052, 0.016], abs=0.005)
    assert errors(found, "sensor 2") == pytest.approx([-0.15] * 3, abs=0.005)
