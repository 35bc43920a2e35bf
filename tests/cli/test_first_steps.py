"""The README's first sensor, with no file named."""

import pytest

from tests.support.daemon import kelvind, refusal


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_missing_configuration_points_to_init(command, tmp_path):
    assert "kelvind init" in refusal(command, cwd=tmp_path)


def test_check_and_run_take_the_file_that_init_wrote(broker, tmp_path):
    kelvind("init", cwd=tmp_path)
    assert "kelvind.toml is valid" in kelvind("check", cwd=tmp_path).stdout
    options = ["--duration", 0.1, "--broker", broker.address, "--state-dir", "state"]
    done = kelvind("run", "--simulate", *options, cwd=tmp_path)
    assert done.returncode == 0
    assert f"a SIMULATED bench, and stores in {tmp_path / 'state'}" in done.stderr
