import pytest

from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError
from edge.sensors import scpi
from tests.support.transcript import Transcript

KEITHLEY = (b"*IDN?\n", b"KEITHLEY INSTRUMENTS INC.,MODEL 2400,123,C30   Mar 17 09:29/A02  /K/J\r")


def line(*steps):
    return Transcript(KEITHLEY, *steps).line(SerialSettings())


def test_identity():
    assert scpi.identify(line(), "2400").serial == "123"
    with pytest.raises(DeviceError, match=r"expected a 34401A on ttyTEST.*MODEL 2400"):
        scpi.identify(line(), "34401A")


def test_numbers_and_markers():
    values = scpi.parse_numbers("+6.486189E-01, -1.234E-05,+9.91E+37,+9.9E37,-9.9E36", 5)
    assert values[:2] == [0.6486189, -12.34e-6]
    assert [scpi.is_overload(value) for value in values] == [False, False, True, True, True]


@pytest.mark.parametrize("reply", ["", "nan", "inf", "1_0", "1,2", "1E999", "1.0A", "1.0E"])
def test_what_is_not_one_number(reply):
    with pytest.raises(DeviceError, match="expected a number"):
        scpi.parse_numbers(reply, 1)


def test_the_whole_error_queue_is_reported():
    replies = [b'-113,"Undefined header"\n', b'+803,"Output off"\n', b'0,"No error"\n']
    with pytest.raises(DeviceError, match=r"-113.*803"):
        scpi.check_errors(line(*[(b":SYST:ERR?\n", reply) for reply in replies]))
    with pytest.raises(DeviceError, match="expected an error code"):
        scpi.check_errors(line((b":SYST:ERR?\n", b"+0.0E+00\n")))
