import shutil
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.waiting import wait_for


def scrape(site):
    families = text_string_to_metric_families(site.ask("/metrics")[2].decode())
    return {
        (sample.name.removeprefix("kelvind_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def scrape_with(site, *key):
    return wait_for(lambda: (found := scrape(site)).get(key) and found)


def test_values_come_with_their_uncertainty_in_base_units(site):
    found = scrape_with(site, "temperature_celsius", "chuck")
    assert found["temperature_celsius", "chuck"] == pytest.approx(25, abs=0.15)
    # The datasheet's ±0.1 K, rectangular, at k = 2.
    assert found["temperature_uncertainty_celsius", "chuck"] == pytest.approx(0.1155, abs=0.005)
    truth = site.bench.humidity_percent() / 100
    assert found["humidity_ratio", "air_rh"] == pytest.approx(truth, abs=0.04)
    assert found[("simulated",)] == 1


def test_a_failed_channel_has_no_value(site):
    with site.unplugged("uut03"):
        found = scrape_with(site, "reading_quality", "uut03", "failed")
    assert found["channel_up", "uut03"] == 0
    assert not [key for key in found if "uut03" in key and "temperature" in key[0]]
    assert ("temperature_celsius", "uut02") in found


@pytest.mark.skipif(not shutil.which("promtool"), reason="needs the package promtool")
def test_promtool_finds_nothing_wrong(site):
    with site.off_by("chuck", 30):
        assert scrape_with(site, "alarms", "limit")["alarms", "limit"] == 1
        scrape_with(site, "consensus_celsius", "block")
        text = site.ask("/metrics")[2]
    done = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, b"")
