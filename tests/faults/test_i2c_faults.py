"""Faults of the I²C bus, for every part that sits on one."""

import errno
from functools import partial

import pytest

from edge.buses.i2c import Location
from edge.channels.source import Failure
from tests.support.devices import I2C, SOURCES, Lab, before_call, moments, placed

every_part = pytest.mark.parametrize("kind", [*I2C, *SOURCES])
NEIGHBOUR = {"device": "mcp9808", "address": 0x1F}


def location_of(lab):
    ((_, part),) = lab.config.channels["it"].parts()
    return part.location


@every_part
def test_f07_a_part_that_is_gone_fails_alone_and_is_set_up_again(tmp_path, kind):
    lab = Lab(tmp_path, kind, other=NEIGHBOUR)
    assert lab.is_true(lab.read())
    part = lab.wire.detach(location_of(lab))
    for _ in range(3):
        results = lab.cycle()
        assert "errno 121" in results["it"].reason
        assert lab.is_true(results["other"])
    part.power_cycle()
    lab.wire.attach(location_of(lab), part)
    lab.settle_at(40)
    assert lab.is_true(lab.read())


@every_part
@pytest.mark.parametrize("code", [errno.EREMOTEIO, errno.EIO])
def test_f07_one_lost_transfer_never_gives_a_wrong_value(tmp_path, kind, code):
    lab = Lab(tmp_path, kind)
    lab.read()
    for number in moments(lab, lab.wire, "transfer", 4):
        lab.settle_at(30 + 10 * (number % 3))
        before_call(lab.wire, "transfer", number, partial(lab.wire.fail_next, code))
        assert lab.is_honest(lab.read())
        assert lab.is_true(lab.read())


@every_part
def test_f08_a_stuck_bus_is_named_and_the_cycle_abandoned(tmp_path, kind):
    others = {f"n{n}": NEIGHBOUR | {"address": 0x19 + n} for n in range(7)}
    lab = Lab(tmp_path, kind, **others)
    lab.cycle()
    lab.wire.stuck = True
    for _ in range(2):
        before_s = lab.wire.bus_time_s
        assert all("I²C bus" in result.reason for result in lab.cycle().values())
        assert lab.wire.bus_time_s - before_s < 2.1  # a timeout, and one to power an ADC down
    assert not any(meter.output_on for meter in lab.bench.instruments.values())
    lab.wire.stuck = False
    assert all(map(lab.is_true, lab.cycle().values()))


@pytest.mark.parametrize("kind", I2C)
def test_f09_twins_behind_two_muxes_never_answer_together(tmp_path, kind):
    lab = Lab(
        tmp_path, kind, it=placed(kind, mux=0x70, port=1), twin=placed(kind, mux=0x71, port=2)
    )
    muxes = [lab.wire.part(Location(address)) for address in (0x70, 0x71)]
    address, transfer, together = location_of(lab).address, lab.wire.transfer, []

    def watched(to, write, read):
        together.append(to == address and all(mux.control for mux in muxes))
        return transfer(to, write, read)

    lab.wire.transfer = watched
    for fault in ("left open by an earlier process", "opened by the glitch behind an error"):
        for mux in muxes:
            mux.transfer(b"\xff", 0)
        if "error" in fault:
            lab.wire.fail_next(errno.EIO)
            lab.wire.transfer = transfer  # the transfer that fails reaches nobody
            before_call(lab.wire, "transfer", 0, lambda: setattr(lab.wire, "transfer", watched))
            lab.cycle()
        assert all(map(lab.is_true, lab.cycle().values()))
    assert together
    assert not any(together)


@every_part
def test_f17_a_brown_out_at_any_moment_never_gives_a_wrong_value(tmp_path, kind):
    lab = Lab(tmp_path, kind)
    lab.read()
    results = []
    for turn, number in enumerate(moments(lab, lab.wire, "transfer")):
        lab.settle_at(30 + 10 * (turn % 2))
        before_call(lab.wire, "transfer", number, lab.bench.parts["it"].power_cycle)
        results.append(lab.read())
        assert lab.is_honest(results[-1]), number
        assert lab.is_honest(lab.read()), number
        assert lab.is_true(lab.read()), number
    assert any(isinstance(result, Failure) for result in results)
