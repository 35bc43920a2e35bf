"""Faults of serial lines and USB, for every instrument, every bath and the Lepton."""

import contextlib
import os
from functools import partial

import pytest
import serial

from edge.channels.source import Failure
from edge.errors import DeviceError
from edge.runtime.baths import bath_of
from edge.runtime.hardware import LinuxHardware
from tests.support.devices import BATHS, SERIAL, Lab, before_call, moments

every_instrument = pytest.mark.parametrize("kind", SERIAL)
every_bath = pytest.mark.parametrize("kind", BATHS)


def bath_in(lab):
    return bath_of(lab.config, lab.rig.wires, lab.clock)


def strangers(folder, kind):
    """One instrument of each other model."""
    model = kind.split("-")[-1]
    others = [each for each in (*SERIAL, *BATHS) if not each.endswith(model)]
    return [Lab(folder, each).port.instrument for each in others]


@every_instrument
def test_f12_a_port_that_comes_back_is_asked_who_is_there(tmp_path, kind):
    lab = Lab(tmp_path, kind)
    own = lab.port.instrument
    for stranger in strangers(tmp_path, kind):
        assert lab.is_true(lab.read())
        lab.port.unplug()
        assert "unplugged" in lab.read().reason
        lab.port.instrument = stranger
        lab.port.plug_in()
        assert "tty" in lab.read().reason
        assert not getattr(stranger, "output_on", False)
        lab.port.instrument = own


def test_f12_every_input_of_a_scanner_is_identified_again(tmp_path):
    lab = Lab(tmp_path, "prt-34970a", two={"device": "prt", "instrument": "box", "input": 102})
    lab.cycle()
    before = lab.samples
    lab.port.unplug()
    lab.cycle()
    lab.port.plug_in()
    assert all(map(lab.is_true, lab.cycle().values()))
    assert all(lab.samples[name].identity is not before[name].identity for name in before)


@every_bath
def test_f12_a_bath_that_comes_back_is_asked_who_is_there(tmp_path, kind):
    lab = Lab(tmp_path, kind)
    bath, own = bath_in(lab), lab.port.instrument
    for stranger in strangers(tmp_path, kind):
        bath.open()
        bath.move_to(30)
        lab.port.unplug()
        with pytest.raises(DeviceError, match="unplugged"):
            bath.keep(30)
        bath.close()
        lab.port.instrument = stranger
        lab.port.plug_in()
        with pytest.raises(DeviceError, match="tty"):
            bath.open()
        lab.port.instrument = own


def test_f12_a_lepton_that_comes_back_is_set_up_again(tmp_path):
    lab = Lab(tmp_path, "lepton")
    camera, celsius = lab.bench.videos["video"], lab.read().value
    camera.plugged_in = False
    assert "not there" in lab.read().reason
    camera.power_cycle()
    camera.plugged_in = True
    assert lab.read().value == pytest.approx(celsius, abs=0.5)


@pytest.mark.parametrize("kind", [*SERIAL, *BATHS])
def test_f13_a_port_that_another_program_holds_is_named_and_left_alone(tmp_path, kind):
    far, near = os.openpty()
    path = os.ttyname(near)
    with contextlib.ExitStack() as stack:
        for descriptor in (far, near):
            stack.callback(os.close, descriptor)
        stack.enter_context(serial.Serial(path, exclusive=True))
        lab = Lab(tmp_path, kind, LinuxHardware(), path)
        if kind in BATHS:
            with pytest.raises(DeviceError, match=f"{path} is in use by another program"):
                bath_in(lab).open()
        else:
            assert f"{path} is in use by another program" in lab.read().reason
        os.set_blocking(far, False)
        with pytest.raises(BlockingIOError):
            os.read(far, 1)


@every_instrument
@pytest.mark.parametrize("late_s", [4.5, 61])
def test_f14_a_late_reply_is_never_taken_for_a_later_one(tmp_path, kind, late_s):
    lab = Lab(tmp_path, kind)
    lab.read()
    for turn, number in enumerate(moments(lab, lab.port, "write", 4)[:-1]):
        before_call(lab.port, "write", number, partial(lab.port.delay_next_reply, late_s))
        assert isinstance(lab.read(), Failure)
        assert lab.is_honest(lab.read())
        lab.settle_at(40 + 10 * turn)
        assert lab.is_true(lab.read())


@every_instrument
def test_f17_an_instrument_that_restarts_never_gives_a_wrong_value(tmp_path, kind):
    lab = Lab(tmp_path, kind)
    lab.read()
    for turn, number in enumerate(moments(lab, lab.port, "write", 5)):
        lab.settle_at(30 + 10 * (turn % 2))
        before_call(lab.port, "write", number, lab.port.power_cycle)
        assert lab.is_honest(lab.read()), number
        assert lab.is_honest(lab.read()), number
        assert lab.is_true(lab.read()), number


def test_f17_a_lepton_that_restarts_never_gives_a_wrong_value(tmp_path):
    lab = Lab(tmp_path, "lepton")
    camera, celsius = lab.bench.videos["video"], lab.read().value
    for number in moments(lab, camera, "read", 3):
        before_call(camera, "read", number, camera.power_cycle)
        assert "no usable frame" in lab.read().reason
        assert lab.read().value == pytest.approx(celsius, abs=0.5)
