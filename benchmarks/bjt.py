"""The BJT thermometer's methods side by side, through the commands that users run."""

import contextlib
import io
import itertools
import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import typer

from benchmarks.rows import Row, at_most, cpu_seconds, outside_data
from benchmarks.transistors import TRANSISTORS, Bench, write_sweep
from edge.algorithms.arrays import Floats
from edge.algorithms.bjt import METHODS, Setup, Sweep, measure
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.cli.main import app
from edge.files.sweeps import read_sweep

_FORCED_CURRENT = Bench("forced current", step_v=None)
_OTHER_BENCHES = (
    _FORCED_CURRENT,
    Bench("2 mV steps, descending", step_v=0.002, descending=True),
    Bench("10 mV steps", step_v=0.01),
    Bench("ten times the noise", noise_v=5e-5, noise_relative=1e-3, noise_a=2e-10),
)
_FRESH_CELSIUS = (-15, 10, 37, 65, 95)
_JUNCTIONS = {"junction_233K": -40, "junction_300K": 27, "junction_343K": 70, "junction_398K": 125}
_MEASURED = {**_JUNCTIONS, "pnp_27C": 27, "sige_npn_27C": 27}


@dataclass(frozen=True)
class Case:
    path: Path
    celsius: float
    device: str = ""
    ideality: float = 1.0
    reverse_early_v: float | None = None


# For each method, a row of errors and a row of expanded uncertainties, in kelvin.
Outcomes = dict[str, Floats]


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from _targets("vendors' models", _vendors(), METHODS, folder)
        yield from _measured()
        yield from _targets("fresh transistors", _fresh(Bench("usual"), folder), METHODS, folder)
        for bench in _OTHER_BENCHES:
            yield from _other_bench(bench, folder)
        yield from _coverage_and_speed(folder)


@cache
def _command() -> Any:
    return typer.main.get_command(app)


