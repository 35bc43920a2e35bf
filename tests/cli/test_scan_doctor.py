import os

import pytest

from edge.store.lock import FolderLock
from tests.support.daemon import EXAMPLES, kelvind, kelvind_json, refusal
from tests.support.mqtt import strict_json


def test_what_scan_prints_passes_check(tmp_path):
    done = kelvind("scan", "--simulate", EXAMPLES / "bench.toml")
    (tmp_path / "k.toml").write_text(done.stdout)
    assert len(kelvind_json("check", tmp_path / "k.toml")["channels"]) == 64 + 5
    assert done.stdout.count("[channels.") == 6
    assert '# port = "/dev/serial/by-id/usb-smu"' in done.stdout


def test_scan_of_one_bus_as_json():
    found = kelvind_json("scan", "--simulate", EXAMPLES / "bench.toml", "--bus", 3)["devices"]
    assert len(found) == 64 + 2
    assert found[-1] == {"device": "tmp117", "bus": 3, "address": 0x4B, "mux": 0x71, "port": 7}
    assert "raspi-config" in refusal("scan", "--bus", 201)


def test_doctor_passes_the_simulated_bench_and_creates_nothing(broker, subscriber, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    options = ("--config", EXAMPLES / "bench.toml", "--simulate", "--broker", broker.address)
    done = kelvind("doctor", *options, cwd=home, env=os.environ | {"XDG_STATE_HOME": str(home)})
    assert done.returncode == 0, done.stdout + done.stderr
    assert "OK    channels.uut63: TMP117" in done.stdout
    assert "SIMULATED" in done.stdout
    assert (list(home.iterdir()), subscriber.messages) == ([], [])


def doctor(folder, broker):
    done = kelvind("doctor", "--json", "--broker", broker.address, cwd=folder)
    checks = strict_json(done.stdout)["checks"]
    return done.returncode, {each["subject"]: each["status"] for each in checks}


@pytest.mark.parametrize(("running", "expected"), [(False, (1, "fail")), (True, (0, "skip"))])
def test_doctor_leaves_a_running_daemons_bus_alone(broker, tmp_path, running, expected):
    toml = 'state_dir = "state"\nchannels.a = { device = "tmp117", bus = 201 }'
    (tmp_path / "kelvind.toml").write_text(toml)
    lock = FolderLock(tmp_path / "state")
    if not running:
        lock.release()
    status, checks = doctor(tmp_path, broker)
    lock.release()
    assert (status, checks["bus 201"]) == expected


def test_doctor_goes_on_after_a_bad_configuration(broker, tmp_path):
    (tmp_path / "kelvind.toml").write_text("intervall = 2")
    status, checks = doctor(tmp_path, broker)
    assert (status, checks["configuration"]) == (1, "fail")
    assert {"clock", "disk", f"broker {broker.address}"} <= set(checks)
