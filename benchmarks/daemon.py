"""The daemon's CPU time, memory, bus time and disk writes, beside mqtt-io. About four minutes.

It runs as `kelvind run --simulate` in a process of its own, so every figure includes the
simulator. What is compared runs side by side, so that both meet the same load on the machine.
"""

import json
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.daemon_bench import ARRAY, CHANNELS, Bench, peer_python
from benchmarks.daemon_commands import demo_times, help_time, stop_time
from benchmarks.daemon_disk import disk_writes
from benchmarks.processes import Meter, resident_mib
from benchmarks.rows import Row, UnavailableError, at_most
from edge.reading import epoch_seconds
from edge.sim.broker import LocalBroker
from tests.support.daemon import EXAMPLES, daemon_thread
from tests.support.waiting import wait_for

_WARM_UP_S = 3
_BUDGETS_EVERY_S = 30  # a span that is a multiple of this holds a fair share of every chore
_HOUR_S = 3600
_WINDOW_SPEED = 110


def run() -> Iterator[Row]:
    peer_python()
    if not shutil.which("mosquitto"):
        raise UnavailableError("mosquitto is not on PATH")
    yield help_time()
    # /tmp may be in memory, where nothing counts as written.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as name:
        folder = Path(name)
        with LocalBroker(folder / "broker") as broker:
            bench = Bench(folder, broker.address)
            yield from _beside_the_peer(bench)
            yield _bus_time(bench)
            yield _channels(bench)
            yield from disk_writes(bench)
            yield from _hours(bench)
            yield from _stopping(bench, broker)
    yield from demo_times()


def _beside_the_peer(bench: Bench) -> Iterator[Row]:
    with (
        bench.mqtt_io() as peer,
        Meter(bench.address, "kelvind/array/channel/+", CHANNELS) as present,
        bench.kelvind(node="array") as ours,
    ):
        ours_ms, peer_ms = _side_by_side(ours, peer, 2 * _BUDGETS_EVERY_S)
        wait_for(lambda: present.readings >= ours.readings)  # or one family came too cheaply
        beside = f"{ours_ms:.3f} ms against {peer_ms:.3f} ms"
        yield at_most("CPU per reading, 64 at 1 s", ours_ms / peer_ms, 0.5, "× mqtt-io", beside)
        ours_s, peer_s = ours.first_cpu_s, peer.first_cpu_s
        beside = f"{ours_s:.2f} s against {peer_s:.2f} s"
        yield at_most("CPU to the first reading", ours_s / peer_s, 0.25, "× mqtt-io", beside)
        ours_mib, peer_mib = (resident_mib(each.process.pid, peak=True) for each in (ours, peer))
        yield at_most("peak memory", ours_mib, 90, "MiB", f"mqtt-io: {peer_mib:.1f} MiB")


def _side_by_side(one: Meter, other: Meter, span_s: float) -> tuple[float, float]:
    time.sleep(_WARM_UP_S)
    marks = one.mark, other.mark
    time.sleep(span_s)
    return one.ms_per_reading(marks[0]), other.ms_per_reading(marks[1])


def _bus_time(bench: Bench) -> Row:
    totals_s: list[float] = []
    with daemon_thread(ARRAY, bench.folder, bench.address) as (daemon, simulated):
        daemon.writer.observers.append(lambda _: totals_s.append(simulated.buses[1].bus_time_s))
        wait_for(lambda: len(totals_s) > 3)
    # In bits: a START, 9 for the address and for each byte, and a STOP.
    select, plain_read, write, read = 20, 29, 38, 48
    ports = 16 + 2  # each mux is also closed once
    free_running = CHANNELS * plain_read + ports * select
    # Two passes, the second starting where the first ended. The pointer stays at the flag.
    one_shots = CHANNELS * (write + plain_read + read) + 2 * (ports - 2) * select
    beside = (
        f"the least: {one_shots / 100:.0f} ms for one-shots with their ready flag read, "
        f"{free_running / 100:.0f} ms for free-running sensors read unchecked"
    )
    cycle_ms = 1e3 * (totals_s[3] - totals_s[1]) / 2
    return at_most("bus time of a 64-sensor cycle at 100 kHz", cycle_ms, 100, "ms", beside)


def _channels(bench: Bench) -> Row:
    with (
        bench.kelvind(f"{ARRAY}bus = {list(range(1, 11))}\n", channels=10 * CHANNELS) as many,
        bench.kelvind() as few,
    ):
        many_ms, few_ms = _side_by_side(many, few, _BUDGETS_EVERY_S)
        peak_mib = resident_mib(many.process.pid, peak=True)
    beside = f"{many_ms:.3f} ms against {few_ms:.3f} ms a reading; {peak_mib:.0f} MiB"
    return at_most("CPU of 640 channels against 64", 10 * many_ms / few_ms, 11, "×", beside)


def _hours(bench: Bench) -> Iterator[Row]:
    longer = f"{ARRAY}\n[equilibrium]\nwindow = 6000\n"
    with (
        bench.kelvind(longer, speed=_WINDOW_SPEED) as long,
        bench.kelvind(speed=_WINDOW_SPEED) as usual,
    ):
        began_s = _newest_time_s(usual)

        def memory_until(hours: float) -> list[float]:
            seen = []
            while _newest_time_s(usual) - began_s < hours * _HOUR_S:
                seen.append(resident_mib(usual.process.pid))
                time.sleep(0.25)
            return seen

        first_mib = memory_until(1)[-10:]
        later_mib = memory_until(1.8)
        marks = long.mark, usual.mark
        later_mib += memory_until(2.5)
        long_ms, usual_ms = long.ms_per_reading(marks[0]), usual.ms_per_reading(marks[1])
        held = [json.loads(each.newest)[0]["n"] for each in (long, usual)]
    beside = f"{long_ms:.3f} ms against {usual_ms:.3f} ms; {held[0]} and {held[1]} readings held"
    yield at_most(
        "CPU of a full 100-minute window against 10", long_ms / usual_ms, 1.1, "×", beside
    )
    level, last = statistics.median(first_mib), statistics.median(later_mib[-10:])
    beside = f"{level:.1f} to {last:.1f} MiB, at most {max(later_mib):.1f}"
    work = "growth of memory from 1 to 2.5 simulated hours"
    yield at_most(work, 100 * (last / level - 1), 5, "%", beside)


def _newest_time_s(meter: Meter) -> float:
    return epoch_seconds(json.loads(meter.newest)[0]["time"])


def _stopping(bench: Bench, broker: LocalBroker) -> Iterator[Row]:
    with bench.kelvind() as array:
        yield stop_time("64 sensors", array.release())
    with bench.kelvind((EXAMPLES / "bench.toml").read_text(), channels=1) as whole:
        yield stop_time("examples/bench.toml", whole.release())
    with bench.kelvind() as array:
        broker.stop(kill=True)
        time.sleep(1)
        yield stop_time("with the broker gone", array.release())
