import pytest

from edge.sim.scpi import ScpiParser, boolean, choice, number


@pytest.fixture
def parser():
    return ScpiParser(
        {
            "[SENSe]:VOLTage:[DC]:RANGe?": lambda text: str(number(text, 0, 10)),
            "[SENSe]:VOLTage:[DC]:AUTO?": lambda text: str(boolean(text)),
            "FUNCtion?": lambda text: choice(text, "VOLTage", "CURRent"),
        }
    )


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("VOLT:RANG? 2", "2.0"),
        (":sense:voltage:dc:range? 2", "2.0"),
        ("SENS:VOLT:RANG? 1;*OPC?;AUTO? off;:FUNC? 'current'", "1.0;1;False;CURR"),
        ("SYST:ERR?", '+0,"No error"'),
    ],
)
def test_forms_of_a_command(parser, command, reply):
    assert parser.respond(command).text == reply


@pytest.mark.parametrize(
    ("command", "code"),
    [("VOLTA:RANG? 1", -113), ("VOLT:RANG? x", -104), ("VOLT:RANG? 11", -222), ("FUNC? R", -224)],
)
def test_a_mistake_is_silent_until_the_queue_is_read(parser, command, code):
    assert parser.respond(command) is None
    assert parser.respond("SYST:ERR?").text.startswith(f"{code},")
    assert parser.respond("SYST:ERR?").text.startswith("+0,")
