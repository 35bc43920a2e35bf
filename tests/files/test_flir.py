import contextlib
import json
import math
import struct
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.algorithms.radiometry import Camera, object_kelvin, region_budget
from edge.algorithms.regions import Box, Hottest
from edge.errors import InputError, MissingExtraError
from edge.files.flir import parse_flir, read_flir
from edge.sim.flir_folder import radiometric_jpeg
from tests.support.flir import (
    T540_ATMOSPHERE,
    counts_of,
    fff,
    flir_jpeg,
    jpeg,
    segments,
    warm_block,
    wrap,
)

COUNTS = counts_of(warm_block())
EXPORTED = ["e30bx_solar", "e60_floor", "i7_ducks", "infracam_hot"]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=250)


def celsius(image):
    return object_kelvin(image.counts, image.planck, image.scene()) - 273.15


@pytest.mark.parametrize("name", EXPORTED)
def test_every_pixel_agrees_with_flir_tools(shared_data, name):
    ours = celsius(read_flir(shared_data / "thermograms" / f"{name}.jpg"))
    theirs = np.loadtxt(shared_data / "thermograms" / f"{name}.flirtools.tsv")
    assert np.abs(ours - theirs)[theirs > -40].max() < 0.002


@pytest.mark.parametrize("name", [*EXPORTED, "ax8", "e40_window"])
def test_statistics_and_limits_of_six_cameras(shared_data, name):
    folder = shared_data / "thermograms"
    expected = json.loads((folder / "expected.json").read_text())[f"{name}.jpg"]
    image, stored = read_flir(folder / f"{name}.jpg"), expected["parameters"]
    t, (rows, columns) = celsius(image), expected["shape"]
    found = {"min": t.min(), "max": t.max(), "mean": t.mean(), "centre": t[rows // 2, columns // 2]}
    assert t.shape == (rows, columns)
    assert found == pytest.approx(expected["celsius"], abs=1e-3)
    limits = [
        stored[f"CameraTemperature{k}"] for k in ("RangeMin", "RangeMax", "MinClip", "MaxClip")
    ]
    assert np.subtract(image.range_k + image.clip_k, 273.15) == pytest.approx(limits, abs=1e-3)
    assert (image.model, image.warnings) == (stored["CameraModel"], ())


@pytest.mark.parametrize("header", "<>")
@pytest.mark.parametrize("records", "<>")
@pytest.mark.parametrize("png", [False, True])
def test_every_layout(header, records, png):
    image = parse_flir(flir_jpeg(COUNTS, header=header, records=records, png=png, segment=700))
    assert (image.counts == COUNTS).all()
    assert celsius(image) == pytest.approx(warm_block(), abs=0.005)
    assert not image.warnings


def test_the_files_own_constants_are_used():
    own = {"atmosphere": T540_ATMOSPHERE, "planck": (16000, 1430, 1.65), "distance": 30.0}
    own |= {"transmission": 0.7, "lens": 310.0, "air": 280.0, "emissivity": 0.8}
    image = parse_flir(flir_jpeg(counts_of(warm_block(), **own), **own))
    assert celsius(image) == pytest.approx(warm_block(), abs=0.01)


def test_the_simulated_cameras_pictures_are_read():
    image = parse_flir(radiometric_jpeg(np.full((200, 200), 330.0)))
    assert image.planck.kelvin(image.counts) == pytest.approx(np.full((200, 200), 330), abs=0.01)


def test_counts_in_the_other_byte_order_are_noticed():
    image = parse_flir(flir_jpeg(COUNTS.byteswap(), png=True))
    assert (image.counts == COUNTS).all()
    assert "byte order" in image.warnings[0]


def test_only_png_counts_need_pillow(monkeypatch):
    monkeypatch.setitem(sys.modules, "PIL.PngImagePlugin", None)
    assert (parse_flir(flir_jpeg(COUNTS)).counts == COUNTS).all()
    with pytest.raises(MissingExtraError, match="lab"):
        parse_flir(flir_jpeg(COUNTS, png=True))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"time,T\n", "not a JPEG"),
        (jpeg([]), "plain JPEG with no FLIR radiometric data"),
        (flir_jpeg(COUNTS)[:1500], "cut off"),
        (jpeg(segments(fff(COUNTS), 700)[1:]), "segment 1 is missing"),
        (wrap(fff(COUNTS)[:-2]), "thermal image is incomplete"),
        (flir_jpeg(COUNTS, size=(60_000, 60_000), png=True), "the limit is"),
        (flir_jpeg(COUNTS, size=(30, 24)), "are not 30 × 24"),
        (flir_jpeg(COUNTS, size=(30, 24), png=True), "PNG of 30 × 24"),
        (wrap(flipped(fff(COUNTS, png=True), 1200)), "PNG is damaged"),
        (flir_jpeg(COUNTS, r2=0), "R2 = 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_flir(data)


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ({"emissivity": 0}, "stored.*emissivity"),
        ({"transmission": 0}, "stored.*lens transmission"),
        ({"reflected": math.nan}, "stored.*reflected temperature"),
        ({"humidity": 5000}, "stored.*humidity"),
        ({"distance": 1e6}, "air's transmission"),
    ],
)
def test_absurd_stored_parameters(stored, cause):
    with pytest.raises(InputError, match=cause):
        parse_flir(flir_jpeg(COUNTS, **stored)).scene()


