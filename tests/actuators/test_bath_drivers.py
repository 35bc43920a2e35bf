from pathlib import Path

import pytest

from edge.actuators.fluke7xxx import Fluke7xxx
from edge.actuators.julabo import Julabo
from edge.clock import ManualClock
from edge.config.load import parse
from edge.errors import DeviceError
from edge.runtime.baths import bath_of
from edge.runtime.wires import Wires
from edge.sim.bench import SimulatedBench
from tests.support.transcript import Transcript

BOTH = pytest.mark.parametrize("model", ["fluke7xxx", "julabo"])


class Lab:
    def __init__(self, model):
        document = {
            "instruments": {"tank": {"model": model, "port": "tty"}},
            "bath": {"instrument": "tank"},
            "channels": {"t": {"device": "tmp117"}},
        }
        config, self.clock = parse(document, Path()), ManualClock()
        self.bench = SimulatedBench(config, self.clock)
        self.tank, self.port = self.bench.instruments["tank"], self.bench.ports["tty"]
        self.bath = bath_of(config, Wires(self.bench, self.clock), self.clock)

    def settled(self):
        self.clock.sleep(1800)
        return self.bench.block.celsius()


def opened(model, celsius):
    lab = Lab(model)
    lab.bath.open()
    lab.bath.move_to(celsius)
    return lab


@pytest.mark.parametrize(
    ("set_point", "reading", "celsius"),
    [
        (b"s\r\nset: 150.00 C\r\n", b"t\r\nt: 55.69 C\r\n", 55.69),
        (b"set:150.00 C\r", b"t: -20.00 C\r", -20),
        (b"set: 302.00 F\r", b"t: 77.00 F\r", 25),
        (b"set: 150.0 C\r", b"t: 55.7 C\r", 55.7),
    ],
)
def test_fluke_on_the_guides_replies(set_point, reading, celsius):
    script = Transcript(
        (b"sa=0\r", b"t: 55.69 C\r\n"),
        (b"*ver\r", b"ver.7341,1.00\r\n"),
        (b"c\r", b"cu: 120 C, in\r\n"),
        (b"c\r", b"c: 620 C, in\r\n"),
        (b"s\r", set_point),
        (b"s\r", set_point),
        (b"c\r", b"c: 620 C, in\r\n"),
        (b"t\r", reading),
    )
    bath = Fluke7xxx(script.line(Fluke7xxx.SERIAL))
    assert bath.open() == "Fluke 7341 (firmware 1.00)"
    assert bath.keep(150) == pytest.approx(celsius)


def test_a_fluke_with_no_cut_out_query_is_set_again_after_a_lost_digit():
    script = Transcript(
        (b"sa=0\r",),
        (b"*ver\r", b"ver.7102,1.00\r"),
        (b"c\r",),
        (b"*ver\r", b"ver.7102,1.00\r"),
        (b"s\r", b"set: 150.00 C\r"),
        (b"s\r", b"set: 150.00 C\r"),
        (b"s=25.00\r",),
        (b"s\r", b"set: 5.00 C\r"),
        (b"s=25.00\r",),
        (b"s\r", b"set: 25.00 C\r"),
    )
    bath = Fluke7xxx(script.line(Fluke7xxx.SERIAL))
    bath.open()
    bath.move_to(25)
    assert not script.steps


def julabo_reading(reply):
    script = Transcript(
        (b"version\r", b"V 1.10\n"),
        (b"status\r", b"-08 INVALID COMMAND\n"),
        (b"status\r", b"02 REMOTE STOP\n"),
        (b"out_sp_00 25.00\r",),
        (b"status\r", b"02 REMOTE STOP\n"),
        (b"in_sp_00\r", b"25.00\n"),
        (b"out_mode_05 1\r",),
        (b"status\r", b"03 REMOTE START\r\n"),
        (b"status\r", b"03 REMOTE START\r\n"),
        (b"in_sp_00\r", b"25.0\n"),
        (b"in_pv_00\r", reply),
    )
    clock = ManualClock()
    bath = Julabo(script.line(Julabo.SERIAL, clock), clock)
    bath.move_to(25)
    assert clock.monotonic() >= 7 * 0.25
    return bath.keep(25)


def test_julabo_on_the_manuals_replies():
    assert julabo_reading(b"55.5\n") == 55.5
    assert julabo_reading(b"-10.00\n") == -10
    with pytest.raises(DeviceError, match="INVALID COMMAND"):
        julabo_reading(b"-08 INVALID COMMAND\n")


@BOTH
def test_the_block_follows_with_the_baths_own_offset_and_stays_after_close(model):
    lab = opened(model, 80)
    lab.bath.close()
    assert 0.01 < abs(lab.settled() - 80) < 0.41
    assert lab.bath.keep(80) == pytest.approx(80, abs=0.02)


@BOTH
def test_f17_a_power_cut_is_mended(model):
    lab = opened(model, 5)
    lab.port.power_cycle()
    assert lab.settled() > 20
    assert lab.bath.keep(5) > 20
    assert lab.settled() == pytest.approx(5, abs=0.41)


@BOTH
def test_an_alarm_raises_until_it_is_cleared(model):
    lab = opened(model, 35)
    lab.tank.alarm()
    for call in (lambda: lab.bath.keep(35), lambda: lab.bath.move_to(40), lab.bath.open):
        with pytest.raises(DeviceError, match=r"tripped|LOW LEVEL"):
            call()
    lab.tank.clear_alarm()
    lab.bath.keep(35)
    assert lab.settled() == pytest.approx(35, abs=0.41)


@BOTH
def test_a_refused_set_point_is_noticed(model):
    lab = opened(model, 35)
    with pytest.raises(DeviceError, match="200 °C"):
        lab.bath.move_to(200)
    assert lab.tank.set_point_celsius == 35


@BOTH
def test_f14_a_late_reply_is_not_taken_for_the_next(model):
    lab = opened(model, 35)
    lab.settled()
    lab.port.delay_next_reply(3)
    with pytest.raises(DeviceError, match="no reply"):
        lab.bath.keep(35)
    assert lab.bath.keep(35) == pytest.approx(35, abs=0.02)


@pytest.mark.parametrize("full_duplex", [True, False])
def test_a_fluke_switched_to_fahrenheit_in_mid_run(full_duplex):
    lab = opened("fluke7xxx", 35)
    lab.tank.fahrenheit, lab.tank.full_duplex, lab.tank.sample_period_s = True, full_duplex, 1
    lab.bath.move_to(5)
    assert lab.settled() == pytest.approx(5, abs=0.41)
    assert lab.bath.keep(5) == pytest.approx(5, abs=0.02)


def test_a_julabo_under_manual_control_is_refused():
    lab = Lab("julabo")
    lab.tank.remote = False
    with pytest.raises(DeviceError, match="choose remote control"):
        lab.bath.open()
