import numpy as np
import pytest

from edge.channels.front_end import NoSweepError, SweepPlan
from edge.errors import DeviceError, InputError
from tests.support.bjt_bench import BjtBench


def opened(**options):
    bench = BjtBench(**options)
    bench.front_end.open(guarded=bench.wiring == "collector")
    return bench


def test_a_sweep_goes_up_and_down_in_about_ten_seconds_and_ends_off():
    bench = opened(min_current_a=1e-6, max_current_a=1e-3)
    began_s = bench.clock.monotonic()
    sweep = bench.front_end.sweep()
    assert not bench.smu.output_on
    assert bench.clock.monotonic() - began_s < 10
    assert sweep.current_a[[0, 15, 16, 31]] == pytest.approx([1e-6, 1e-3, 1e-3, 1e-6], rel=2e-3)
    assert sweep.voltage_v == pytest.approx(sweep.voltage_v[::-1], abs=30e-6)
    assert sweep.range_index[:16].tolist() == [0] + [1] * 5 + [2] * 5 + [3] * 5


def test_it_turns_at_the_voltage_limit():
    sweep = opened(max_voltage_v=0.55).front_end.sweep()
    assert np.flatnonzero(~sweep.usable).tolist() == [len(sweep.usable) // 2]
    assert sweep.voltage_v.max() < 0.552


def test_the_adcs_input_current_counts_only_without_the_guard():
    guarded, bare = (opened(wiring=w).front_end.sweep() for w in ("collector", "two-terminal"))
    taken_a = 5e-9 * bare.voltage_v[0] / 1.024
    assert guarded.current_a[0] - bare.current_a[0] == pytest.approx(taken_a, rel=0.01)
    assert guarded.offset_u_a[0] < taken_a < bare.offset_u_a[0]


def interrupt():
    raise KeyboardInterrupt


ACCIDENTS = {
    "late reply": (lambda b: b.port.delay_next_reply(5), DeviceError),
    "garbled reply": (lambda b: b.port.garble_next_reply(), DeviceError),
    "settings changed": (lambda b: b.smu.respond(":SOUR:FUNC VOLT"), DeviceError),
    "adc reset": (lambda b: b.adc.power_cycle(), DeviceError),
    "adc lead off": (lambda b: setattr(b, "adc_connected", False), NoSweepError),
    "stop": (lambda b: b.stop.set(), NoSweepError),
    "interrupt": (lambda b: interrupt(), KeyboardInterrupt),
}


@pytest.mark.parametrize("accident", ACCIDENTS)
def test_the_output_is_off_within_two_seconds_of_any_accident(accident):
    happen, error = ACCIDENTS[accident]
    bench = opened()
    seen = []

    def strike():
        seen.extend([bench.smu.output_on, bench.clock.monotonic()])
        happen(bench)

    bench.at_conversion[10] = strike
    with pytest.raises(error):
        bench.front_end.sweep()
    assert seen[0]
    assert not bench.smu.output_on
    assert bench.clock.monotonic() - seen[1] < 2


def test_nothing_is_switched_on_once_stopping():
    bench = opened()
    bench.stop.set()
    began_s = bench.clock.monotonic()
    with pytest.raises(NoSweepError, match="stopping"):
        bench.front_end.sweep()
    assert bench.clock.monotonic() == began_s


def test_an_output_stranded_by_a_pulled_cable_goes_off_when_it_is_back():
    bench = opened()
    bench.at_conversion[10] = bench.port.unplug
    with pytest.raises(DeviceError, match="unplugged"):
        bench.front_end.sweep()
    bench.front_end.close()
    assert bench.smu.output_on
    bench.port.plug_in()
    bench.front_end.open(guarded=True)
    assert not bench.smu.output_on
    assert bench.front_end.sweep().usable.all()


def test_close_turns_the_output_off_without_open():
    bench = BjtBench()
    bench.smu.respond(":OUTP ON")
    bench.front_end.close()
    assert not bench.smu.output_on


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_current_a": 1.0},
        {"min_current_a": float("nan")},
        {"min_current_a": 5e-4},
        {"max_voltage_v": 5},
        {"levels": 3},
    ],
)
def test_a_harmful_or_useless_plan_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        SweepPlan(**wrong)
