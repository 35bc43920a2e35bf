import itertools

import pytest

from edge.channels.source import Failure, Identity, Measurement, Output
from edge.clock import ManualClock
from edge.errors import BusError, DeviceError
from edge.runtime.schedule import Periodic
from edge.runtime.worker import Job, Worker


class Fake:
    outputs = (Output(),)

    def __init__(self, clock, conversion_s=0.125, busy_s=0.001, error=None):
        self.clock, self.conversion_s, self.busy_s, self.error = clock, conversion_s, busy_s, error
        self.opened_at, self.closes = [], 0

    def open(self):
        self.opened_at.append(self.clock.monotonic())
        return Identity("fake")

    def start(self):
        if self.error:
            raise self.error
        return self.conversion_s

    def finish(self):
        self.clock.sleep(self.busy_s)
        return [Measurement(25.0, ())]

    def close(self):
        self.closes += 1


def run(clock, jobs, seconds):
    cycles = []
    worker = Worker(clock, cycles.append)
    worker.assign({name: Job(source, Periodic(every)) for name, (source, every) in jobs.items()})
    while clock.monotonic() < seconds:
        worker.step()
    return cycles, worker


def times(cycles, name):
    return [sample.monotonic_s for cycle in cycles for sample in cycle if sample.name == name]


def test_schedules_do_not_drift_and_each_channel_keeps_its_own():
    clock = ManualClock()
    cycles, _ = run(clock, {"a": (Fake(clock), 0.3), "b": (Fake(clock), 2.1)}, 3600)
    assert times(cycles, "a") == pytest.approx([0.3 * n + 0.126 for n in range(12_000)], abs=0.002)
    assert times(cycles, "b") == pytest.approx([2.1 * n + 0.126 for n in range(1715)], abs=0.002)


def test_64_sensors_convert_together():
    clock = ManualClock()
    cycles, worker = run(clock, {str(n): (Fake(clock), 1) for n in range(64)}, 0.1)
    assert len(cycles[0]) == 64
    assert worker.cycle_s == pytest.approx(0.125 + 64 * 0.001)


def test_a_source_slower_than_its_interval_is_counted_and_builds_no_queue():
    clock = ManualClock()
    cycles, worker = run(clock, {"slow": (Fake(clock, 0, busy_s=2.7), 1)}, 30)
    gaps = [late - early for early, late in itertools.pairwise(times(cycles, "slow"))]
    assert gaps == pytest.approx([3] * len(gaps))
    assert worker.overruns == len(cycles)


def test_a_failing_sensor_is_set_up_again_with_back_off_and_reports_every_cycle():
    clock = ManualClock()
    broken = Fake(clock, error=DeviceError("no answer"))
    cycles, _ = run(clock, {"broken": (broken, 1), "sound": (Fake(clock), 1)}, 99.5)
    assert [round(time) for time in broken.opened_at] == [0, 1, 2, 5, 12, 27, 57, 87]
    assert [cycle[0].results for cycle in cycles] == [[Failure("no answer")]] * 100
    assert len(times(cycles, "sound")) == 100


def test_a_bus_fault_abandons_the_cycle():
    clock = ManualClock()
    second = Fake(clock)
    cycles, _ = run(clock, {"a": (Fake(clock, error=BusError("stuck")), 1), "b": (second, 1)}, 0.5)
    assert [sample.results for sample in cycles[0]] == [[Failure("stuck")]] * 2
    assert second.opened_at == []


def test_a_bug_in_one_source_fails_that_channel_alone():
    clock = ManualClock()
    jobs = {"a": (Fake(clock, error=ZeroDivisionError()), 1), "b": (Fake(clock), 1)}
    (cycle,), _ = run(clock, jobs, 0.1)
    assert "ZeroDivisionError" in cycle[0].results[0].reason
    assert cycle[1].results[0].value == 25
