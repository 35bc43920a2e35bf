"""Sweeps of made-up Gummel-Poon transistors, solved by ngspice, with a bench's noise added.

`python -m benchmarks.transistors` writes examples/sweeps again.
"""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.rows import ROOT, UnavailableError
from edge.algorithms.arrays import Floats


@dataclass(frozen=True)
class Transistor:
    name: str
    polarity: str
    ideality: float
    reverse_early_v: float | None
    parameters: str


@dataclass(frozen=True)
class Bench:
    """Forces voltage in steps of `step_v`, or without one 100 currents from 10 nA to 10 mA."""

    name: str
    step_v: float | None = 0.005
    noise_v: float = 5e-6
    noise_relative: float = 1e-4
    noise_a: float = 2e-11
    descending: bool = False


TRANSISTORS = (
    Transistor("npn", "npn", 1.002, None, "is=2e-14 bf=300 ise=4e-15 ne=1.5 ikf=.15 rb=15 re=.3"),
    Transistor("pnp", "pnp", 1.005, 18, "is=3e-14 bf=220 ise=9e-15 ne=1.6 ikf=.08 rb=25 re=.5"),
    Transistor("power npn", "npn", 0.99, None, "is=3e-12 bf=90 ise=2e-11 ne=1.7 ikf=3 rb=2 re=.02"),
    Transistor("power pnp", "pnp", 1, 40, "is=6e-13 bf=140 ise=1e-12 ne=1.4 ikf=1.5 rb=4 re=.05"),
    Transistor("rf", "npn", 0.997, 4, "is=4e-16 bf=110 ise=2e-14 ne=1.9 ikf=.06 rb=12 re=1.1"),
    Transistor("low gain", "npn", 1, None, "is=5e-15 bf=60 ise=3e-14 ne=1.35 ikf=.03 rb=30 re=.2"),
    Transistor("high gain", "npn", 1.008, 12, "is=9e-15 bf=600 ise=1e-15 ikf=.1 rb=90 re=1"),
)

_NETLIST = """collector current with the collector at the base's potential
.model part {part.polarity} ({part.parameters} nf={part.ideality} var={var} vaf=80 rc=0.5)
.options temp={celsius} gmin=1e-20 reltol=1e-9 abstol=1e-20 vntol=1e-12
vb b 0 0
vc b c 0
q1 c b 0 part
.control
set numdgt=12
dc vb {start} {stop} {step}
wrdata curve i(vc)
quit
.endc
.end
"""
_LIMIT_A = 0.02


@cache
def _curve(part: Transistor, celsius: float) -> tuple[Floats, Floats]:
    if not shutil.which("ngspice"):
        raise UnavailableError("fresh transistors need ngspice")
    sign = 1 if part.polarity == "npn" else -1
    limits = {"start": 0.05 * sign, "stop": 1.1 * sign, "step": 0.001 * sign}
    netlist = _NETLIST.format(part=part, var=part.reverse_early_v or 0, celsius=celsius, **limits)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.cir").write_text(netlist)
        subprocess.run(["ngspice", "-b", "part.cir"], cwd=folder, check=True, capture_output=True)
        volts, amperes = np.abs(np.loadtxt(Path(folder, "curve")).T)
    if amperes[-1] < _LIMIT_A:
        raise RuntimeError(f"ngspice stopped at {volts[-1]} V for {part.name} at {celsius} °C")
    keep = (amperes > 1e-13) & (amperes < _LIMIT_A)
    return volts[keep], amperes[keep]


def write_sweep(path: Path, part: Transistor, celsius: float, bench: Bench, seed: int) -> None:
    volts, amperes = _curve(part, celsius)
    if bench.step_v:
        every = round(bench.step_v / 0.001)
        volts, amperes = volts[::every], amperes[::every]
    else:
        forced_a = np.geomspace(max(1e-8, amperes[0]), 1e-2, 100)
        volts, amperes = CubicSpline(np.log(amperes), volts)(np.log(forced_a)), forced_a
    noise = np.random.default_rng(seed).standard_normal((3, len(volts)))
    volts = volts + bench.noise_v * noise[0]
    amperes = amperes * (1 + bench.noise_relative * noise[1]) + bench.noise_a * noise[2]
    rows = np.column_stack([volts, amperes]) * (1 if part.polarity == "npn" else -1)
    rows = rows[::-1] if bench.descending else rows
    np.savetxt(path, rows, fmt="%.7f,%.6e", header="vbe_V,ic_A", comments="")


if __name__ == "__main__":
    for example_celsius in (0, 25, 80):
        example = ROOT / "examples" / "sweeps" / f"npn_{example_celsius}C.csv"
        write_sweep(example, TRANSISTORS[0], example_celsius, Bench("example"), example_celsius)
