from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from edge.errors import InputError
from edge.files.logs import read_log
from edge.files.options import ReadOptions

START = datetime(2026, 3, 14, 23, 58)
TIME_S = np.arange(12) * 30.0
REF = np.array([-1.25, 0.5, 2.125, 4.0, 6.5, 9.75, 12.0, 13.5, 14.25, 14.5, 14.625, 14.5])
UUT = REF + 0.125


def rows(form, start=START, ref=REF):
    """The run, one line a reading. `t` is its datetime and `s` its elapsed seconds."""
    lines = []
    for n, (s, r, u) in enumerate(zip(TIME_S, ref, UUT, strict=True), 1):
        t = start + timedelta(seconds=s)
        fields = {"n": n, "t": t, "s": s, "r": r, "u": u, "m": s / 60, "k": r + 273.15}
        fields |= {"f": r * 1.8 + 32, "epoch": t.replace(tzinfo=UTC).timestamp()}
        fields["serial"] = (t - datetime(1899, 12, 30)) / timedelta(days=1)
        fields |= {"rc": f"{r:.3f}".replace(".", ","), "uc": f"{u:.3f}".replace(".", ",")}
        lines.append(form.format(**fields) + "\n")
    return "".join(lines)


def assert_reference(log, key="REF"):
    series = log.series(key)
    assert_allclose(series.time_s, TIME_S, atol=2e-3)
    assert_allclose(series.kelvin, REF + 273.15, atol=1e-9)


