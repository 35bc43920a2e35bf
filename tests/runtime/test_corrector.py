import math
from dataclasses import replace

import pytest

from edge.algorithms.correction import Curve
from edge.algorithms.uncertainty import Term
from edge.channels.source import Identity, Measurement
from edge.config.kinds.digital import DigitalChannel
from edge.files.sensor import Sensor
from edge.runtime.corrector import Corrector
from edge.store.calibrations import Calibration, Calibrations
from edge.store.documents import Documents

YEAR_S = 365.25 * 86_400
MADE_S = 1_800_000_000.0
# +0.1 K at 40 °C, rising by 2 mK/K, from 5 to 80 °C.
CURVE = Curve(313.15, (0.1, 0.002), ((0.03**2, 0.0), (0.0, 0.001**2)), 0.01, 278.15, 353.15)
STORED = Calibration(
    run="r1",
    sensor=Sensor("a", "tmp117", "S1", "i2c-1 0x48"),
    portable=True,
    simulated=False,
    made_s=MADE_S,
    expires_s=MADE_S + YEAR_S,
    drift_k_per_year=0.06,
    curve=CURVE,
    reference="prt",
    shared_u_k=0.03,
)


def corrected(folder, celsius=50.0, age_s=0.0, serial="S1", name="a", address=0x48, stored=STORED):
    Calibrations(Documents(folder), stored.simulated).add(stored)
    reopened = Calibrations(Documents(folder), simulated=False)
    corrector = Corrector(name, DigitalChannel(device="tmp117", address=address), reopened)
    corrector.meet(Identity("TMP117", serial))
    raw = Measurement(celsius, (Term("accuracy", 0.058), Term("resolution", 0.002)))
    result = corrector.correct(raw, MADE_S + age_s)
    return result, {term.name: term.contribution for term in result.terms}


def test_the_datasheet_term_gives_way_to_calibration_fit_and_drift(tmp_path):
    result, terms = corrected(tmp_path, age_s=YEAR_S / 2)
    assert (result.value, result.suspect) == (pytest.approx(50.12), None)
    expected = {"calibration": math.hypot(0.03, 0.01), "fit": 0.01, "drift": 0.03 / math.sqrt(3)}
    assert terms == pytest.approx(expected | {"resolution": 0.002})


def test_outside_the_range_is_flagged_and_the_datasheet_counts_again(tmp_path):
    result, terms = corrected(tmp_path, celsius=120.0)
    assert "outside the calibrated range, 5 to 80 °C" in result.suspect
    assert (result.value, terms["accuracy"]) == (pytest.approx(120.182), 0.058)


def test_an_expired_calibration_is_flagged_and_its_drift_grows_on(tmp_path):
    result, terms = corrected(tmp_path, age_s=2 * YEAR_S)
    assert "expired on 2028-01-15" in result.suspect
    assert terms["drift"] == pytest.approx(0.12 / math.sqrt(3))


def test_a_clock_before_the_calibration_gives_the_full_drift(tmp_path):
    assert corrected(tmp_path, age_s=-MADE_S)[1]["drift"] == pytest.approx(0.06 / math.sqrt(3))


def test_a_swapped_sensor_is_flagged_and_not_corrected(tmp_path):
    result, terms = corrected(tmp_path, serial="S2")
    assert (result.value, "swapped" in result.suspect, "accuracy" in terms) == (50.0, True, True)


@pytest.mark.parametrize(("portable", "value"), [(True, 50.12), (False, 50.0)])
def test_it_follows_a_moved_sensor_only_by_a_serial_of_its_own(tmp_path, portable, value):
    result, _ = corrected(
        tmp_path, name="b", address=0x49, stored=replace(STORED, portable=portable)
    )
    assert result.value == pytest.approx(value)


def test_a_simulated_calibration_never_corrects_a_real_sensor(tmp_path):
    assert corrected(tmp_path, stored=replace(STORED, simulated=True))[0].value == 50.0
