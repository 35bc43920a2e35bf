"""A thermogram with the region that was read."""

from typing import TYPE_CHECKING

from edge.algorithms.arrays import Floats
from edge.algorithms.regions import Box
from edge.reports.figures import GREY, drawing, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARK = "#00B7EB"  # unlike any colour of the map


def thermogram_plot(celsius: Floats, box: Box, name: str, caption: str) -> "Figure":
    """Pixels that have no temperature are grey."""
    rows, columns = celsius.shape
    with drawing(7, min(max(5.7 * rows / columns + 0.9, 3), 9)) as figure:
        from matplotlib.patches import Rectangle

        axes = figure.subplots()
        shown = axes.imshow(celsius, cmap="inferno", interpolation="nearest")
        corner = (box.x - 0.5, box.y - 0.5)
        axes.add_patch(Rectangle(corner, box.width, box.height, fill=False, color=_MARK))
        if max(box.width, box.height) < max(rows, columns) / 30:  # or it would be hard to find
            centre = (corner[0] + box.width / 2, corner[1] + box.height / 2)
            axes.plot(*centre, "o", markersize=24, fillstyle="none", color=_MARK)
        axes.set(xlabel="x / pixel", ylabel="y / pixel", facecolor=GREY)
        axes.set_title(f"{literal(name)}\n{box}: {caption}")
        axes.grid(visible=False)
        figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label="°C")
    return figure
