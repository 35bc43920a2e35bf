"""A package's temperatures, in two cuts through its die."""

from typing import TYPE_CHECKING

import numpy as np

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.package.description import Package
from edge.algorithms.package.geometry import MM, case_point
from edge.algorithms.package.study import Solution
from edge.reports.figures import BLUE, drawing, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from edge.algorithms.arrays import Floats


def cross_section(
    package: Package, solution: Solution, power_w: float, ambient_k: float
) -> "Figure":
    field, grid = solution.field, solution.field.grid
    x, y, z = (axis / MM for axis in grid.axes)
    _, die_y, face = case_point(package)
    cut = grid.plane(1, die_y)
    celsius = field.kelvin - ZERO_CELSIUS_K
    across, owners = celsius[:, cut], grid.owner[:, cut]
    views = (
        ("Along the middle lead", "from the top edge", y, celsius[0], grid.owner[0], die_y / MM),
        (
            "Across the die",
            "from the middle",
            np.concatenate((-x[:0:-1], x)),
            np.concatenate((across[:0:-1], across)),
            np.concatenate((owners[::-1], owners)),
            0.0,
        ),
    )
    shown = np.concatenate((celsius[0], across))
    levels = np.linspace(np.nanmin(shown) - 0.005, np.nanmax(shown) + 0.005, 41)
    with drawing(8, 5) as figure:
        panels = figure.subplots(2, height_ratios=(2, 3))
        for axes, (title, label, along, values, parts, middle) in zip(panels, views, strict=True):
            filled = axes.contourf(along, z, values.T, levels, cmap="inferno", corner_mask=False)
            _outline(axes, along, z, parts)
            axes.plot(middle, face / MM, "v", color=BLUE, markersize=7, clip_on=False, zorder=5)
            axes.set(title=title, xlabel=f"{label} / mm", ylabel="from the back / mm", aspect=1)
            axes.grid(visible=False)
        figure.colorbar(filled, ax=panels, label="°C", format="%.1f", shrink=0.8)
        figure.suptitle(
            f"{literal(package.title)}: {power_w:g} W at {ambient_k - ZERO_CELSIUS_K:g} °C\n"
            f"die {solution.die.in_celsius().value:.1f} °C, "
            f"case (▼) {solution.case.in_celsius().value:.1f} °C"
        )
    return figure


def _outline(axes: "Axes", along: "Floats", z: "Floats", parts: np.ndarray) -> None:
    """A line wherever one part meets another, or the air."""
    padded = np.pad(parts, 1, constant_values=-1)
    i, k = np.nonzero(np.diff(padded[:, 1:-1], axis=0))
    axes.vlines(along[i], z[k], z[k + 1], color="0.5", linewidth=0.6)
    i, k = np.nonzero(np.diff(padded[1:-1], axis=1))
    axes.hlines(z[k], along[i], along[i + 1], color="0.5", linewidth=0.6)
