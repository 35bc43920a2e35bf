import csv
import html
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from edge.errors import InputError
from edge.files.calibration_run import RUN, Gap, evaluate_run
from edge.files.particulars import Particulars
from edge.reports.certificates import folders, write_all
from tests.support.calibration_runs import GUIDE, guide_run

SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
ODD = "=1+1 <b>$x$</b> &amp; Ωж\x00\x1b\u202e\uffff温"
ODD_SHOWN = "=1+1 <b>$x$</b> &amp; Ωж"


def write(run, folder):
    return write_all(evaluate_run(run), folder)


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    done = subprocess.run([name, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def pages(path):
    return [" ".join(p.split()) for p in tool("pdftotext", "-layout", path, "-").split("\f")[:-1]]


def words(path):
    """What a reader sees."""
    if path.suffix == ".pdf":
        return " ".join(pages(path))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8"))).split())


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def found(path, where):
    return [each.text for each in ElementTree.parse(path).findall(f".//{where}", SPACES)]


@pytest.fixture(scope="module")
def guide(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guide")
    stated = Particulars(laboratory="Lab µ", country="IT", serials={"uut": "SN-42"})
    write(guide_run(particulars=stated, tolerance_k=0.13), folder)
    return folder


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Simulated and undated, with 12 points, odd and long text, and sensors that give out."""
    folder = tmp_path_factory.mktemp("troubled")
    run = guide_run(
        [ODD, "x" * 9000, "dead"],
        [(t, t, t + 2e-6 * t**3 - 0.05) for t in range(-30, 90, 10)],
        simulated=True,
        started=None,
        tolerance_k=0.2,
        bath=ODD,
        origin=ODD,
        warnings=[ODD, "long " * 3000],
        gaps=[Gap(0, 60, "never settled", 95.0), Gap(60, 600, ODD)],
        particulars=Particulars(ODD, "y" * 1000, None, ODD, "z" * 1000, ODD, " ", {ODD: ODD}),
    )
    for index, window in enumerate(run.windows):
        for name in ["dead", ODD][: 1 if index else 2]:
            del window.readings[name]
            window.excluded[name] = "did not answer"
        run.windows[index] = replace(window, humidity_percent=12.0, correction_k=0.01)
    write(run, folder)
    return folder / "1_1_b_x_b_amp_Ωж_温"


@pytest.mark.parametrize("kind", ["pdf", "html"])
def test_people_read_the_guides_table_and_budget(guide, kind):
    text = words(guide / f"uut.{kind}")
    for expected in (
        "1 5 4.580 4.660 0.080 0.065 2.00 undecided",
        "2 35 34.560 34.610 0.050 0.065 2.00 pass",
        "3 80 79.620 79.640 0.020 0.065 2.00 pass",
        "Tolerance ±0.13 K: UNDECIDED",
        "PRT drift 0.0144 0.0144 0.0144",
        "0.0323 0.0323 0.0323",
        "Laboratory Lab µ",
        "Customer not stated",
        "Serial number SN-42",
        "2026-03-01 to 2026-03-02",
    ):
        assert expected in text
    assert "chip-1" not in text
    assert "SIMULATED" not in text


def test_the_csv_has_the_guides_table(guide):
    keys = ("serial", "reference_celsius", "indication_celsius", "error_k", "u_exp_k", "decision")
    assert [[row[key] for key in keys] for row in rows(guide / "uut.csv")] == [
        ["SN-42", "4.580", "4.660", "0.080", "0.065", "undecided"],
        ["SN-42", "34.560", "34.610", "0.050", "0.065", "pass"],
        ["SN-42", "79.620", "79.640", "0.020", "0.065", "pass"],
    ]


def test_the_dcc_has_the_guides_table(guide):
    def column(ref, part):
        return found(guide / "uut.xml", f"dcc:quantity[@refType='basic_{ref}']/{part}")

    hybrid = "si:hybrid/si:realListXMLList/*"
    assert column("referenceValue", hybrid) == [
        *("277.730 307.710 352.770", r"\kelvin", "4.580 34.560 79.620", r"\degreecelsius")
    ]
    assert column("measuredValue", hybrid)[2] == "4.660 34.610 79.640"
    assert column("measurementError", "si:realListXMLList/*")[:2] == [
        "0.080 0.050 0.020",
        r"\kelvin",
    ]
    assert column("measurementError", "/si:valueExpandedMUXMLList") == ["0.065 0.065 0.065"]
    assert column("measurementError", "/dcc:conformityXMLList") == ["conditionalPass pass pass"]
    assert found(guide / "uut.xml", "dcc:conformity") == []


def test_the_printed_curve_removes_the_error(troubled):
    tree = ElementTree.parse(troubled.with_suffix(".xml"))
    values = {
        each.findtext("dcc:name/*", "", SPACES): each.findall(".//si:valueXMLList", SPACES)[-1].text
        for each in tree.findall(".//dcc:result/dcc:data/dcc:quantity", SPACES)
    }
    indication = 55 + 2e-6 * 55**3 - 0.05
    x = indication - float(values["centre"])
    corrected = indication + sum(float(values[f"a{i}"]) * x**i for i in range(4))
    assert corrected == pytest.approx(55.01, abs=0.003)
    assert values["a3"] in words(troubled.with_suffix(".pdf"))


def test_every_dcc_is_valid(guide, troubled, shared_data, tmp_path):
    one = guide_run(points=GUIDE[:1], tolerance_k=0.01, guard_band=0.0, overview=None)
    one.windows[0] = replace(one.windows[0], nominal_celsius=None)
    write(one, tmp_path)
    files = [path for folder in (guide, troubled.parent, tmp_path) for path in folder.glob("*.xml")]
    assert len(files) == 4
    schema = shared_data / "dcc/schema/v3.3.0/dcc.xsd"
    tool("xmllint", "--nonet", "--noout", "--schema", schema, *files)
    assert found(tmp_path / "uut.xml", "dcc:conformity") == ["fail"]


def test_every_page_and_format_is_marked_as_simulated(troubled):
    texts = pages(troubled.with_suffix(".pdf"))
    assert len(texts) > 3
    for number, text in enumerate(texts, 1):
        assert text.startswith("SIMULATED")
        assert f"Page {number} of {len(texts)}" in text
    for kind in (".html", ".xml"):
        assert "SIMULATED: not a calibration" in words(troubled.with_suffix(kind))
    for path in troubled.parent.glob("*.csv"):
        assert {row["simulated"] for row in rows(path)} == {"SIMULATED"}


def test_users_text_stays_text(troubled):
    assert f"Serial number {ODD_SHOWN} [U+6E29]" in words(troubled.with_suffix(".pdf"))
    assert f"Serial number {ODD_SHOWN} 温" in words(troubled.with_suffix(".html"))
    assert "<b>$x$" not in troubled.with_suffix(".html").read_text("utf-8")
    assert found(troubled.with_suffix(".xml"), "dcc:item//dcc:value") == [f"{ODD_SHOWN} 温"]
    first = rows(troubled.with_suffix(".csv"))[0]
    assert (first["uut"], first["reference_celsius"]) == (f"'{ODD_SHOWN} 温", "-19.990")


@pytest.mark.parametrize("kind", [".pdf", ".html", ".xml", ".csv"])
def test_what_was_missed_is_said(troubled, kind):
    text = words(troubled.with_suffix(kind))
    assert re.search("Point 1, at -30.0 °C:? the item did not answer", text)
    assert re.search("Set point 95 °C:? never settled", text)
    assert "2 points of this run gave no result" in text
    assert kind == ".csv" or "readings have no date" in text


def test_a_dead_sensor_is_only_in_the_summary(troubled):
    (dead,) = [row for row in rows(troubled.parent / "summary.csv") if row["uut"] == "dead"]
    assert "did not answer" in dead["problem"]
    assert not list(troubled.parent.glob("dead*"))


def test_a_stuck_sensor_gets_its_errors_and_no_curve(tmp_path):
    write(guide_run(points=[(5, 5, 20), (35, 35, 20)]), tmp_path)
    assert "Warning There is no correction curve" in pages(tmp_path / "uut.pdf")[0]
    assert [row["error_k"] for row in rows(tmp_path / "uut.csv")] == ["15.000", "-15.000"]


def test_a_run_without_points_leaves_its_reasons(tmp_path):
    written = write(guide_run(points=[], gaps=[Gap(0, 60, "never settled", 5.0)]), tmp_path)
    assert [path.name for path in written] == ["run.json", "summary.csv"]
    assert "never settled" in rows(written[1])[0]["problem"]


def test_file_names_are_safe_and_distinct():
    names = ["../a", "A", "a-2", "Summary", "NUL", "", "°", "é" * 300]
    assert list(folders.stems(guide_run(names)).values()) == [
        *("a", "A-2", "a-2-2", "Summary-2", "NUL-2", "sensor", "sensor-2", "é" * 40)
    ]


def test_the_record_gives_the_same_certificate_again(guide, tmp_path):
    shutil.copytree(guide, tmp_path, dirs_exist_ok=True)
    (tmp_path / "uut.xml").write_text("")
    fractions = []
    written = write_all(evaluate_run(RUN.read(tmp_path / "run.json")), tmp_path, fractions.append)
    assert set(written) == set(tmp_path.iterdir())
    assert fractions == [0.5, 1.0]
    for name in ("uut.xml", "uut.html", "uut.csv", "run.json"):
        assert (tmp_path / name).read_bytes() == (guide / name).read_bytes()


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (guide_run(points=GUIDE[:2], id="R2", started=None), "certificates of run R1"),
        (guide_run(["other"]), "would lose its record"),
    ],
)
def test_earlier_certificates_are_not_lost(guide, run, message):
    before = {path: path.read_bytes() for path in guide.iterdir()}
    with pytest.raises(InputError, match=message):
        write(run, guide)
    assert {path: path.read_bytes() for path in guide.iterdir()} == before


@pytest.mark.parametrize("name", ["uut.csv", "run.json", "summary.csv"])
def test_a_users_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} would be overwritten"):
        write(guide_run(), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
