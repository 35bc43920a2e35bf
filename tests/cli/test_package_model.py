import subprocess
import sys

import pytest
from typer.testing import CliRunner

from edge.algorithms.package.description import TO247
from edge.cli.main import app
from edge.errors import InputError
from edge.files.package import read_package
from edge.files.package_model import PACKAGE_MODEL
from tests.support.daemon import EXAMPLES, kelvind_json, refusal
from tests.support.mqtt import strict_json

SINK = EXAMPLES / "packages" / "to247_heat_sink.toml"


def run(*arguments):
    words = ["package-model", "--mesh", "3", *map(str, arguments)]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_the_default_works_in_any_folder(tmp_path):
    result = kelvind_json("package-model", "--mesh", "2", "--power", "1.5", cwd=tmp_path)
    assert result["value"] == result["die"] > result["case"] > 25
    assert result["heat_out"] == pytest.approx(1.5, rel=1e-3)
    assert result["die_above_case"]["value"] == pytest.approx(result["die"] - result["case"])


def test_the_written_model_gives_back_the_solve(tmp_path):
    done = run(SINK, "--power", 7, "--ambient", 100, "-o", tmp_path / "m.json", "--json")
    result, model = strict_json(done.stdout), PACKAGE_MODEL.read(tmp_path / "m.json")
    assert model.ambients_k[-1] == pytest.approx(373.15)
    assert model.case_k(7, 373.15) - 273.15 == pytest.approx(result["case"], abs=0.02)
    assert model.die_above_case_k(7, 373.15) == pytest.approx(
        result["die"] - result["case"], abs=0.02
    )


def test_the_table_and_the_plot(tmp_path):
    done = run("--power", 3, "--plot", tmp_path / "cut.png")
    assert "datasheet: 1.53 K/W" in done.stdout
    assert "above 150 °C" in done.stderr
    assert (tmp_path / "cut.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--mesh", "0.001", "0.25 to 5 mm"),
        ("--power", "1e9", "0 to 1000 W"),
        ("--power", "nan", "0 to 1000 W"),
        ("--power", "200", "the limit is"),
        ("--ambient", "-300", "-100 to 300"),
    ],
)
def test_an_absurd_option_is_refused_with_its_limit(option, value, words):
    assert words in refusal("package-model", option, value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_example_is_the_default_however_windows_saves_it(tmp_path, encoding):
    text = (EXAMPLES / "packages" / "to247.toml").read_text(encoding="utf-8")
    (tmp_path / "p.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert read_package(tmp_path / "p.toml") == TO247


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[die]\nwidht = 2", "did you mean 'width'"),
        ("[die]\nwidth = 20", "die.width .20. must not exceed tab.width"),
        ("[mould]\nthickness = 2", "mould.thickness"),
        ("[mould]\nconductivity = nan", "mould.conductivity"),
        ("[mould]\nemissivity = 95", "mould.emissivity"),
        ("version = 2", "format version is 2"),
    ],
)
def test_a_wrong_description_names_the_key(tmp_path, text, words):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        run(tmp_path / "p.toml")


def test_the_description_is_never_overwritten(tmp_path):
    (tmp_path / "p.toml").write_text("")
    with pytest.raises(InputError, match="also an input"):
        run(tmp_path / "p.toml", "-o", tmp_path / "p.toml")


def test_the_small_model_needs_no_solver():
    code = (
        "import sys; from edge.files.package_model import default_model; default_model();"
        "sys.exit('skfem' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
