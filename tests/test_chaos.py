"""The chaos benchmark with one fault of each kind, and proof that its checks can fail."""

import json
import shutil
from dataclasses import replace

import pytest

from benchmarks.chaos import FAULTS, wreak
from benchmarks.chaos_verdicts import handovers, left_on, lost_or_disordered, wrong_but_ok

pytestmark = pytest.mark.skipif(not shutil.which("mosquitto"), reason="mosquitto is not on PATH")


@pytest.fixture(scope="module")
def record():
    return wreak(dict.fromkeys(FAULTS, 1))


def test_no_stored_reading_is_lost_or_out_of_order(record):
    assert len({reading["run"] for reading in record.readings()}) == 3
    assert lost_or_disordered(record) == []


def test_no_wrong_value_is_marked_ok(record):
    assert {"ok", "failed"} <= {reading["quality"] for reading in record.readings()}
    assert wrong_but_ok(record) == []


def test_no_motor_or_source_is_left_on(record):
    assert handovers(record, "motor")
    assert left_on(record) == []


def test_a_loss_or_a_swap_would_be_found(record):
    first, second, *rest = record.stored
    assert lost_or_disordered(replace(record, received=[first, *rest]))
    assert lost_or_disordered(replace(record, received=[second, first, *rest]))
    assert lost_or_disordered(replace(record, stored=[first], received=[first]))


def test_a_neighbours_value_would_be_found(record):
    good = next(r for r in record.readings() if (r["channel"], r["quality"]) == ("uut07", "ok"))
    assert wrong_but_ok(replace(record, stored=[json.dumps([good | {"channel": "uut08"}])]))


@pytest.mark.parametrize("output", ["motor", "source"])
def test_an_output_that_stayed_on_would_be_found(record, output):
    journal = [each for each in record.journal if each["what"] != output or each["value"]]
    findings = left_on(replace(record, journal=journal))
    assert any("stopped" in each for each in findings)
    assert any("stopped" not in each for each in findings)
