"""A replay channel takes the read options as keys."""

from pathlib import Path

import pytest

from tests.support.daemon import daemon_thread, refusal
from tests.support.waiting import wait_for

SWEEP = Path(__file__).parents[1] / "examples/sweeps/npn_25C.csv"
LOG = "a,b\n0,400.5\n1000,400.6\n2000,400.7\n"


def test_columns_and_units_by_hand(broker, subscriber, tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    points = [line.split(",") for line in SWEEP.read_text().split()[1:]]
    (tmp_path / "sweep.txt").write_text("".join(f"{i} {float(v) * 1e3} {v}\n" for v, i in points))
    log = 'device = "replay", file = "log.csv", column = "b", time = 1, time_unit = "ms"'
    toml = f"""
    channels.k = {{ {log}, units.b = "K" }}
    channels.c = {{ {log}, units.2 = "C" }}
    [channels.junction]
    device = "replay"
    folder = "."
    pattern = "sweep.txt"
    voltage = 2
    current = 1
    units.2 = "mV"
    """
    with daemon_thread(toml, tmp_path, broker.address, speed=100):
        wait_for(lambda: len(subscriber.readings()) == 7)
    first = [subscriber.readings(name)[0]["value"] for name in ("k", "c", "junction")]
    assert first == [pytest.approx(127.35), pytest.approx(400.5), pytest.approx(25, abs=1)]


@pytest.mark.parametrize(
    ("keys", "advice"),
    [("", "the key 'time_unit'"), ('time_unit = "ms"', 'units.2 = "C" or units.2 = "K"')],
)
def test_errors_name_keys_and_no_flags(tmp_path, keys, advice):
    (tmp_path / "log.csv").write_text(LOG)
    toml = f'[channels.t]\ndevice = "replay"\nfile = "log.csv"\ncolumn = "b"\n{keys}'
    (tmp_path / "node.toml").write_text(toml)
    message = refusal("check", tmp_path / "node.toml")
    assert advice in message
    assert " --" not in message