CLEAN = rows("{t},{r},{u}")
HALF = CLEAN.index("2026-03-15 00:01:00")
FORMS = {
    "clean": "time,REF,UUT\n" + CLEAN,
    "french": "Date;Heure;UUT (°C);REF (°C);\n" + rows("{t:%d/%m/%Y};{t:%X};{uc};{rc};"),
    "polish": "Lp.\tREF [°C]\tCzas [s]\n" + rows("{n}\t{rc}\t{s}"),
    "unknown language": "Idő;REF;UUT\n" + rows("{s};{rc};{uc}"),
    "japanese": "日時,REF（℃）\n" + rows("{t:%Y年%m月%d日 %H:%M:%S},{r}"),
    "quoted decimal commas": '"time","REF","UUT"\n' + rows('"{t}","{rc}","{uc}"'),
    "spaces": "Date Time REF (°F) UUT (°C)\n" + rows("{t}  {f:9.4f} {u}"),
    "spaces, one name for two": "Time stamp    REF    UUT 1\n" + rows("{t} {rc} {uc}"),
    "twelve hours": "time REF\n" + rows("{t:%I:%M:%S %p} {r}"),
    "american": "Date,Time,REF\n" + rows("{t:%m/%d/%y},{t:%I:%M:%S %p},{r}"),
    "time before date": "Time,REF,Date\n" + rows("{t:%X},{r},{t:%d.%m.%Y}"),
    "month names": "time;REF\n" + rows("{t:%a %b %d %X %Y};{r}"),
    "oracle dates": "time,REF\n" + rows("{t:%d-%b-%y %X},{r}"),
    "compact": "time,REF\n" + rows("{t:%Y%m%dT%H%M%S}Z,{r}"),
    "compact digits": "time,REF\n" + rows("{t:%Y%m%d%H%M%S},{r}"),
    "bare digits": "date,time,REF\n" + rows("{t:%Y%m%d},{t:%H%M%S},{r}"),
    "bare time of day": "time,REF\n" + rows("{t:%H%M%S},{r}"),
    "dotted times": "Aika;REF\n" + rows("{t:%d.%m.%Y %H.%M.%S};{rc}"),
    "zone": "time,REF\n" + rows("{t:%Y-%m-%dT%X}.000+01:00,{r}"),
    "minutes only": "time,REF\n" + rows("{t:%d.%m.%Y %H:%M},{r}"),
    "time of day": "REF,time\n" + rows("{r},{t:%X}"),
    "elapsed minutes": "t/min,REF\n" + rows("{m},{r}"),
    "epoch": "timestamp,REF\n" + rows("{epoch},{r}"),
    "epoch milliseconds": "ts,REF\n" + rows("{epoch:.0f}000,{r}"),
    "serial dates": "Datum,REF\n" + rows("{serial:.9f},{r}"),
    "row of units": "time,REF,UUT\ns,K,degC\n" + rows("{s},{k},{u}"),
    "units, then processing": "TS,REF,UUT\nTS,Deg F,Deg C\n,Avg,Avg\n" + rows("{t},{f},{u}"),
    "unit column": "time,REF,Unit,UUT,Unit\n" + rows("{t},{f},F,{u},C"),
    "unit in the cell": "time,REF\n" + rows("{t},{f:.4f} °F"),
    "unit as a suffix": "time_s,REF_F\n" + rows("{s},{f}"),
    "unit in the preamble": "Units: Fahrenheit\ntime,REF\n" + rows("{t},{f}"),
    "header in a comment": "# bath, 2\n# time,REF,UUT\n" + CLEAN,
    "comment under the header": "time,REF,UUT\n# bath, second, run\n" + CLEAN,
    "header in two lines": 'time,"REF\n(K)","UUT\n(°C)"\n' + rows("{t},{k},{u}"),
    "row names": "time,REF\n" + rows("{n},{t},{r}"),
    "long preamble": "Kanal,Wert,1\n" * 3000 + "time,REF,UUT\n" + CLEAN,
    "table in the preamble": "set,offset\n0,0.1\n50,0.2\n\ntime (s),REF\n" + rows("{s},{r}"),
    "larger table above": "Kanal,Wert,1,2\n" * 300 + "time,REF,UUT\n" + CLEAN,
    "dated preamble": "2026-03-14 20:00:00,1,2\ntime,REF,UUT\n" + CLEAN,
    "repeated header": f"time,REF,UUT\n{CLEAN[:HALF]}\n,,\ntime,REF,UUT\n{CLEAN[HALF:]}",
    "remarks": f"time,REF,UUT\n{CLEAN[:HALF]}door opened\n#{CLEAN[:30]}\n{CLEAN[HALF:]}",
    "statistics": "n,time (s),REF\n" + rows("{n},{s},{r}") + "Mittelwert,165,7.6\n,330,14.6,Max\n",
    "newest first": "time,REF,UUT\n" + "".join(reversed(CLEAN.splitlines(keepends=True))),
    "one reading a row": "time,sensor,value\n" + rows("{t},UUT,{u}\n{t},REF,{r}"),
    "dead first clock": "time,elapsed (s),REF\n" + rows("2026-01-01 00:00:00,{s},{r}"),
    "cut by a power failure": "time,REF,UUT\n" + CLEAN + "2026-03-15 00:04:00,1",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_series(save, form):
    assert_reference(read_log(save(FORMS[form])))


def test_a_workbook_gives_its_largest_sheet_or_the_stated_one(tmp_path):
    book = openpyxl.Workbook()
    for row in [("time (s)", "REF"), (0, 20.5), (5, 20.75)]:
        book.active.append(row)
    sheet = book.create_sheet("Run")
    sheet.append(["Bath 2"])
    sheet.append([None, "time", "REF (°C)"])
    for s, celsius in zip(TIME_S, REF, strict=True):
        sheet.append([None, START + timedelta(seconds=s), celsius])
    book.save(path := tmp_path / "log.xlsx")
    assert_reference(read_log(path))
    assert "--sheet" in read_log(path).warnings[0]
    assert list(read_log(path, ReadOptions(sheet="1")).series("REF").time_s) == [0, 5]


@pytest.mark.parametrize(
    ("form", "label"),
    [
        ("clean", "2026-03-15T00:00:00"),
        ("zone", "2026-03-15T00:00:00+01:00"),
        ("epoch", "2026-03-15T00:00:00+00:00"),
        ("serial dates", "2026-03-15T00:00:00"),
        ("time of day", "00:00:00"),
        ("elapsed minutes", "00:02:00"),
    ],
)
def test_labels(save, form, label):
    assert read_log(save(FORMS[form])).label(120) == label


def test_an_ambiguous_date_gives_times_but_no_start(save):
    path = save("time,REF\n" + rows("{t:%d/%m/%Y %X},{r}", datetime(2026, 3, 2, 23, 58)))
    assert_reference(read_log(path))
    path = save("time,REF\n" + rows("{t:%d/%m/%Y %X},{r}", datetime(2026, 3, 2, 8)))
    assert read_log(path).start is None
    assert read_log(path, ReadOptions(date_order="mdy")).start == datetime(2026, 2, 3, 8)


def test_each_group_keeps_its_own_clock_across_midnight(save):
    text = "t,A,t,B\n23:59:50,1.5,00:00:05,2.5\n00:00:10,1.6,00:00:06,2.6\n,,00:00:07,2.7\n"
    log = read_log(save(text))
    assert list(log.series("A").time_s) == [0, 20]
    assert list(log.series("B").time_s) == [15, 16, 17]


@pytest.mark.parametrize("cell", ["+9.9E37", "9.91E+37", "-1E38", "OVLD", "---", "NaN", "-999"])
def test_overloads_are_missing_and_counted(save, cell):
    text = rows("{t},{r}", ref=[1234, *REF[1:-1], 1234]).replace("1234", cell)
    log = read_log(save("time,REF\n" + text))
    assert_allclose(log.series("REF").kelvin, REF[1:-1] + 273.15)
    assert log.table.column("REF").missing == 2
    assert "REF: 2" in log.warnings[0]


def test_the_end_of_summer_time_is_mended_and_told(save):
    times = ["02:40", "02:50", "02:00", "02:10"]
    log = read_log(save("time,REF (°C)\n" + "".join(f"2026-10-25 {t}:00,20.5\n" for t in times)))
    assert list(log.series("REF").time_s) == [0, 600, 1200, 1800]
    assert "summer time" in log.warnings[0]


def test_a_unit_amid_the_header_counts(save):
    assert_reference(read_log(save('time,"Temp, °F (S/N: 123)"\n' + rows("{t},{f}"))), 2)


def test_a_leading_status_is_no_row_tag(save):
    log = read_log(save("state,time (s),REF\n" + rows("OK,{s},{r}") + "ALARM,360,15\n"))
    assert log.series("REF").time_s[-1] == 360


def test_a_letter_in_a_series_of_names_is_no_unit(save):
    log = read_log(save("time,Probe B,Probe F\n" + CLEAN))
    assert_reference(log, "Probe B")
    assert_allclose(log.series("Probe F").kelvin, UUT + 273.15)


def test_resolution_is_the_converters_step_or_the_last_digit(save):
    lines = (f"{n},{20 + n * 7 % 31 / 128:.7f},25.000,{77 + n * n / 100:.2f}\n" for n in range(60))
    log = read_log(save("time (s),a,b,c (°F)\n" + "".join(lines)))
    steps = [log.series(name).resolution_k for name in "abc"]
    assert steps == pytest.approx([1 / 128, 0.001, 0.01 / 1.8])


AMBIGUOUS = {
    "--date-order": ("time,REF\n01/02/2026 08:00,20.5\n01/03/2026 09:00,20.6\n", None),
    "--time-unit": ("time,REF\n" + rows("{s:.0f}000,{r}"), ReadOptions(time_unit="ms")),
    "--time COL": ("a,REF\n" + rows("{u},{r}"), None),
    "--decimal": ("time;REF;UUT\n" + rows("{t};{rc};1.000"), ReadOptions(decimal=",")),
    "--unit 2=K": ("time,REF\n0:00:00,400.5\n0:00:01,400.6\n", None),
    "is dead": ("time,REF\n" + rows("08:00:00,{r}"), None),
    "goes back by 330 s at line 14": ("time (s),REF\n" + rows("{s},{r}") * 2, None),
    "another separator": ("time,REF,UUT\n" + rows("{t},{rc},{uc}"), None),
}


@pytest.mark.parametrize("cause", AMBIGUOUS)
def test_a_refusal_names_its_cause_and_the_option_settles_it(save, cause):
    text, options = AMBIGUOUS[cause]
    with pytest.raises(InputError, match=cause):
        read_log(save(text)).series("REF")
    if options:
        assert_reference(read_log(save(text), options))


def test_stated_time_and_unit_win(save):
    path = save("time,x,REF (°C)\n" + rows("{t},{m},{k}", START.replace(year=2020)))
    log = read_log(path, ReadOptions(time="x", time_unit="min", units={"REF": "K"}))
    assert_reference(log)
    assert log.start is None


@pytest.mark.parametrize(
    ("name", "reference", "uut"),
    [
        ("log_fahrenheit_overloads.csv", "REF", "UUT"),
        ("log_no_header_kelvin.txt", "3", "4"),
        ("log_scanner_german.csv", "REF", "102"),
        ("log_two_clocks.txt", "PRT REF", "UUT"),
    ],
)
def test_saved_forms_hold_the_three_points(shared_data, name, reference, uut):
    log = read_log(shared_data / "forms" / name)
    for key, expected in [(reference, (4.58, 34.56, 79.62)), (uut, (4.66, 34.61, 79.641))]:
        series = log.series(key)
        for end_s, celsius in zip((4200, 8400, 12600), expected, strict=True):
            hold = (series.time_s > end_s - 900) & (series.time_s < end_s - 60)
            assert series.kelvin[hold].mean() - 273.15 == pytest.approx(celsius, abs=0.005)


def test_measured_logs(shared_data):
    chamber = read_log(shared_data / "logs" / "pi_bme280_chamber.csv")
    assert chamber.temperature_columns == ("t1", "t2", "Tref")
    assert chamber.start == datetime(2025, 1, 29, 13, 27, 16)
    bath = read_log(shared_data / "logs" / "tmp117_air_bath.dsv")
    assert bath.series("dut_temp").kelvin[0] == pytest.approx(23.904 + 273.15)
    assert bath.series("val7").resolution_k == pytest.approx(1 / 128, rel=1e-3)
    assert bath.label(bath.series("val8").time_s[-1]) == "2024-10-21T15:27:39"
