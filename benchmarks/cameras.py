"""The demo's camera: the cost of a reading, and how often ± U holds the simulator's truth."""

import math
import threading
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.rows import ROOT, Row, cpu_seconds
from edge.algorithms.autofocus import Sample, characterise, find_focus, sweep_distances
from edge.algorithms.focus import contrast
from edge.algorithms.uncertainty import combined_uncertainty
from edge.channels.source import Measurement
from edge.channels.thermogram import ThermogramSource
from edge.clock import ManualClock
from edge.config.load import parse
from edge.files.text import read_toml
from edge.runtime.rig import Rig
from edge.runtime.stages import open_stage
from edge.sim.bench import SimulatedBench

_NAME = "to247"
_OUTPUTS = ("case", "die", "lifetime")


class _Stand:
    def __init__(self, seed: int, with_stage: bool) -> None:
        demo = read_toml(ROOT / "examples" / "bench.toml")
        document = {"channels": {_NAME: demo["channels"][_NAME]}, "simulation": {"seed": seed}}
        config = parse(document | ({"stage": demo["stage"]} if with_stage else {}), ROOT)
        self.clock = ManualClock()
        self.bench = SimulatedBench(config, self.clock)
        source = Rig(self.bench, self.clock, threading.Event()).plan(config).sources[_NAME]
        assert isinstance(source, ThermogramSource)
        self.source = source
        source.open()
        if table := config.settings.stage:
            self._stage = open_stage(table, self.bench, self.clock)
            self._focus(table.min / 1e3, table.max / 1e3)

    def read(self) -> list[Measurement]:
        return [each for each in self.source.finish() if isinstance(each, Measurement)]

    def truth(self) -> Sequence[float]:
        part = self.bench.parts[_NAME]
        per_ev = (1 / (part.die_celsius() + 273.15) - 1 / 423.15) / 8.617333e-5
        return part.case_celsius(), part.die_celsius(), math.exp(0.7 * per_ev)

    def _focus(self, low_m: float, high_m: float) -> None:
        self._stage.home(lambda: False)
        best_m = find_focus(lambda at: self._take(at).sharpness, low_m, high_m).distance_m
        samples = [self._take(at) for at in sweep_distances(best_m, low_m, high_m, 5)]
        self.source.adopt(characterise(samples)[0])

    def _take(self, distance_m: float) -> Sample:
        self._stage.move_to(distance_m, lambda: False)
        now_s = self.clock.monotonic()
        self.source.finish()
        frame = self.source.next_frame(now_s, lambda: None)
        return Sample(distance_m, now_s, frame.value, frame.sharpness, contrast(frame.celsius))


def _coverage(how: str, seeds: int, with_stage: bool) -> Iterator[Row]:
    errors, limits, inside = [], [], 0
    for seed in range(seeds):
        stand = _Stand(seed, with_stage)
        measured, truth = stand.read(), stand.truth()
        errors.append([each.value - true for each, true in zip(measured, truth, strict=True)])
        limits.append([2 * combined_uncertainty(each.terms)[0] for each in measured])
        low, high = (measured[-1].details or {})["interval"]
        inside += low <= truth[-1] <= high
    for name, error, limit in zip(_OUTPUTS, np.array(errors).T, np.array(limits).T, strict=True):
        held = int(np.sum(np.abs(error) <= limit))
        beside = f"mean error {error.mean():+.2g}, median U {np.median(limit):.3g}"
        yield Row(f"True {name} inside ± U, {how}", f"{held} of {seeds} ({beside})")
    yield Row(f"True lifetime inside its interval, {how}", f"{inside} of {seeds}")


def run() -> Iterator[Row]:
    seconds = cpu_seconds(_Stand(0, with_stage=False).read, repeats=20)
    yield Row(
        "A Lepton reading with die and lifetime, simulator included", f"{seconds * 1e3:.0f} ms"
    )
    yield from _coverage("focused by hand", 500, with_stage=False)
    yield from _coverage("homed, focused and characterised", 100, with_stage=True)
