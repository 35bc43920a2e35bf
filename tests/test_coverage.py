"""Value ± U against the simulator's truth, for every kind of channel on the bench."""

import math
import re
import threading
from collections import defaultdict

import pytest

from edge.cli.tour import focus_camera
from tests.support.daemon import EXAMPLES, daemon_thread
from tests.support.waiting import PATIENCE_S, wait_for

SEEDS, READINGS = 3, 5
BENCH = (EXAMPLES / "bench.toml").read_text().replace("start_celsius = 24", "")
# The array reads as slowly as its reference, which leaves the processor to the others.
BENCH = BENCH.replace("bus = 3", "bus = 3\ninterval = 30")


def true_value(bench, channel, time_s):
    part = bench.parts["to247"]
    return {
        "sht45_rh": bench.humidity_percent,
        "to247": part.case_celsius,
        "to247_die": part.die_celsius,
        "to247_lifetime": lambda: math.exp(
            0.7 / 8.617333e-5 * (1 / (part.die_celsius() + 273.15) - 1 / 423.15)
        ),
    }.get(channel, lambda: bench.block.celsius_at(time_s))()


def verdicts_of(toml, folder, broker):
    """For each channel, whether its first settled readings hold the truth."""
    held = defaultdict(list)
    with daemon_thread(toml, folder, broker.address, speed=200) as (daemon, bench):

        def keep(observations):
            for each in observations:
                reading = each.reading
                if (reading.state, reading.quality) == ("equilibrium", "ok"):
                    truth = true_value(bench, reading.channel, each.monotonic_s)
                    held[reading.channel].append(abs(reading.value - truth) <= reading.u_exp)

        daemon.writer.observers.append(keep)
        names = wait_for(lambda: daemon.pipeline.trackers)
        wait_for(lambda: all(len(held[name]) >= READINGS for name in names))
    return {name: verdicts[:READINGS] for name, verdicts in held.items()}


def test_settled_readings_hold_the_true_temperature(broker, tmp_path):
    focused_by_hand = re.sub(r"\[stage\].*?\n\n", "", BENCH, flags=re.DOTALL)
    held = defaultdict(list)
    for seed in range(SEEDS):
        toml = "equilibrium = { window = 60, min_readings = 5 }\n" + focused_by_hand.replace(
            "[simulation]", f"[simulation]\nseed = {seed}"
        )
        for name, verdicts in verdicts_of(toml, tmp_path / str(seed), broker).items():
            held[re.sub(r"uut\d+", "uut", name)] += verdicts
    assert len(held) == 17
    assert len(held["uut"]) == 64 * SEEDS * READINGS
    # A camera's error is one draw for each seed, and one in twenty may fall outside. Its share
    # is counted over many seeds in tests/channels/test_thermogram_source.py.
    for name, each in held.items():
        allowed = READINGS if name.startswith("to247") else 0.05 * len(each)
        assert each.count(False) <= allowed, name


def test_the_demo_homes_focuses_and_publishes_the_die(broker, subscriber, tmp_path):
    with daemon_thread(BENCH, tmp_path, broker.address, speed=60) as (daemon, bench):
        subscriber.online()
        first = wait_for(lambda: subscriber.readings("to247"))[0]
        touring = threading.Thread(target=focus_camera, args=(daemon,), daemon=True)
        touring.start()
        touring.join(2 * PATIENCE_S)
        assert not touring.is_alive()
        count = len(subscriber.readings("to247_lifetime"))
        wait_for(lambda: len(subscriber.readings("to247_lifetime")) > count + 2)
        assert bench.stage.true_distance_m() == pytest.approx(
            bench.instruments["to247"].best_distance_m, abs=1e-4
        )
    ended = [each["status"] for each in subscriber.documents("command/result")]
    assert set(ended) == {"running", "done"}
    reasons = [each.get("reason", "") for each in subscriber.readings("to247_die")]
    assert any("being focused" in reason for reason in reasons)
    assert subscriber.readings("to247")[-1]["u_exp"] < first["u_exp"] - 0.5
    for name in ("to247", "to247_die", "to247_lifetime"):
        reading = subscriber.readings(name)[-1]
        assert reading["quality"] == "ok"
        assert abs(reading["value"] - true_value(bench, name, None)) <= reading["u_exp"]
