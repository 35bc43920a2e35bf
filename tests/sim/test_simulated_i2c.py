"""The simulated wire and parts have the real ones' traps, in the datasheets' literal bytes."""

import random

import pytest

from edge.buses.i2c import Location
from edge.clock import ManualClock
from edge.sim.digital import simulate_digital
from edge.sim.i2c import SimulatedI2c


class Noiseless(random.Random):
    def gauss(self, mu, sigma):
        return mu


def exact(model, celsius, clock):
    part = simulate_digital(model, clock, lambda: celsius, lambda: 50.001, Noiseless(1))
    part.extra_error_k = -part.error_k(celsius)
    part.humidity_error_percent = 0
    return part


def play(model, celsius, *steps):
    """From power-on. A number waits; a pair is the hex sent and the hex expected, or None."""
    clock = ManualClock()
    part = exact(model, celsius, clock)
    part.power_cycle()
    for step in steps:
        if not isinstance(step, tuple):
            clock.sleep(step)
        elif step[1] is None:
            assert part.transfer(bytes.fromhex(step[0]), 1) is None, step
        else:
            write, reply = map(bytes.fromhex, step)
            assert part.transfer(write, len(reply)) == reply, step


def test_tmp117_has_no_result_at_first_and_either_read_clears_ready():
    boot = ("0F", None), 0.002, ("0F", "0117"), ("00", "8000"), ("01", "0220")
    flags = 0.13, ("01", "2220"), ("01", "0220"), 1, ("00", "F380"), ("01", "0220")
    one_shot = ("01 0C20", ""), 0.12, ("01", "0C20"), 0.01, ("01", "2420"), 9, ("01", "0420")
    offset = ("07 0080", ""), ("01 0C20", ""), 0.13, ("00", "F400")
    play("tmp117", -25, *boot, *flags, *one_shot, *offset)


def test_adt7420_wakes_in_13_bits_and_a_stop_loses_the_pointer():
    flagged = 0.001, ("00", "0000"), ("02", "80"), 0.3, ("02", "10"), ("00", "F381"), ("02", "90")
    pointer = ("0B", "CB"), ("0B", ""), ("", "F3")
    one_shot = ("03 A0", ""), 0.25, ("00", "F380"), ("03", "E0")
    play("adt7420", -25, *flagged, *pointer, *one_shot, ("2F", ""), 0.001, ("03", "00"))


def test_adt7420_first_result_is_rough():
    clock = ManualClock()
    part = exact("adt7420", 25, clock)
    part.power_cycle()
    clock.sleep(0.01)
    assert 1 < abs(int.from_bytes(part.transfer(b"\x00", 2)) / 128 - 25) < 5.1


@pytest.mark.parametrize(("celsius", "word"), [(25, "C190"), (-25, "3E70")])
def test_mcp9808_sets_flags_and_does_not_convert_in_shutdown(celsius, word):
    asleep = ("01 0100", ""), 1, ("05", "0000")
    play("mcp9808", celsius, *asleep, ("01 0000", ""), 0.26, ("05", word))


def test_stts22h_needs_telling_and_auto_increment():
    idle = ("01", None), 5, ("01", "A0"), ("06", "0000")
    one_shot = ("04 01", ""), ("05", "01"), 0.05, ("05", "00"), ("06", "C4C4")
    play("stts22h", 25, *idle, *one_shot, ("04 48", ""), ("06", "C409"))


def test_sht4x_is_silent_while_busy_and_replies_once():
    measure = ("FD", ""), 0.008, ("", None), 0.001, ("", "66 66 93 72 B0 DC"), ("", None)
    play("sht40", 25, 0.002, ("", None), *measure, ("FD", None))


@pytest.mark.parametrize(
    ("model", "limit_k"), [("tmp117", 0.1), ("adt7420", 0.25), ("mcp9808", 0.5), ("stts22h", 0.5)]
)
def test_errors_fill_the_datasheet_limit_and_stay_within_it(model, limit_k):
    rng = random.Random(2)
    parts = [simulate_digital(model, ManualClock(), float, float, rng) for _ in range(100)]
    worst = max(abs(part.error_k(celsius)) for part in parts for celsius in (-40, 25, 125))
    assert 0.85 * limit_k < worst <= limit_k


def test_two_open_ports_read_as_the_and_of_both():
    clock, wire = ManualClock(), SimulatedI2c()
    wire.attach(Location(0x48, 0x70, 0), exact("tmp117", 25, clock))
    wire.attach(Location(0x48, 0x70, 1), exact("tmp117", 26, clock))
    clock.sleep(1)
    with pytest.raises(OSError, match="Errno 121"):
        wire.transfer(0x48, b"\x00", 2)
    for ports, word in [("01", "0c80"), ("01 02", "0d00"), ("03", "0c00")]:
        wire.transfer(0x70, bytes.fromhex(ports), 0)
        assert wire.transfer(0x48, b"\x00", 2).hex() == word
    assert wire.transfer(0x70, b"", 1) == b"\x03"


def test_bus_time_counts_every_bit():
    wire = SimulatedI2c()
    wire.attach(Location(0x48), exact("tmp117", 25, ManualClock()))
    wire.transfer(0x48, b"\x0f", 2)
    assert wire.bus_time_s == pytest.approx(480e-6)  # five bytes of 9 bits, two STARTs, a STOP
