import pytest

from edge.algorithms.focus import Characterisation
from edge.errors import InputError
from edge.files.focus import CHARACTERISATION, read_characterisation


def read(tmp_path, text):
    (tmp_path / "focus.csv").write_text(text)
    return read_characterisation(tmp_path / "focus.csv")


def test_a_stored_one_comes_back(tmp_path):
    stored = Characterisation((0.03, 0.033, 0.036), (-1, 0, -2), (0.2, 0.9, 0.3))
    assert read(tmp_path, CHARACTERISATION.encode(stored).decode()) == stored


def test_readings_against_distance(tmp_path):
    text = "distance (cm);reading (°F);sharpness\n3,6;120,2;0,3\n3,3;122;0,9\n3,0;118,4;0,2\n"
    found = read(tmp_path, text)
    assert found.positions == pytest.approx((0.030, 0.033, 0.036))
    assert found.change_k == pytest.approx((-2, 0, -1))
    assert found.sharpness == (0.2, 0.9, 0.3)


def test_changes_against_ring_angle(tmp_path):
    found = read(tmp_path, "angle (deg),change (K)\n-15,-1.5\n0,0\n15,-0.9\n")
    assert found == Characterisation((-15, 0, 15), (-1.5, 0, -0.9), axis="ring_angle")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n2,3\n3,4\n", "needs a column 'distance"),
        ("distance,change\n30,1\n31,\n32,0\n33,1\n", "no number in data row 2"),
        ("distance,change\n30,1\n31,0\n", "at least 3"),
        ('{"format": "kelvind-focus", "version": 2}', "upgrade"),
    ],
)
def test_a_bad_table_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "distance (in),change (K)\n1,-1.5\n2,0\n3,-0.9\n",
        "distance,change\ncm,K\n2.54,-1.5\n5.08,0\n7.62,-0.9\n",
        "distance,change\nm,K\n0.0254,-1.5\n0.0508,0\n0.0762,-0.9\n",
        "distance [µm],change\n25400,-1.5\n50800,0\n76200,-0.9\n",
    ],
)
def test_distances_in_other_units(tmp_path, text):
    assert read(tmp_path, text).positions == pytest.approx((0.0254, 0.0508, 0.0762))


def test_an_unknown_unit_or_a_lost_row_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown"):
        read(tmp_path, "distance (ft),change\n1,-1.5\n2,0\n3,-0.9\n")
    with pytest.raises(InputError, match="line 3"):
        read(tmp_path, "distance,change\n1,-1.5\nca. 2,0\n3,-0.9\n4,-2\n")
