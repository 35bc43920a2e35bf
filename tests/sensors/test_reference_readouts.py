import pytest

from edge.errors import DeviceError
from edge.sensors.fluke1502a import Fluke1502a
from edge.sensors.hp34970a import Hp34970a, ScannerInput
from tests.support.transcript import Transcript


def scan(range_ohm, reply):
    return (
        (b"*CLS\n",),
        (b"SYST:REM\n",),
        (b"CONF:FRES %d,(@102)\n" % range_ohm,),
        (b"FRES:NPLC 10,(@102)\n",),
        (b"FRES:OCOM ON,(@102)\n",),
        (b"FORM:READ:CHAN ON\n",),
        (b"ROUT:SCAN (@102)\n",),
        (b":SYST:ERR?\n", b'+0,"No error"\r\n'),
        (b"READ?\n", reply),
    )


def scanner_input(*steps):
    script = Transcript((b"\x03",), (b"*IDN?\n", b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"), *steps)
    meter = ScannerInput(Hp34970a(script.line(Hp34970a.SERIAL)), 102)
    assert meter.open() is None
    return meter


def test_the_scanner_has_the_limit_of_the_range_that_it_used():
    low = scanner_input(*scan(100, b"+1.09734700E+02,102\r\n")).finish()
    assert low.ohms == 109.7347
    assert low.terms[0].u * 3**0.5 == pytest.approx(0.01497347)
    overload = scan(100, b"+9.90000000E+37,102\r\n")
    high = scanner_input(*overload, *scan(1000, b"+1.38505500E+02,102\r\n")).finish()
    assert high.terms[0].u * 3**0.5 == pytest.approx(0.02385055)


@pytest.mark.parametrize(
    "reply", [b"+1.09734700E+02,101", b"+4.27150000E-03,+1.32130000E-03", b"+1.9734700E+02,102"]
)
def test_another_inputs_reading_or_a_damaged_one_is_refused(reply):
    with pytest.raises(DeviceError, match="a reading of input 102"):
        scanner_input(*scan(100, reply + b"\r\n")).finish()


def fluke(*steps):
    script = Transcript((b"SA=0\r",), (b"*IDN?\r", b"HART,1502A,A1,1.10\r\n"), *steps)
    meter = Fluke1502a(script.line(Fluke1502a.SERIAL))
    assert meter.open() == "A1"
    return meter, script


@pytest.mark.parametrize("shown", [b"t:   25.587 C\r\n", b"T\r\nt:  -14.653 C 15:49:15\r\n"])
def test_the_1502a_is_read_in_ohms_and_gets_its_unit_back(shown):
    meter, script = fluke((b"T\r", shown), (b"U=O\r",), (b"T\r", b"t:  109.735 O\r\n"), (b"U=C\r",))
    assert meter.finish().ohms == 109.735
    meter.close()
    assert not script.steps


@pytest.mark.parametrize("unit", [b"C", b"F", b"K"])
def test_a_temperature_is_never_taken_for_ohms(unit):
    meter, _ = fluke((b"T\r", b"t:  109.735 O\r"), (b"T\r", b"t:  109.735 %s\r" % unit))
    with pytest.raises(DeviceError, match="not in ohms"):
        meter.finish()
