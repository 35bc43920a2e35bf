"""The drivers against the datasheets' literal bytes, with no simulator."""

import pytest

from edge.errors import DeviceError
from edge.sensors.adt7420 import Adt7420
from edge.sensors.mcp9808 import Mcp9808
from edge.sensors.sht4x import Sht4x
from edge.sensors.stts22h import Stts22h
from edge.sensors.tmp117 import Tmp117, Tmp119
from tests.support.i2c_script import NACK, I2cScript


def tmp117_opening(identity="0117", offset="0000"):
    reset = [("01 0002", ""), ("01", "1220"), ("01", "0220"), ("01 0420", "")]
    unique_id = [("05", "12AB"), ("06", "0034"), ("08", "CDEF")]
    return [("0F", identity), *reset, ("07", offset), *unique_id]


def read(make, *steps):
    script = I2cScript(*steps)
    sample = script.driver(make).read()
    assert not script.steps
    return sample


@pytest.mark.parametrize(
    ("make", "opening", "serial", "starting", "at_least_s"),
    [
        (Tmp117, tmp117_opening(), "12AB0034CDEF", [("01 0C20", "")], 0.14),
        (Tmp119, tmp117_opening("2117"), "12AB0034CDEF", [("01 0C20", "")], 0.14),
        (
            Adt7420,
            [("0B", "CB"), ("00", "0000"), ("00", "0C80"), ("03 E0", "")],
            None,
            [("03", "E0"), ("03 A0", "")],
            0.24,
        ),
        (
            Mcp9808,
            [("06", "0054"), ("07", "0401"), ("08 03", ""), ("01 0200", ""), ("01", "0200")],
            None,
            [],
            0.5,
        ),
        (
            Stts22h,
            [("01", "A0"), ("04", "7C"), ("04 78", ""), ("04 48", "")],
            None,
            [("04", "48"), ("04 48", ""), ("04 49", "")],
            0.04,
        ),
        (Sht4x, [("89", ""), ("", NACK), ("", "BEEF92 000081")], "BEEF0000", [("FD", "")], 0.0083),
    ],
)
def test_opening_and_starting(make, opening, serial, starting, at_least_s):
    script = I2cScript(*opening, *starting)
    driver = script.driver(make)
    assert driver.open().serial == serial
    assert driver.start() >= at_least_s
    assert not script.steps


@pytest.mark.parametrize(
    ("make", "steps", "message"),
    [
        (Tmp117, [("0F", "1116")], "no TMP117.*0x1116"),
        (Tmp117, [("0F", "1701")], "no TMP117"),
        (Tmp119, [("0F", "0117")], "no TMP119"),
        (Tmp117, [("0F", "0117"), ("01 0002", ""), *[("01", "1220")] * 9], "EEPROM"),
        (Adt7420, [("0B", "0D")], "no ADT7420"),
        (Mcp9808, [("06", "0054"), ("07", "0200")], "no MCP9808"),
        (Stts22h, [("01", "FF")], "no STTS22H"),
        (Sht4x, [("89", ""), ("", "000000 000000")], "no SHT4x"),
    ],
)
def test_opening_refuses(make, steps, message):
    with pytest.raises(DeviceError, match=message):
        I2cScript(*steps).driver(make).open()


@pytest.mark.parametrize(
    ("word", "celsius"), [("0C80", 25), ("3200", 100), ("0001", 0.0078125), ("F380", -25)]
)
def test_tmp117_vectors(word, celsius):
    assert read(Tmp117, ("01", "2420"), ("00", word)).celsius == celsius


@pytest.mark.parametrize(("word", "celsius"), [("FFFF", -0.0078125), ("0000", 0)])
def test_tmp117_in_an_ice_bath_is_believed_once_the_bus_proves_alive(word, celsius):
    steps = ("01", "2420"), ("00", word), ("00", word), ("01", "0420")
    assert read(Tmp117, *steps).celsius == celsius


