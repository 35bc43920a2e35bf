import pytest

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.clock import ManualClock, SystemClock
from edge.errors import BusError, DeviceError
from edge.sim.serial import Reply, SimulatedPort
from tests.support.transcript import Transcript

PLAIN = SerialSettings()
IDENTITY = b"ACME,1,0,1.0\r\n"
HELLO = (b"*IDN?\n", IDENTITY)
BATH = SerialSettings(terminator="\r", echo=True, identity_query="*ver", identity_pattern=r"^ver\.")


class Parrot:
    """Answers each query with its own text, so that a reply out of step shows."""

    def respond(self, command):
        return Reply("ACME,1,0,1.0" if command == "*IDN?" else command.rstrip("?"), 0.3)

    def power_cycle(self):
        pass


def parrot(clock=None, settings=PLAIN):
    clock = clock or ManualClock()
    port = SimulatedPort(Parrot(), clock)
    return port, SerialLine("ttySIM", port, settings, clock)


@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\n", b"\n\r"])
def test_every_terminator_even_byte_by_byte(end):
    def trickle(text):
        return [bytes([byte]) for byte in text + end]

    steps = [(b"*IDN?\n", *trickle(b"ACME,1,0,1")), (b"A?\n", *trickle(b"1.5"))]
    line = Transcript(*steps, (b"B?\n", *trickle(b"\x112.5"))).line(PLAIN)
    assert [line.query("A?"), line.query("B?")] == ["1.5", "2.5"]


def test_echoes_and_unprompted_readings_are_not_replies():
    line = Transcript(
        (b"*ver\r", b"t: 1.00 C\r\n*ver\r\nver.7341,1.00\r\n"),
        (b"s=25.00\r", b"s=25.00\r\n"),
        (b"t\r", b"t\r\nt: 55.69 C\r\n"),
    ).line(BATH)
    assert line.identify() == "ver.7341,1.00"
    line.send("s=25.00")
    assert line.query("t") == "t: 55.69 C"


def test_commands_are_paced():
    clock = ManualClock()
    line = Transcript((b"a\n",), (b"b\n",), (b"c\n",)).line(SerialSettings(gap_s=0.25), clock)
    for command in "abc":
        line.send(command)
    assert clock.monotonic() == pytest.approx(0.5)


def test_an_abort_leaves_time_for_the_command_before_it():
    clock, times = ManualClock(), []
    transport = Transcript()
    transport.write = lambda _: times.append(clock.monotonic())
    line = transport.line(SerialSettings(abort=b"\x03"), clock)
    line.send(":OUTP OFF")
    line.abort()
    assert times[1] - times[0] >= 0.1


@pytest.mark.parametrize("abort", [b"", b"\x03"])
@pytest.mark.parametrize("late_s", [1.8, 3, 4, 5, 7, 20])
def test_a_late_reply_is_never_the_answer_to_a_later_query(late_s, abort):
    port, line = parrot(settings=SerialSettings(abort=abort))
    line.identify()
    port.delay_next_reply(late_s)
    with pytest.raises(DeviceError, match=r"no reply to 0\? on ttySIM within 2 s"):
        line.query("0?")
    answers = {}
    for number in range(1, 15):
        try:
            answers[str(number)] = line.query(f"{number}?")
        except DeviceError:
            line.close()
    assert "14" in answers
    assert list(answers) == list(answers.values())


def test_a_late_identity_does_not_pass_for_the_new_one():
    line = Transcript((b"*IDN?\n", b""), (b"*IDN?\n", IDENTITY, IDENTITY), (b"A?\n", b"1\n")).line(
        PLAIN
    )
    with pytest.raises(DeviceError, match="9600 baud 8N1"):
        line.identify()
    assert line.query("A?") == "1"


def test_an_extra_line_makes_it_get_in_step_again():
    line = Transcript(HELLO, (b"A?\n", b"1\n9\n"), HELLO, (b"B?\n", b"2\n")).line(PLAIN)
    assert [line.query("A?"), line.query("B?")] == ["1", "2"]


def test_half_a_reply_is_no_reply():
    line = Transcript(HELLO, (b"A?\n", b"+1.09")).line(PLAIN)
    with pytest.raises(DeviceError, match="no reply"):
        line.query("A?")


@pytest.mark.parametrize("chunk", [b"t: 25.0 C\n", b"\xff" * 4000, b"\n" * 4000])
def test_a_device_that_never_stops_talking(chunk):
    with pytest.raises(DeviceError, match="no reply"):
        Transcript((b"*IDN?\n", *[chunk] * 100)).line(PLAIN).identify()


def test_recovers_from_garbage_and_from_unplugging():
    port, line = parrot()
    line.identify()
    port.garble_next_reply()
    with pytest.raises(DeviceError, match="garbled"):
        line.query("123456?")
    assert line.query("1?") == "1"
    port.unplug()
    with pytest.raises(BusError, match="unplugged"):
        line.query("2?")
    port.plug_in()
    assert line.query("3?") == "3"


def test_a_fast_clock_gives_no_false_timeout():
    _, line = parrot(SystemClock(speed=100_000))
    assert [line.query(f"{n}?", 0.31) for n in range(200)] == [str(n) for n in range(200)]
