import math
import random
import statistics

import pytest

from edge.algorithms.uncertainty import Term
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.runtime.pipeline import Pipeline
from edge.runtime.tracker import Provenance
from edge.runtime.worker import Sample
from edge.store.calibrations import Calibrations
from edge.store.documents import Documents
from tests.support.daemon import configuration

TOML = """
channels.a = { device = "tmp117" }
channels.b = { device = "tmp117", address = 0x49 }
"""
ACCURACY = (Term("accuracy", 0.03),)
PART = Identity("tmp117", "1")


class Source:
    outputs = (Output(),)


class Bench:
    def __init__(self, tmp_path, toml=TOML):
        self.sources = {"a": Source(), "b": Source()}
        self.pipeline = Pipeline(Calibrations(Documents(tmp_path), simulated=True))
        self.pipeline.configure(configuration(toml, tmp_path), self.sources)

    def feed(self, time_s, identity=PART, **results):
        samples = [
            Sample(self.sources[name], name, time_s, time_s, [self.wrap(result)], identity)
            for name, result in results.items()
        ]
        return [each.reading for each in self.pipeline.process(samples, Provenance("run", False))]

    @staticmethod
    def wrap(result):
        return Measurement(result, ACCURACY) if isinstance(result, float) else result


def test_the_users_terms_join_the_budget_and_their_values_correct_the_reading(tmp_path):
    toml = '[channels.a]\ndevice = "tmp117"\nuncertainty.mounting = { value = -0.5, u = 0.04 }\n'
    bench = Bench(tmp_path, toml + '[channels.b]\ndevice = "mcp9808"')
    (reading,) = bench.feed(0, a=25.0)
    assert (reading.value, reading.u_std, reading.u_exp) == (24.5, 0.05, 0.1)


def test_the_window_matches_the_standard_library(tmp_path):
    bench, rng = Bench(tmp_path), random.Random(1)
    values = [25 + 0.001 * second + rng.gauss(0, 0.01) for second in range(300)]
    for second, value in enumerate(values):
        (reading,) = bench.feed(second, a=value)
    slope = statistics.linear_regression(range(300), values).slope
    assert reading.n == 300
    assert reading.mean == pytest.approx(statistics.mean(values), abs=1e-5)
    assert reading.repeatability == pytest.approx(statistics.stdev(values), abs=1e-5)
    assert reading.drift == pytest.approx(60 * slope, abs=1e-6)
    # The ramp is no uncertainty of a reading; the noise on it is.
    assert reading.u_std == pytest.approx(math.hypot(0.03, 0.01), rel=0.03)


def test_few_noisy_readings_need_more_than_k_2(tmp_path):
    bench = Bench(tmp_path)
    for second in range(12):
        (reading,) = bench.feed(second, a=25.0 + second % 2)
    assert reading.k == pytest.approx(2.447, abs=0.001)  # Student's t at 6 degrees of freedom


def test_a_value_that_is_no_number_becomes_a_failure(tmp_path):
    (reading,) = Bench(tmp_path).feed(0, a=math.nan)
    assert (reading.value, reading.quality) == (None, "failed")


def test_a_group_settles_together_and_a_failed_member_has_no_say(tmp_path):
    bench = Bench(tmp_path, TOML + 'groups.block.channels = ["a", "b"]')
    for second in range(0, 1800, 2):
        steady, _ = bench.feed(second, a=25.0, b=25.0 + second / 600)
    assert steady.state == "transient"
    steady, failed = bench.feed(1800, a=25.0, b=Failure("gone"))
    assert (steady.state, failed.state) == ("equilibrium", "unknown")


def test_a_swapped_part_starts_a_new_window(tmp_path):
    bench = Bench(tmp_path)
    bench.feed(0, a=25.0)
    (reading,) = bench.feed(1, Identity("tmp117", "2"), a=26.0)
    assert (reading.seq, reading.n, reading.mean) == (1, 1, 26.0)
