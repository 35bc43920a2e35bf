import math

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from typer.testing import CliRunner

from edge.cli.main import app
from edge.errors import InputError
from edge.files.package_model import PACKAGE_MODEL, default_model
from tests.support.daemon import EXAMPLES, kelvind_json, refusal
from tests.support.flir import counts_of, flir_jpeg, jpeg, warm_block
from tests.support.mqtt import strict_json

EXAMPLE = EXAMPLES / "thermograms" / "to247_1W.jpg"


def invoke(*arguments):
    return CliRunner().invoke(app, ["thermogram", *map(str, arguments)], catch_exceptions=False)


def run(*arguments):
    return strict_json(invoke(*arguments, "--json").stdout)


def terms(result):
    return {term["name"]: term["u"] for term in result["budget"]}


@pytest.fixture
def picture(tmp_path):
    def write(counts=None, name="IR_1.jpg", **stored):
        counts = counts_of(warm_block()) if counts is None else counts
        (tmp_path / name).write_bytes(flir_jpeg(counts, **stored))
        return tmp_path / name

    return write


def test_no_options_means_the_files_own_parameters(picture):
    own = {"emissivity": 0.8, "reflected": 310.0, "transmission": 0.9, "distance": 12.0}
    truth = warm_block()
    result = kelvind_json("thermogram", picture(counts_of(truth, **own), **own))
    assert (result["value"], result["unit"]) == (pytest.approx(60, abs=0.005), "degC")
    assert result["image"].pop("shape") == [24, 32]
    statistics = {"min": truth.min(), "max": 60, "mean": truth.mean()}
    assert result["image"] == pytest.approx(statistics, abs=0.005)
    assert terms(result)["unsharpness"] == pytest.approx(3.25 / math.sqrt(3))
    assert result["warnings"] == []


def test_every_parameter_can_be_overridden_even_an_impossible_one(picture):
    true = {"emissivity": 0.7, "reflected": 313.15, "air": 303.15, "humidity": 0.9}
    true |= {"distance": 20.0, "transmission": 0.8, "lens": 283.15}
    options = (
        "--emissivity 0.7 --reflected 40 --air 30 --humidity 0.9 --distance 20000 --distance-u 50 "
        "--lens-transmission 0.8 --lens-temperature 10 --emissivity-u 0.002 --accuracy 0.3"
    )
    result = run(picture(counts_of(warm_block(), **true), emissivity=0), *options.split())
    assert result["value"] == pytest.approx(60, abs=0.01)
    u = terms(result)
    assert (u["emissivity"], u["distance"]) == (0.002, 0.05)
    assert u["camera accuracy"] == pytest.approx(0.3 / math.sqrt(3))


def test_a_reflector_replaces_the_stored_reflection(picture):
    counts = counts_of(warm_block(), emissivity=0.6, reflected=318.15)
    foil = picture(counts_of(np.full((8, 8), 45), emissivity=1, distance=0), name="foil.jpg")
    result = run(picture(counts, emissivity=0.6), "--reflector", "spot", "--reflector-file", foil)
    assert result["parameters"]["reflected"] == pytest.approx(45, abs=0.01)
    assert result["value"] == pytest.approx(60, abs=0.01)


def test_pixels_without_a_solution_stay_out_of_the_numbers(picture, tmp_path):
    csv, plot = tmp_path / "t.csv", tmp_path / "t.png"
    options = ("--emissivity", 0.4, "--reflected", 80, "--csv", csv, "--plot", plot)
    result = run(picture(counts_of(warm_block(100))), *options)
    assert "732 pixels outside the region have no temperature" in result["warnings"][-1]
    written = np.genfromtxt(csv, delimiter=",")
    assert (written.shape, np.isnan(written).sum()) == ((24, 32), 732)
    assert written[8, 20] == pytest.approx(result["image"]["min"], abs=1e-4)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_saturation_blur_and_slips_are_flagged(picture):
    assert "saturated" in run(picture(counts_of(warm_block(170))))["warnings"][0]
    blurred = gaussian_filter(np.kron(warm_block(), np.ones((6, 6))), 6)
    assert "blurred" in run(picture(counts_of(blurred)))["warnings"][0]
    assert "typed in kelvin" in run(picture(reflected=571.15, emissivity=0.99))["warnings"][0]
    assert "metres" in run(picture(), "--distance", 2)["warnings"][0]


def test_a_characterisation_replaces_the_worst_case(picture, tmp_path):
    (tmp_path / "f.csv").write_text("distance (mm),change (K)\n32,-0.6\n33,0\n34,-0.3\n")
    result = run(picture(), "--focus", tmp_path / "f.csv")
    assert terms(result)["unsharpness"] == pytest.approx(0.6 / math.sqrt(3))


def test_the_example_from_case_to_lifetime(tmp_path):
    PACKAGE_MODEL.write(tmp_path / "m.json", default_model())
    result = run(EXAMPLE, "--model", tmp_path / "m.json", "--power", 1, "--trials", 20_000)
    die = result["die"]
    assert result["value"] == pytest.approx(81.9, abs=0.1)  # the simulator's truth
    assert die["value"] - result["value"] == pytest.approx(
        default_model().die_above_case_k(1, 299.65)
    )
    assert die["u_std"] > result["u_std"]
    arrhenius = math.exp(0.7 / 8.617333e-5 * (1 / (die["value"] + 273.15) - 1 / 423.15))
    assert result["lifetime_factor"]["value"] == pytest.approx(arrhenius)
    assert result["monte_carlo"]["value"] == pytest.approx(result["value"], abs=0.1)
    assert any("should give" in each for each in run(EXAMPLE, "--power", 0.2)["warnings"])


def test_the_table_for_people():
    text = invoke(EXAMPLE, "--power", 1, "--trials", 1000).stdout
    for part in ("160 × 120", "distance 33 mm", "81.9 ± 5.4 °C", "Monte Carlo", "Die:", "Lifetime"):
        assert part in text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--emissivity 0", "emissivity is above 0"),
        ("--emissivity 1.2 --emissivity-u 0.1", "at most 1"),
        ("--emissivity nan", "emissivity"),
        ("--humidity 50", "fraction"),
        ("--humidity-u 5", "fraction"),
        ("--air-u -1", "--air-u"),
        ("--region spot:500,1", "outside the image"),
        ("--emissivity 0.1 --reflected 298", "no temperature.*typed in kelvin"),
        ("--model m.json", "needs --power"),
        ("--reflector spot --reflected 20", "--reflector or --reflected"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        invoke(EXAMPLE, *options.split())


def test_the_picture_is_never_overwritten(picture):
    with pytest.raises(InputError, match="also an input"):
        invoke(picture(), "--csv", picture())


def test_a_plain_jpeg_is_refused_in_one_line(tmp_path):
    (tmp_path / "cat.jpg").write_bytes(jpeg([]))
    assert "cat.jpg: a plain JPEG" in refusal("thermogram", tmp_path / "cat.jpg")
