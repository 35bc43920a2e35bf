"""What `kelvind thermogram` found, for people, for scripts and as files."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.monte_carlo import MonteCarlo
from edge.algorithms.regions import Box
from edge.algorithms.surroundings import Scene
from edge.algorithms.uncertainty import Result
from edge.cli.budget import print_monte_carlo
from edge.cli.output import print_json, warn
from edge.cli.results import print_result, stated
from edge.files.documents import write_whole
from edge.reports.csv_text import csv_text
from edge.reports.figures import save
from edge.reports.thermogram_plot import thermogram_plot


@dataclass
class Findings:
    """Temperatures are in kelvin until they are shown."""

    name: str
    camera: str
    kelvin: Floats
    box: Box
    scene: Scene
    sharpness: float
    region: Result
    monte_carlo: MonteCarlo | None = None
    die: Result | None = None
    lifetime: Result | None = None

    def write(self, csv: Path | None, plot: Path | None) -> None:
        celsius = self.kelvin - ZERO_CELSIUS_K
        if plot:
            caption = stated(self.region.in_celsius())
            save(thermogram_plot(celsius, self.box, self.name, caption), plot)
        if csv:
            rows = (["" if math.isnan(t) else f"{t:z.4f}" for t in row.tolist()] for row in celsius)
            write_whole(csv, csv_text(rows).encode())

    def show(self, as_json: bool) -> None:
        if as_json:
            print_json(self._document())
            return
        image, (rows, columns) = self._image(), self.kelvin.shape
        print(f"{self.name}: {self.camera or 'FLIR'}, {columns} × {rows} pixels")
        print("Image: {min:.2f} to {max:.2f} °C, mean {mean:.2f} °C".format_map(image))
        print(
            "Emissivity {emissivity:.3g}, reflected {reflected:.1f} °C, air {air:.1f} °C, "
            "humidity {humidity:.2f}, distance {distance:.0f} mm, lens transmission "
            "{lens_transmission:.3g} at {lens_temperature:.1f} °C".format_map(self._parameters())
        )
        print_result(f"Region {self.box}", self.region.in_celsius())
        if self.monte_carlo:
            print_monte_carlo(self.monte_carlo.shifted(-ZERO_CELSIUS_K), "degC")
        if self.die and self.lifetime:
            print_result("Die", self.die.in_celsius())
            print(f"Lifetime over that at 150 °C: {stated(self.lifetime)}")
            for warning in self.lifetime.warnings:
                warn(warning)

    def _document(self) -> dict[str, Any]:
        document: dict[str, Any] = self.region.in_celsius().as_json() | {
            "image": self._image(),
            "region": asdict(self.box),
            "parameters": self._parameters(),
            "sharpness": self.sharpness,
        }
        parts = {}
        if self.monte_carlo:
            parts["monte_carlo"] = self.monte_carlo.shifted(-ZERO_CELSIUS_K).as_json()
        if self.die and self.lifetime:
            parts["die"] = _ranked(self.die.in_celsius()).as_json()
            parts["lifetime_factor"] = _ranked(self.lifetime).as_json()
        # A script that reads one list of warnings must miss none.
        document["warnings"] += [each for part in parts.values() for each in part["warnings"]]
        return document | parts

    def _image(self) -> dict[str, Any]:
        """Over the pixels that have a temperature, as those of the region do."""
        celsius = self.kelvin[~np.isnan(self.kelvin)] - ZERO_CELSIUS_K
        return {
            "shape": list(self.kelvin.shape),
            "min": float(celsius.min()),
            "max": float(celsius.max()),
            "mean": float(celsius.mean()),
        }

    def _parameters(self) -> dict[str, float]:
        """With the names and the units of the options."""
        scene = self.scene
        return {
            "emissivity": scene.emissivity.value,
            "reflected": scene.reflected_k.value - ZERO_CELSIUS_K,
            "air": scene.air_k.value - ZERO_CELSIUS_K,
            "humidity": scene.humidity.value,
            "distance": scene.distance_m.value * 1000,
            "lens_transmission": scene.lens_transmission.value,
            "lens_temperature": scene.lens_k.value - ZERO_CELSIUS_K,
        }


def _ranked(result: Result) -> Result:
    return replace(result, budget=tuple(sorted(result.budget, key=lambda t: -t.contribution)))
