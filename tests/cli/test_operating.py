import os
import re
import sysconfig

import pytest

from tests.support.daemon import EXAMPLES, daemon_thread, kelvind, kelvind_json, refusal
from tests.support.waiting import wait_for


def test_init_writes_a_file_that_passes_check_and_never_overwrites(tmp_path):
    assert kelvind("init", cwd=tmp_path).returncode == 0
    assert list(kelvind_json("check", "kelvind.toml", cwd=tmp_path)["channels"]) == ["chuck"]
    assert "exists" in refusal("init", cwd=tmp_path)


@pytest.mark.parametrize("example", ["array64.toml", "bench.toml"])
def test_the_examples_pass_check(example):
    assert "is valid" in kelvind("check", EXAMPLES / example).stdout


def test_check_finds_a_missing_recording(tmp_path):
    file = tmp_path / "k.toml"
    file.write_text('channels.t = { device = "replay", file = "gone.csv", column = 2 }')
    assert re.search(r"channels\.t.*gone\.csv", refusal("check", file))


def test_a_missing_bus_is_one_message_with_the_fix(tmp_path):
    file = tmp_path / "k.toml"
    file.write_text('channels.a = { device = "tmp117", bus = 201 }')
    message = refusal("run", "--config", file, "--state-dir", tmp_path)
    assert re.search(r"channels\.a.*/dev/i2c-201.*raspi-config", message)


def test_real_sensors_cannot_be_sped_up():
    assert "--simulate" in refusal("run", "--config", EXAMPLES / "array64.toml", "--speed", 10)


def test_watch_shows_value_and_uncertainty(broker, subscriber, tmp_path):
    with daemon_thread('channels.chuck.device = "tmp117"', tmp_path, broker.address):
        wait_for(lambda: subscriber.payloads("channel/chuck"))
        shown = kelvind("watch", "--broker", broker.address, "--duration", 2).stdout
    assert re.search(r"test: online.*SIMULATED", shown)
    assert re.search(r"chuck +2[45]\.\d\d ± 0\.12 +°C", shown)


def test_the_demo_runs_from_any_folder_without_mosquitto(tmp_path):
    only_python = os.environ | {"PATH": sysconfig.get_path("scripts")}
    done = kelvind("demo", "--duration", 6, cwd=tmp_path, env=only_python)
    assert done.returncode == 0, done.stderr
    assert "mosquitto_sub -h 127.0.0.1 -p" in done.stdout
    assert re.search(r"tmp117 +\d+\.\d\d ± 0\.1\d", done.stdout)
    assert list(tmp_path.iterdir()) == []
