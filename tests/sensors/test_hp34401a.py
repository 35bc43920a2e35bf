import pytest

from edge.errors import DeviceError
from edge.sensors.hp34401a import Hp34401a
from edge.sensors.ohmmeter import OverRange
from tests.support.transcript import Transcript

OPENING = [
    (b"SYST:REM\n",),
    (b"\x03",),
    (b"*IDN?\n", b"HEWLETT-PACKARD,34401A,0,11-5-2\r\n"),
    (b"SYST:REM\n",),
    (b"*CLS\n",),
    (b":SYST:ERR?\n", b'+0,"No error"\r\n'),
]
OVERLOAD = "+9.90000000E+37"


def reading(span, reply):
    return f"MEAS:FRES? {span},DEF\n".encode(), f"{reply}\r\n".encode()


def opened(*steps):
    transcript = Transcript(*OPENING, *steps)
    meter = Hp34401a(transcript.line(Hp34401a.SERIAL))
    meter.open()
    return meter, transcript


def test_a_whole_session():
    meter, transcript = opened(
        reading(100, "+1.09734700E+02"), reading(100, "+8.42707000E+01"), (b"SYST:LOC\n",)
    )
    assert [meter.finish().ohms, meter.finish().ohms] == [109.7347, 84.2707]
    meter.close()
    meter.close()
    assert not transcript.steps


def test_the_budget_follows_the_range_up_and_down():
    meter, _ = opened(
        reading(100, OVERLOAD),
        reading(1000, "+1.00000000E+03"),
        reading(1000, "+1.00000000E+02"),
        reading(100, "+1.00000000E+02"),
    )
    limits_ohm = [meter.finish().terms[0].contribution * 3**0.5 for _ in range(3)]
    assert limits_ohm == pytest.approx([0.110, 0.020, 0.014])  # the service guide's, at full scale


def test_overload_on_every_range():
    meter, _ = opened(*(reading(span, OVERLOAD) for span in (100, 1000, 10_000)))
    assert meter.finish() == OverRange(12_000)


@pytest.mark.parametrize("reply", ["+1.9734700E+02", "+1.09734700E+0", "734700E+02"])
def test_a_lost_character_is_noticed(reply):
    meter, _ = opened(reading(100, reply))
    with pytest.raises(DeviceError, match="expected a reading"):
        meter.finish()
