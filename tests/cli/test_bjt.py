"""`bjt` and `bjt-calibrate` on the example sweeps, which ngspice made with n = 1.002."""

import shutil
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.cli.main import app
from edge.errors import InputError
from tests.support.daemon import EXAMPLES, kelvind_json, refusal
from tests.support.mqtt import strict_json

COLD, ROOM, HOT = (EXAMPLES / "sweeps" / f"npn_{celsius}C.csv" for celsius in (0, 25, 80))
POINTS = ("--point", f"{COLD}=0", "--point", f"{HOT}=80")
VOLTS = np.linspace(0.2, 0.7, 101)


def run(*arguments):
    """In this process, which spares each test the import of numpy."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def result(*arguments):
    return strict_json(run(*arguments, "--json").stdout)


def contributions(document):
    return {term["name"]: term["contribution"] for term in document["budget"]}


def sweep_file(folder, volts, amperes, preamble=""):
    path = folder / "sweep.csv"
    rows = np.column_stack([volts, amperes])
    np.savetxt(path, rows, delimiter=",", header=f"{preamble}vbe_V,ic_A", comments="")
    return path


def room_sweep():
    return np.loadtxt(ROOM, delimiter=",", skiprows=1).T


@pytest.fixture
def model(tmp_path):
    run("bjt-calibrate", *POINTS, "-o", tmp_path / "model.json")
    return tmp_path / "model.json"


def test_an_unknown_transistor_carries_one_percent():
    found = kelvind_json("bjt", ROOM)
    assert found["value"] == pytest.approx(1.002 * 298.15 - 273.15, abs=0.04)
    assert found["u_exp"] == pytest.approx(0.02 * 298.15, rel=0.01)
    assert (found["unit"], found["quality"], found["warnings"]) == ("degC", "ok", [])
    assert "reason" not in found
    assert 1e-10 < found["window"]["low_a"] < 1e-7 < 1e-4 < found["window"]["high_a"] < 0.02
    assert found["saturation_current_a"] == pytest.approx(1.47e-14, rel=0.02)  # 2e-14 at 27 °C
    assert found["series_resistance_ohm"] == pytest.approx(0.3 + 0.026 / 0.15, rel=0.25)
    assert found["residual_rms_v"] == pytest.approx(5.6e-6, rel=0.3)


@pytest.mark.parametrize("method", ["fit", "hybrid", "slope", "two-current"])
def test_a_stated_ideality_keeps_its_one_percent(method):
    found = result("bjt", ROOM, "--ideality", 1.002, "--method", method)
    assert (found["method"], found["value"]) == (method, pytest.approx(25, abs=0.15))
    assert found["u_exp"] > 5.9


def test_the_front_end_enters_the_budget():
    usual = contributions(result("bjt", ROOM))
    flags = ("--voltmeter-gain-u", 0.001, "--thermal-resistance", 400)
    stated = contributions(result("bjt", ROOM, *flags))
    assert stated["voltmeter_gain"] == pytest.approx(0.2987, rel=0.01)
    assert stated["self_heating"] == pytest.approx(2 * usual["self_heating"])
    assert "base_current" in contributions(result("bjt", ROOM, "--wiring", "two-terminal"))
    assert "--voltmeter-gain-u" in result("bjt", ROOM, "--ideality-u", 0)["warnings"][0]


def test_the_table_for_people():
    printed = run("bjt", ROOM).stdout
    assert printed.startswith("Temperature: 25.6 ± 6.0 °C")
    assert all(word in printed for word in ("Window", "Saturation", "resistance", "Residuals"))


def test_a_calibration_finds_the_ideality_and_then_the_temperature(model):
    assert strict_json(model.read_text())["ideality"] == pytest.approx(1.002, abs=1e-4)
    found = result("bjt", ROOM, "--model", model)
    assert abs(found["value"] - 25) <= found["u_exp"] <= 0.05


def test_one_uncertain_point_gives_an_uncertain_model(tmp_path):
    model = tmp_path / "model.json"
    run("bjt-calibrate", "--point", f"{COLD}=0", "--temperature-u", 0.5, "-o", model)
    found = result("bjt", HOT, "--model", model)
    assert found["u_std"] >= 0.5 * 353.15 / 273.15
    assert "outside the calibrated range" in found["warnings"][0]


def test_a_model_brings_its_method_and_another_is_explained(tmp_path):
    model = tmp_path / "model.json"
    run("bjt-calibrate", *POINTS, "--method", "slope", "-o", model)
    assert result("bjt", ROOM, "--model", model)["method"] == "slope"
    other = result("bjt", ROOM, "--model", model, "--method", "fit")
    assert "calibrated with slope" in other["warnings"][0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--ideality", 1), "holds the ideality"),
        (("--ideality-u", 0), "holds the ideality"),
        (("--reverse-early", 20), "give it to bjt-calibrate"),
        (("--wiring", "two-terminal"), "collector wiring"),
        (("--method", "best"), "one of fit"),
        (("--voltmeter-gain-u", 1), "1 % is 0.01"),
        (("--thermal-resistance", "nan"), "0 or more"),
        (("--plot", "fit.doc"), r"ends in \.png"),
    ],
)
def test_wrong_or_contradictory_flags(model, flags, cause):
    with pytest.raises(InputError, match=cause):
        run("bjt", ROOM, "--model", model, *flags)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([COLD], "write FILE=CELSIUS"),
        ([f"{COLD}=-300"], "write FILE=CELSIUS"),
        ([f"{COLD}=273.15"], "check its temperature"),
        ([f"{COLD}=0", f"{COLD}=10"], "one file twice"),
        ([f"{COLD}=80", f"{HOT}=0"], "check its temperature"),
    ],
)
def test_a_wrong_point_writes_no_model(tmp_path, points, cause):
    with pytest.raises(InputError, match=cause):
        run("bjt-calibrate", *(f"--point={point}" for point in points), "-o", tmp_path / "m.json")
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_overwritten(tmp_path):
    path = shutil.copy(ROOM, tmp_path / "sweep.svg")
    assert "also an input" in refusal("bjt", path, "--plot", path)
    with pytest.raises(InputError, match="also an input"):
        run("bjt-calibrate", "--point", f"{path}=25", "-o", path)
    assert path.read_bytes() == ROOM.read_bytes()


@pytest.mark.parametrize(
    ("volts", "amperes", "cause"),
    [
        (VOLTS, 2e-11 * np.sin(1e3 * VOLTS), "open"),
        (VOLTS / 1e4, VOLTS / 100, "short circuit"),
        (VOLTS, VOLTS / 4700, "resistor of 4700"),
        (-VOLTS, -VOLTS / 2e8, "reversed"),
        (VOLTS[::20], 1e-14 * np.exp(VOLTS[::20] / 0.0257), "too few points"),
        (VOLTS, 1e-3 * VOLTS**2, "no exponential region"),
    ],
)
def test_a_part_that_is_no_transistor(tmp_path, volts, amperes, cause):
    with pytest.raises(InputError, match=f"sweep.csv.*{cause}"):
        run("bjt", sweep_file(tmp_path, volts, amperes))


def test_a_diode_is_suspect_and_its_uncertainty_says_so(tmp_path):
    path = sweep_file(tmp_path, VOLTS, 2e-9 * np.expm1(VOLTS / (1.9 * 0.025693)))
    found = result("bjt", path)
    assert (found["quality"], "diode" in found["reason"]) == ("suspect", True)
    assert abs(found["value"] - 25) < found["u_exp"]
    assert run("bjt", path).stdout.startswith("Temperature (suspect)")


def test_what_the_reader_noticed_is_passed_on(tmp_path):
    path = sweep_file(tmp_path, *np.tile(room_sweep(), 2), preamble="# Temperature: 60 °C\n")
    warnings = " ".join(result("bjt", path)["warnings"])
    assert "holds 2 sweeps" in warnings
    assert "the file states 60.0 °C" in warnings


def test_the_plot_has_four_panels_and_a_name_stays_text(tmp_path):
    name = r"$\oops$ <1>.csv"
    run("bjt", shutil.copy(ROOM, tmp_path / name), "--plot", tmp_path / "fit.SVG")
    groups = [each.get("id", "") for each in ElementTree.parse(tmp_path / "fit.SVG").iter()]
    assert sum(group.startswith("axes_") for group in groups) == 4


def test_a_plot_without_matplotlib_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match="'lab' extra"):
        run("bjt", ROOM, "--plot", tmp_path / "fit.png")
