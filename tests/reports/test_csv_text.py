import pytest

from edge.reports.csv_text import cell, csv_text


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", "  =1", "-"])
def test_a_formula_becomes_text(text):
    assert cell(text) == f"'{text}"


@pytest.mark.parametrize("value", [-0.5, -3, -1e-7, "-0.080", "+2", "a=b", "Ω"])
def test_numbers_and_words_stay(value):
    assert cell(value) == str(value)


def test_control_characters_neither_hide_a_formula_nor_start_a_row():
    assert csv_text([["\t=1", "a\r\nb", None, 'x,"y"']]) == '\' =1,a  b,,"x,""y"""\r\n'
