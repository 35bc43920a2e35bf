"""`kelvind compare`: its answers on the three logs, and its time and memory on long ones."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.rows import Row, at_most, outside_data

_CHANNELS, _INTERVAL_S, _HOLD_S = 64, 2, 7200
_LEVELS = (5.0, 35.0, 80.0)


def run() -> Iterator[Row]:
    yield from _long_logs()
    yield from _right_answers()


def _compare(*arguments: object) -> tuple[list[dict[str, Any]], float, float]:
    """The points, the CPU seconds and the peak memory in MB."""
    command = [sys.executable, "-m", "edge", "compare", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    return json.loads(output)["points"], usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _right_answers() -> Iterator[Row]:
    data = outside_data()
    block = [word for n in (2, 3, 4) for word in ("--homogeneity", f"PRT HOMOG_{n}")]
    cases = {
        "three_point_run.csv": (
            ["PRT REF", *block, "--budget", str(data / "guide_budget.toml")],
            ([4.580, 34.560, 79.620], 0.003),
            ({"UUT": [0.080, 0.050, 0.021]}, 0.003),
        ),
        "pi_bme280_chamber.csv": (
            ["Tref"],
            ([58.98], 0.03),
            ({"t1": [-0.55], "t2": [-1.22]}, 0.04),
        ),
        "tmp117_air_bath.dsv": (["dut_temp"], ([23.91, 36.55, 23.86, 18.63], 0.05), ({}, 0.0)),
    }
    for name, (options, (levels, level_limit_k), (errors, error_limit_k)) in cases.items():
        points, _, _ = _compare(data / "logs" / name, "--reference", *options)
        right = len(points) == len(levels)
        yield Row(f"{name}: points", str(len(points)), str(len(levels)), right)
        if not right:
            continue
        off_k = abs(np.array([point["reference"]["value"] for point in points]) - levels).max()
        yield at_most(f"{name}: the reference, from the right answer", off_k, level_limit_k, "K")
        for uut, wanted in errors.items():
            off_k = abs(np.array([point["uuts"][uut]["value"] for point in points]) - wanted).max()
            yield at_most(
                f"{name}: {uut}'s error, from the right answer", off_k, error_limit_k, "K"
            )


def _long_logs() -> Iterator[Row]:
    for days in (1, 10):
        holds = days * 86400 // _HOLD_S
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "long.csv"
            _write_log(path, holds)
            points, seconds, megabytes = _compare(path, "--reference", "ref")
        work = f"compare, {_CHANNELS} channels at {_INTERVAL_S} s for {days} d"
        whole = sum(len(point["uuts"]) == _CHANNELS for point in points)
        yield Row(f"{work}: complete points", str(whole), str(holds), whole == holds)
        yield at_most(f"{work}: CPU", seconds, 10 * days, "s")
        yield at_most(f"{work}: memory", megabytes, 500 * days, "MB")


def _write_log(path: Path, holds: int) -> None:
    rng = np.random.default_rng(0)
    time_s = np.arange(0, _HOLD_S, _INTERVAL_S)
    with path.open("w") as file:
        names = ["time (s)", "ref (C)", *(f"uut{n} (C)" for n in range(_CHANNELS))]
        print(",".join(names), file=file)
        for hold in range(holds):
            before, level = _LEVELS[(hold - 1) % 3], _LEVELS[hold % 3]
            bath = level + (before - level) * np.exp(-time_s / 240)
            celsius = bath[:, None] + rng.normal(0, 0.008, (len(bath), _CHANNELS + 1))
            rows = np.column_stack((time_s + hold * _HOLD_S, celsius))
            np.savetxt(file, rows, fmt="%.3f", delimiter=",")
