"""Value ± U against the simulator's truth, for every kind of channel on the bench."""

from collections import defaultdict

from tests.support.daemon import EXAMPLES, daemon_thread
from tests.support.waiting import wait_for

SEEDS = 8


def test_settled_readings_hold_the_true_temperature(broker, subscriber, tmp_path):
    bench_toml = (EXAMPLES / "bench.toml").read_text().replace("start_celsius = 24", "")
    held = defaultdict(list)
    for seed in range(SEEDS):
        toml = "equilibrium.window = 60\n" + bench_toml.replace(
            "[simulation]", f"[simulation]\nseed = {seed}"
        )
        settled = defaultdict(list)
        with daemon_thread(toml, tmp_path / str(seed), broker.address, speed=300) as (
            daemon,
            bench,
        ):

            def keep(observations, bench=bench, settled=settled):
                for each in observations:
                    reading = each.reading
                    if reading.state == "equilibrium":
                        is_humidity = reading.unit == "%RH"
                        truth = (
                            bench.humidity_percent()
                            if is_humidity
                            else bench.block.celsius_at(each.monotonic_s)
                        )
                        settled[reading.channel].append(abs(reading.value - truth) <= reading.u_exp)

            daemon.writer.observers.append(keep)
            wait_for(
                lambda settled=settled, daemon=daemon: (
                    daemon.pipeline.trackers
                    and all(len(settled[name]) >= 10 for name in daemon.pipeline.trackers)
                )
            )
        for name, verdicts in settled.items():
            held[name] += verdicts[:10]
    assert len(held) == 9
    assert {name for name, each in held.items() if sum(each) < 0.95 * len(each)} == set()
    assert any(reading["state"] == "equilibrium" for reading in subscriber.readings("bjt"))
