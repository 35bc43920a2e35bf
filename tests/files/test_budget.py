from pathlib import Path

import pytest

from edge.algorithms.propagation import propagate
from edge.errors import InputError
from edge.files.budget import read_budget

EXAMPLES = Path(__file__).parents[2] / "examples" / "budgets"


def budget_from(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding="utf-8")
    return read_budget(path)


def test_the_guides_budget():
    result = propagate(read_budget(EXAMPLES / "comparison.toml"))
    assert result.u_std == pytest.approx(0.03227, abs=5e-6)
    assert result.u_exp == pytest.approx(0.0645, abs=5e-5)
    assert (result.unit, result.k, result.warnings) == ("K", 2, ())


def test_the_guides_fixed_terms_are_those_of_the_example(shared_data):
    fixed = read_budget(shared_data / "guide_budget.toml")
    full = read_budget(EXAMPLES / "comparison.toml")
    assert (fixed.unit, len(fixed.inputs)) == ("K", 6)
    assert fixed.inputs.items() <= full.inputs.items()


def test_jcgm100_h1_end_gauge():
    result = propagate(read_budget(EXAMPLES / "end_gauge.toml"))
    assert result.value == pytest.approx(50000838, abs=1e-6)
    assert (result.u_std, result.dof) == pytest.approx((31.663879111, 16.751855738), rel=1e-9)
    assert [term.contribution for term in result.budget] == pytest.approx(
        [25, 5.8, 3.9, 6.7, 0, 2.8868, 0, 0, 16.599], abs=1e-4
    )
    assert result.warnings[-1].endswith("about 34 nm")


def test_correlations_reach_the_result(tmp_path):
    text = """
        model = "a - b"
        inputs = { a = { value = 3, u = 1 }, b = { u = 1 } }
        [[correlations]]
        between = ["a", "b"]
        r = 0.875
    """
    result = propagate(budget_from(tmp_path, text))
    assert (result.value, result.u_std) == pytest.approx((3, 0.5))


@pytest.mark.parametrize(
    ("head", "unit"), [("", "K"), ('model = "a"', ""), ('unit = "V"', "V"), ('unit = ""', "")]
)
def test_unit(tmp_path, head, unit):
    assert budget_from(tmp_path, f"{head}\ninputs.a.u = 1").unit == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "inputs"),
        ("[inputs]", "1 to 500 inputs, not 0"),
        ('modle = "a"\ninputs.a.u = 1', "modle.*model"),
        ("inputs.bath.halfwidth = 1", "bath.*half_width"),
        ("inputs.bath.expanded = 1", "bath.*add k"),
        ('inputs.bath.u = "1"', "bath"),
        ("inputs.bath.u = nan", "bath.*finite"),
        ('model = "a +"\ninputs.a.u = 1', "the model ends"),
        ('model = ""\ninputs.a.u = 1', "the model ends"),
        ("version = 2\nnews = 1", "version is 2"),
        ('inputs.a.u = 1\ncorrelations = [{between = ["a"], r = 0}]', "between"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        budget_from(tmp_path, text)


def test_a_model_pasted_from_a_paper(tmp_path):
    text = 'model = "2 \u00d7 a \u2212 3\u00b7a \u2013 1"\ninputs.a = { value = 5, u = 1 }'
    assert propagate(budget_from(tmp_path, text)).value == -6


def test_a_version_in_quotes(tmp_path):
    with pytest.raises(InputError, match="version: expected a whole number"):
        budget_from(tmp_path, 'version = "1"\ninputs.a.u = 1')
