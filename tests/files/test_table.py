import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edge.errors import InputError, MissingExtraError
from edge.files.layout import Skipped
from edge.files.logs import read_log
from edge.files.options import ReadOptions
from edge.files.sweeps import read_family, read_sweep
from edge.files.table import read_table

LOG = "Bath 2\nScan,time,REF (°C),RH (%)\n1,08:00:00,20.5,40\n2,08:00:10,OVLD,41\nMax,,20.5,41\n"


def test_a_table_tells_what_was_understood_and_skipped(save):
    table = read_table(save(LOG))
    assert (table.kind, table.rows) == ("log", 2)
    assert [(c.name, c.unit, c.role, c.missing) for c in table.columns] == [
        ("Scan", "", "index", 0),
        ("time", "", "time", 0),
        ("REF", "°C", "temperature", 1),
        ("RH", "%", "other", 0),
    ]
    assert table.skipped == (
        Skipped(1, 1, "text above the data"),
        Skipped(5, 5, "text below the data"),
    )


@pytest.mark.parametrize(
    ("header", "kind"), [("T,V,I", "diode"), ("n,V,I", "sweep"), ("R (ohm),p (Pa),x", "table")]
)
def test_kinds(save, header, kind):
    assert read_table(save(f"{header}\n250,0.6,1e-5\n300,0.5,2e-5\n")).kind == kind


@pytest.mark.parametrize("key", ["REF", "REF (°C)", "ref", "3", 3])
def test_a_column_by_header_name_or_number(save, key):
    assert read_table(save(LOG)).column(key).number == 3


def test_an_unknown_or_repeated_name_is_explained(save):
    with pytest.raises(InputError, match="nearest are 'REF'"):
        read_table(save(LOG)).column("REFF")
    with pytest.raises(InputError, match="columns 2 and 3"):
        read_table(save("time,T,T\n0,1.5,2.5\n")).column("T")


def test_columns_that_change_places_are_not_mixed(save):
    text = "t,A,B\n0,1.5,9.5\n2,1.5,9.5\n4,1.5,9.5\nt,B,A\n6,9.5,1.5\n"
    table = read_table(save(text))
    assert set(table.column("A").values) == {1.5}
    assert "another header" in table.warnings[0]


def test_two_lines_run_together_are_skipped_and_told(save):
    table = read_table(save("t,A\n" + "0,1.5\n" * 9 + "2,1.54,1.5\n" + "6,1.5\n"))
    assert set(table.column("A").values) == {1.5}
    assert "line 11" in table.warnings[0]


def test_progress_rises_to_one(save):
    fractions = []
    text = "t,A,note\n" + f"0,1.5,{'x' * 2000}\n" * 1200
    assert read_table(save(text), progress=fractions.append).rows == 1200
    assert 0 < fractions[0] < fractions[1] < fractions[-1] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time,REF\n", "no rows"),
        ("1," * 2001, "2,000 columns"),
        ("x" * 100_001, "100,000 characters"),
        ("PK\x03\x04 cut short", "workbook"),
    ],
    ids=lambda value: value[:10],
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(text))


def test_one_column_cannot_have_two_roles(save):
    with pytest.raises(InputError, match="--time and --temperature"):
        read_log(save(LOG), ReadOptions(time="1", temperature="1"))


def test_a_workbook_without_the_extra_names_it(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(MissingExtraError, match="'lab'"):
        read_table(save(b"PK\x03\x04"))


NAMES = ["time", "t (s)", "Date", "V", "I (mA)", "Ic", "Temp", "REF (°F)", "unit", "sensor", ""]
POOLS = [
    ["0", "1", "2", "300", "1738150036", "45000.5", "20260302", "1e30", "-5"],
    ["0.5", "1,5", "1.000", "-2e-9", "9.9E37", "OVLD", "25 °C", "3 mV", "1e999", "0"],
    ["08:00:00", "23:59", "8:00 PM", "99:00:01", "00:00:01+25:00", ""],
    ["02/03/2026", "13/03/26 08:00", "03/13/2026", "0001-01-01T00:00Z", "2026-03-02 08:00:01"],
    ["mV", "K", "A", "Mean", '"', "#", "T=25", "\0", ""],
]
EXAMPLE_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def tables(draw):
    pools = draw(st.lists(st.sampled_from(POOLS), min_size=2, max_size=5))
    header = st.tuples(*[st.sampled_from(NAMES)] * len(pools))
    row = st.tuples(*map(st.sampled_from, pools))
    rows = [draw(header), *draw(st.lists(row | row | header, min_size=1, max_size=8))]
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows))


@EXAMPLE_FILE
@given(tables() | tables().map(lambda text: text + "\n") | st.binary(max_size=60))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_content_ends_in_a_result_or_an_input_error(save, content):
    path = save(content)
    with suppress(InputError):
        log = read_log(path)
        for series in map(log.series, log.temperature_columns):
            assert np.isfinite(series.kelvin).all()
            assert (np.diff(series.time_s) >= 0).all()
            assert log.label(series.time_s[-1])
    with suppress(InputError):
        assert np.isfinite(read_sweep(path).current_a).all()
    with suppress(InputError):
        assert (read_family(path).kelvin > 0).all()


@EXAMPLE_FILE
@given(
    st.lists(st.integers(-50_000, 150_000), min_size=3, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), ("|", ".")]),
    st.sampled_from(["{:.3f}", "{:g}", "{:+.6E}"]),
)
def test_numbers_survive_any_separator_and_decimal_mark(save, millidegrees, marks, style):
    delimiter, decimal = marks
    cells = [style.format(value / 1000).replace(".", decimal) for value in millidegrees]
    lines = [f"{5 * n}{delimiter}{cell}\n" for n, cell in enumerate(cells)]
    table = read_table(save(f"time{delimiter}REF\n" + "".join(lines)))
    assert list(table.column("REF").values) == [value / 1000 for value in millidegrees]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("V;I\n", "only text"),
        ("time,PRT REF (°C),sensor 1 (°C),sensor 2 (°C)\n", "only text"),
        ("V;I\n0.5;\n0.6;\n", "only one column"),
        ("V\n0.5\n0.6\n", "only one column"),
        ("T,V,I\n20,0.5,\n30,0.6,\n", "'I' holds no numbers"),
        ("T,V\n20,0.5\n20,0.6\n", "no current among"),
        ("T,V,I\n(20),0.7,1e-5\n0,0.6,1e-5\n20,0.5,1e-5\n", "minus sign first, as -20"),
        ("t,REF\n0,20.5-\n10,20.6-\n", "minus sign first, as -20.5"),
        ("t,A,B\n0,(20.5),1.5\n10,(20.6),1.6\n", "minus sign first"),
    ],
)
def test_a_fault_in_the_content_is_not_blamed_on_the_separator(save, text, cause):
    with pytest.raises(InputError, match=cause) as refused:
        read_sweep(save(text))
    assert "--delimiter" not in str(refused.value)


def test_a_remark_in_the_first_row_does_not_make_it_the_header(save):
    table = read_table(save("t,A (K),B\nabout 0.5,1.5,2.5\n1,1.5,2.5\n2,1.5,2.5\n"))
    assert table.column("A").unit == "K"
    assert "line 2" in table.warnings[0]