def test_tmp117_offset_is_recorded_and_taken_out():
    script = I2cScript(*tmp117_opening(offset="FF80"), ("01", "2420"), ("00", "0C00"))
    driver = script.driver(Tmp117)
    assert driver.open().offset_k == -1
    assert driver.read().celsius == 25


@pytest.mark.parametrize(
    ("word", "celsius"),
    [
        ("0C80", 25),
        ("3482", 105.015625),
        ("4B00", 150),
        ("FFF8", -0.0625),
        ("F381", -24.9921875),
        ("EC00", -40),
    ],
)
def test_adt7420_vectors(word, celsius):
    assert read(Adt7420, ("02", "80"), ("02", "20"), ("00", word), ("03", "E0")).celsius == celsius


@pytest.mark.parametrize(
    ("word", "celsius"),
    [("C190", 25), ("0190", 25), ("C7D0", 125), ("3FFF", -0.0625), ("3E70", -25), ("3D80", -40)],
)
def test_mcp9808_vectors(word, celsius):
    assert read(Mcp9808, ("05", word), ("01", "0200")).celsius == celsius


@pytest.mark.parametrize(
    ("words", "celsius"),
    [(["C409"], 25), (["D430"], 125), (["FFFF"] * 2, -0.01), (["18FC"], -10), (["60F0"], -40)],
)
def test_stts22h_vectors(words, celsius):
    results = [("06", word) for word in words]
    assert read(Stts22h, ("05", "01"), ("05", "00"), *results, ("04", "48")).celsius == celsius


@pytest.mark.parametrize(
    ("reply", "celsius", "percent"),
    [
        ("66 66 93 72 B0 DC", 25.000, 50.001),
        ("33 33 88 80 00 A2", -10.000, 56.501),
        ("07 50 51 00 00 81", -40.001, -6),
        ("BE EF 92 FF FF AC", 85.523, 119),
    ],
)
def test_sht4x_vectors(reply, celsius, percent):
    assert read(Sht4x, ("", NACK), ("", reply)) == pytest.approx((celsius, percent), abs=5e-4)


@pytest.mark.parametrize(
    ("make", "steps"),
    [
        (Tmp117, [("01", "0C20"), ("01", "2420"), ("00", "FFFF"), ("00", "0C80")]),
        (Adt7420, [("02", "00"), ("00", "0000"), ("00", "0C80"), ("03", "A0")]),
        (Mcp9808, [("05", "FFFF"), ("05", "C190"), ("01", "0200")]),
        (Stts22h, [("05", "00"), ("06", "FFFF"), ("06", "C409"), ("04", "49")]),
    ],
)
def test_a_passing_glitch_is_read_again(make, steps):
    assert read(make, *steps).celsius == 25


@pytest.mark.parametrize(
    ("make", "steps", "message"),
    [
        (Tmp117, [("01", "2420"), ("00", "8000")], "reset"),
        (Tmp117, [("01", "2220")], "brown-out"),
        (Tmp117, [("01", "2420"), ("00", "FFFF"), ("00", "FFFF"), ("01", "FFFF")], "loose wire"),
        (Tmp117, [("01", "0420")] * 6, "did not finish"),
        (Adt7420, [("02", "00"), ("00", "3482"), ("03", "00")], "brown-out"),
        (Adt7420, [*[("02", "80")] * 6, ("00", "0C80"), ("03", "A0")], "did not finish"),
        (Mcp9808, [("05", "C190"), ("01", "0300")], "lost its settings"),
        (Stts22h, [("05", "00"), ("06", "0000"), ("06", "0000"), ("04", "00")], "brown-out"),
        (Stts22h, [*[("05", "01")] * 11, ("06", "C409"), ("04", "49")], "did not finish"),
        (Sht4x, [("", "FF FF FF FF FF FF")], "checksum"),
        (Sht4x, [("", "66 67 93 72 B0 DC")], "checksum"),
        (Sht4x, [("", "66 66 93 72 B1 DC")], "checksum"),
        (Sht4x, [("", NACK)] * 6, "reset or unplugged"),
    ],
)
def test_reading_refuses(make, steps, message):
    with pytest.raises(DeviceError, match=message):
        read(make, *steps)
