"""Thermograms: agreement with FLIR Tools, and the time for a frame."""

import json
from collections.abc import Iterator

import numpy as np

from benchmarks.rows import ROOT, Row, at_most, cpu_seconds, outside_data
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.radiometry import Camera, object_kelvin, region_budget
from edge.algorithms.regions import Centre, Hottest
from edge.files.flir import read_flir

_FLOOR_CELSIUS = -40  # FLIR Tools exports nothing colder


def run() -> Iterator[Row]:
    yield from _speed()
    yield from _agreement()


def _speed() -> Iterator[Row]:
    image = read_flir(ROOT / "examples" / "thermograms" / "to247_1W.jpg")
    counts, scene, camera = np.tile(image.counts, (4, 4)), image.scene(), Camera(image.planck)
    frame_s = cpu_seconds(lambda: object_kelvin(counts, image.planck, scene), 20)
    yield at_most("a 640 × 480 frame from counts to temperatures", 1e3 * frame_s, 20, "ms")
    kelvin = object_kelvin(counts, image.planck, scene)
    budget_s = cpu_seconds(
        lambda: region_budget(Hottest().locate(kelvin).of(kelvin), camera, scene).result(), 20
    )
    yield Row("its hottest 3 × 3, with the budget", f"{1e3 * budget_s:.2g} ms")


def _agreement() -> Iterator[Row]:
    folder = outside_data() / "thermograms"
    pixels, statistics = [], []
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        image = read_flir(folder / name)
        ours = object_kelvin(image.counts, image.planck, image.scene()) - ZERO_CELSIUS_K
        found = {"min": ours.min(), "max": ours.max(), "mean": ours.mean()}
        found["centre"] = Centre().locate(ours).of(ours).item()
        statistics.append(max(abs(found[key] - t) for key, t in expected["celsius"].items()))
        if (export := (folder / name).with_suffix(".flirtools.tsv")).exists():
            theirs = np.loadtxt(export)
            pixels.append(np.abs(ours - theirs)[theirs > _FLOOR_CELSIUS].max())
    yield at_most(f"worst pixel against FLIR Tools, {len(pixels)} cameras", max(pixels), 0.002, "K")
    work = f"worst minimum, maximum, mean or centre, {len(statistics)} cameras"
    yield at_most(work, max(statistics), 0.002, "K")
