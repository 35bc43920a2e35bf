"""The finite-element package model: its cost, its mesh study, and the datasheet beside it."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator
from itertools import pairwise

from benchmarks.rows import ROOT, Row, at_most
from edge.algorithms.package import study
from edge.algorithms.package.description import TO247
from edge.algorithms.package.geometry import case_point

_MESHES_MM = (2.0, 1.0, 0.5, 0.25)


def run() -> Iterator[Row]:
    # The commands come first: a child's peak memory starts from its parent's.
    sink = str(ROOT / "examples" / "packages" / "to247_heat_sink.toml")
    with tempfile.TemporaryDirectory() as folder:
        bare = yield from _command("TO-247")
        yield from _command("TO-247 on a heat sink", sink)
        yield from _command("TO-247 with its small model", "-o", f"{folder}/model.json")
    yield at_most("Heat out against heat in", abs(bare["heat_out"] - 1) * 100, 0.1, "%")
    yield Row(
        "Junction to the back of the tab",
        f"{bare['junction_to_case']:.2f} K/W (datasheet: 1.53 typical, 1.8 at most)",
    )
    steps = []
    for mesh_mm in _MESHES_MM:
        field = study.meshed(TO247, mesh_mm).solve(1.0, 298.15)
        steps.append((mesh_mm, field.hottest_k - 273.15, field.at(*case_point(TO247)) - 273.15))
    for (coarse, *before), (fine, die, case) in pairwise(steps):
        work = f"Mesh from {coarse:g} to {fine:g} mm at 1 W, the larger change of die and case"
        change = max(abs(die - before[0]), abs(case - before[1]))
        beside = f"die {die:.3f} °C, case {case:.3f} °C"
        if coarse <= 0.5:
            yield at_most(work, change, 0.1, "K", beside)
        else:
            yield Row(work, f"{change:.3g} K ({beside})")


def _command(name: str, *arguments: str) -> Generator[Row, None, dict[str, float]]:
    words = [sys.executable, "-m", "edge", "package-model", "--mesh", "0.5", "--json", *arguments]
    with subprocess.Popen(words, stdout=subprocess.PIPE, cwd=ROOT) as process:
        printed = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    yield at_most(f"{name}, 0.5 mm mesh, CPU", usage.ru_utime + usage.ru_stime, 10, "s")
    yield at_most(f"{name}, 0.5 mm mesh, memory", usage.ru_maxrss * 1024 / 1e9, 1, "GB")
    return json.loads(printed)