@pytest.mark.parametrize(
    ("b", "f", "cause"), [(14, 1, "B = 14"), (14e3, 1, "B = 14000"), (1398, 50, "F = 50")]
)
def test_absurd_planck_constants_are_named(b, f, cause):
    (warning,) = parse_flir(flir_jpeg(COUNTS, planck=(15e3, b, f))).warnings
    assert cause in warning


def test_absurd_atmospheric_constants_are_named():
    (doubt,) = parse_flir(flir_jpeg(COUNTS, atmosphere=(0.5, 0.5, 0, 0, 1.9))).scene().doubts()
    assert "transmission of 0.61, where 0.99" in doubt


@pytest.mark.parametrize("distance", [0.033, 30, 1000])
def test_another_cameras_constants_raise_no_doubt(distance):
    own = {"atmosphere": T540_ATMOSPHERE, "planck": (1e5, 3700, 1.65), "distance": distance}
    image = parse_flir(flir_jpeg(COUNTS, **own))
    assert [*image.warnings, *image.scene().doubts()] == []


def test_humidity_stored_in_per_cent():
    image = parse_flir(flir_jpeg(COUNTS, humidity=50))
    assert image.scene().humidity.value == 0.5
    assert "per cent" in image.warnings[0]


@pytest.mark.parametrize(
    ("block", "doubt"), [(160, "hotter"), (-55, "colder"), (135, "range of -20 to 120 °C")]
)
def test_pixels_beyond_the_cameras_limits(block, doubt):
    image = parse_flir(flir_jpeg(counts_of(warm_block(block))))
    (found,) = image.doubts(Box(19, 8, 3, 3))
    assert doubt in found
    assert found.startswith("6 of the region's 9")
    assert image.doubts(Box(0, 0, 5, 5)) == []
    assert image.saturated().sum() == (0 if block == 135 else 36)


@pytest.mark.parametrize("png", [False, True])
def test_no_cut_goes_unnoticed(png):
    data, survivors = flir_jpeg(COUNTS, png=png, segment=700), 0
    for end in range(len(data)):
        with contextlib.suppress(InputError):
            image = parse_flir(data[:end])
            assert (image.counts == COUNTS).all()
            assert "cut off" in image.warnings[0]
            survivors += 1
    assert survivors == 56  # the visible picture's bytes


def result_or_refusal(data):
    try:
        image = parse_flir(data)
        scene = image.scene()
        kelvin = object_kelvin(image.counts, image.planck, scene)
        box = Hottest().locate(kelvin)
        image.doubts(box)
        result = region_budget(box.of(kelvin), Camera(image.planck), scene).result()
    except InputError as error:
        return bool(str(error))
    return result.value > 0 and math.isfinite(result.u_exp) and not np.isinf(kelvin).any()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@SEEDED
@given(st.booleans(), st.lists(st.tuples(st.integers(0, 1100), st.integers(0, 255)), max_size=30))
def test_any_changed_bytes_give_a_result_or_a_refusal(png, changes):
    data = bytearray(flir_jpeg(COUNTS, png=png))
    for at, byte in changes:
        data[at] = byte
    assert result_or_refusal(bytes(data))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@SEEDED
@given(
    st.dictionaries(
        st.sampled_from([*range(32, 64, 4), 88, 92, 96, *range(112, 160, 4), 776, 780]),
        st.floats(width=32),
        max_size=3,
    )
)
def test_any_stored_numbers_give_a_result_or_a_refusal(numbers):
    block = bytearray(fff(COUNTS))
    for at, number in numbers.items():
        struct.pack_into("<f", block, 160 + at, number)
    assert result_or_refusal(wrap(bytes(block)))
