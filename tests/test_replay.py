"""Real recorded data, through the daemon and a broker."""

import pytest

from tests.support.daemon import daemon_thread
from tests.support.waiting import wait_for

CHAMBER_ROWS = 10_045


def test_the_chamber_is_in_equilibrium_on_its_hold_and_never_on_a_crest(
    shared_data, broker, subscriber, tmp_path
):
    log = shared_data / "logs" / "pi_bme280_chamber.csv"
    toml = 'groups.chamber.channels = ["t1", "t2", "Tref"]\n' + "".join(
        f'[channels.{name}]\ndevice = "replay"\nfile = "{log}"\ncolumn = "{name}"\naccuracy = 1\n'
        for name in ("t1", "t2", "Tref")
    )
    with daemon_thread(toml, tmp_path, broker.address, speed=1e5):
        wait_for(lambda: len(subscriber.payloads("readings")) >= CHAMBER_ROWS, 150)
    reference = subscriber.readings("Tref")
    assert len(reference) == CHAMBER_ROWS
    assert reference[0]["details"] == {"recorded": "2025-01-29T13:27:16"}
    settled = [reading["value"] for reading in reference if reading["state"] == "equilibrium"]
    assert len(settled) > 60
    # The hold is at 58.98 °C; the crests are near 60.7 and 65.3.
    assert settled == pytest.approx([58.98] * len(settled), abs=0.15)
    assert [r["state"] for r in subscriber.readings("t2")] == [r["state"] for r in reference]


@pytest.mark.parametrize("method", ["hybrid", "fit"])
def test_measured_junction_sweeps_give_their_stated_temperatures(
    shared_data, broker, subscriber, tmp_path, method
):
    toml = f"""
    [channels.junction]
    device = "replay"
    folder = "{shared_data / "iv-measured"}"
    pattern = "ihp_junction_*"
    analysis.method = "{method}"
    """
    with daemon_thread(toml, tmp_path, broker.address, speed=100):
        wait_for(lambda: len(subscriber.readings()) == 4)
    values = [reading["value"] for reading in subscriber.readings()]
    assert values == pytest.approx([-40, 27, 70, 125], abs=1.5)


def test_a_log_of_unknown_accuracy_is_suspect(broker, subscriber, tmp_path):
    (tmp_path / "log.csv").write_text("time (s),T (°C)\n0,20.01\n1,20.02\n2,20.03\n")
    toml = 'channels.t = { device = "replay", file = "log.csv", column = "T" }'
    with daemon_thread(toml, tmp_path, broker.address, speed=100):
        wait_for(lambda: len(subscriber.readings()) == 3)
    assert [(r["value"], r["quality"]) for r in subscriber.readings()] == [
        (20.01, "suspect"),
        (20.02, "suspect"),
        (20.03, "suspect"),
    ]
    assert "accuracy" in subscriber.readings()[0]["reason"]
