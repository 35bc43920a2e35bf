import pytest

from edge.errors import DeviceError
from edge.sensors.ads1115 import Ads1115
from tests.support.i2c_script import I2cScript

IDLE, BUSY, START = ("01", "C7 03"), ("01", "47 03"), ("01 C7 03", "")


def read(*steps):
    return I2cScript(*steps).driver(Ads1115).read_volts()


@pytest.mark.parametrize(("word", "volts"), [("50 00", 0.64), ("25 80", 0.3), ("FF FF", -31.25e-6)])
def test_it_waits_for_its_own_conversion(word, volts):
    assert read(BUSY, IDLE, START, BUSY, IDLE, ("00", word), IDLE) == pytest.approx(volts)


@pytest.mark.parametrize("word", ["7F FF", "80 00"])
def test_a_clipped_result_is_refused(word):
    with pytest.raises(DeviceError, match="clipped"):
        read(IDLE, START, IDLE, ("00", word), IDLE)


def test_the_zero_after_a_brown_out_is_refused():
    with pytest.raises(DeviceError, match="brown-out"):
        read(IDLE, START, ("01", "85 83"), ("00", "00 00"), ("01", "85 83"))


def test_a_tmp117_at_its_address_is_not_written_to():
    with pytest.raises(DeviceError, match="does not answer like"):
        I2cScript(("02", "60 00"), ("03", "80 00")).driver(Ads1115).open()