def _kelvind(*arguments: object) -> Any:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        _command().main([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def _outcome(case: Case, *flags: object) -> tuple[float, float]:
    result = _kelvind("bjt", case.path, *flags)
    return abs(result["value"] - case.celsius), result["u_exp"]


def _vendors() -> list[Case]:
    folder = outside_data() / "bjt-ngspice"
    return [
        Case(folder / name, row["celsius"], row["device"], row["ideality"], row["reverse_early_V"])
        for name, row in json.loads((folder / "truth.json").read_text()).items()
    ]


def _fresh(bench: Bench, folder: Path) -> list[Case]:
    cases = []
    for seed, (part, celsius) in enumerate(itertools.product(TRANSISTORS, _FRESH_CELSIUS)):
        path = folder / f"{seed}.csv"
        write_sweep(path, part, celsius, bench, seed)
        cases.append(Case(path, celsius, part.name, part.ideality, part.reverse_early_v))
    return cases


def _given(cases: list[Case], method: str) -> Floats:
    outcomes = []
    for case in cases:
        early = ("--reverse-early", case.reverse_early_v) if case.reverse_early_v else ()
        ideality = ("--ideality", case.ideality, "--ideality-u", 0)
        outcomes.append(_outcome(case, "--method", method, *ideality, *early))
    return np.array(outcomes).T


def _unknown(cases: list[Case], method: str) -> Floats:
    return np.array([_outcome(case, "--method", method) for case in cases]).T


def _calibrated(cases: list[Case], method: str, model: Path) -> Floats:
    """Each device at its lowest and its highest temperature, then measured at the others."""
    outcomes = []
    for device in dict.fromkeys(case.device for case in cases):
        low, *others, high = sorted(
            (case for case in cases if case.device == device), key=lambda case: case.celsius
        )
        points = (f"--point={case.path}={case.celsius}" for case in (low, high))
        _kelvind("bjt-calibrate", *points, "--method", method, "-o", model)
        outcomes += [_outcome(case, "--model", model) for case in others]
    return np.array(outcomes).T


def _limit(work: str, figures: dict[str, float], limit: float, unit: str) -> Row:
    beside = ", ".join(f"{name} {value:.3g}" for name, value in figures.items() if name != "fit")
    return at_most(work, figures["fit"], limit, unit, beside)


def _worst(work: str, outcomes: Outcomes, limit_k: float) -> Row:
    figures = {name: float(errors.max()) for name, (errors, _) in outcomes.items()}
    return _limit(f"{work}: worst error", figures, limit_k, "K")


def _held(work: str, outcomes: Outcomes, least_percent: float) -> Row:
    held = {name: 100 * float(np.mean(e <= u)) for name, (e, u) in outcomes.items()}
    fit = held.pop("fit")
    beside = ", ".join(f"{name} {percent:.0f}" for name, percent in held.items())
    figure = f"{fit:.0f} %" + f" ({beside})" * bool(beside)
    return Row(f"{work}: truth inside ± U", figure, f"≥ {least_percent} %", fit >= least_percent)


def _rms(errors_k: Floats) -> float:
    return float(np.sqrt(np.mean(errors_k**2)))


def _targets(name: str, cases: list[Case], methods: Sequence[str], folder: Path) -> Iterator[Row]:
    work, given = f"{name}, n and VAR given", {m: _given(cases, m) for m in methods}
    yield _worst(work, given, 0.04)
    yield _limit(f"{work}: rms error", {m: _rms(e) for m, (e, _) in given.items()}, 0.015, "K")

    work, unknown = f"{name}, nothing given", {m: _unknown(cases, m) for m in methods}
    kelvin = np.array([case.celsius for case in cases]) + ZERO_CELSIUS_K
    yield _held(work, unknown, 100)
    shares = {m: 100 * float(np.max(u / kelvin)) for m, (_, u) in unknown.items()}
    yield _limit(f"{work}: largest U", shares, 2.5, "% of T")

    work = f"{name}, calibrated at two temperatures"
    calibrated = {m: _calibrated(cases, m, folder / "model.json") for m in methods}
    yield _worst(work, calibrated, 0.05)
    yield _limit(f"{work}: largest U", {m: u.max() for m, (_, u) in calibrated.items()}, 0.15, "K")
    yield _held(work, calibrated, 90)


def _measured() -> Iterator[Row]:
    folder = outside_data() / "iv-measured"
    cases = [Case(folder / f"ihp_{name}.mdm", celsius) for name, celsius in _MEASURED.items()]
    outcomes = {method: _unknown(cases, method) for method in METHODS}
    yield _held("measured IHP parts", outcomes, 100)
    junctions = {method: rows[:, : len(_JUNCTIONS)] for method, rows in outcomes.items()}
    yield _worst("measured IHP junctions", junctions, 1.5)


def _other_bench(bench: Bench, folder: Path) -> Iterator[Row]:
    """Fewer or noisier points must cost accuracy, so here the target is an honest U."""
    work = f"fresh transistors, {bench.name}, n and VAR given"
    given = _given(_fresh(bench, folder), "fit")
    yield Row(f"{work}: error", f"{_rms(given[0]):.3f} K rms, {given[0].max():.3f} K at worst")
    yield _held(work, {"fit": given}, 90)


def _coverage_and_speed(folder: Path, trials: int = 400) -> Iterator[Row]:
    part, path, celsius = TRANSISTORS[0], folder / "noisy.csv", 37
    held = 0
    for seed in range(trials):
        write_sweep(path, part, celsius, _FORCED_CURRENT, seed)
        result = _kelvind("bjt", path, "--ideality", part.ideality)
        u_k = next(term["contribution"] for term in result["budget"] if term["name"] == "fit")
        held += abs(result["value"] - celsius) <= 2 * u_k
    percent = 100 * held / trials
    work = f"twice the fit's own u holds the truth, over {trials} seeds"
    yield Row(work, f"{percent:.1f} %", "93 to 98 %", 93 <= percent <= 98)

    file = read_sweep(path)
    sweep = Sweep(file.voltage_v, file.current_a)
    times_ms = {m: 1e3 * cpu_seconds(lambda m=m: measure(sweep, Setup(m))) for m in METHODS}
    yield _limit("CPU for one 100-point sweep", times_ms, 20, "ms")
