"""Writing a full block's certificates."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.rows import Row, at_most, cpu_seconds
from edge.files.calibration_run import evaluate_run
from edge.reports.certificates import write_all
from tests.support.calibration_runs import guide_run


def run() -> Iterator[Row]:
    outcome = evaluate_run(guide_run([f"uut{number}" for number in range(64)], tolerance_k=0.2))
    with tempfile.TemporaryDirectory() as folder:
        seconds = cpu_seconds(lambda: write_all(outcome, Path(folder)), repeats=1)
    yield at_most("Certificates of 64 UUTs at 3 points, in four formats", seconds, 20, "s of CPU")
