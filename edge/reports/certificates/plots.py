"""A certificate's two plots. They hold none of the user's text."""

from typing import TYPE_CHECKING

import numpy as np

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import MARGIN_K
from edge.files.calibration_run import Outcome, Run
from edge.reports.figures import BLUE, GREY, ORANGE, RED, drawing, rendered

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH_IN, _HEIGHT_IN = 7.4, 2.4
_DPI = 180


def run_plot(run: Run) -> bytes:
    unit, unit_s = ("h", 3600) if run.windows[-1].end_s > 3 * 3600 else ("min", 60)
    with drawing(_WIDTH_IN, _HEIGHT_IN) as figure:
        axes = _axes(figure, f"Time from the start / {unit}", "Reference / °C")
        if run.overview:
            axes.plot(np.divide(run.overview.time_s, unit_s), run.overview.celsius, color=BLUE)
        for number, window in enumerate(run.windows, 1):
            start, end = window.start_s / unit_s, window.end_s / unit_s
            axes.axvspan(start, end, color=ORANGE, alpha=0.3, linewidth=0)
            above = axes.get_xaxis_transform()
            axes.text((start + end) / 2, 1.02, str(number), transform=above, ha="center")
            readings = window.readings[run.reference.name]
            axes.plot(np.divide(readings.time_s, unit_s), readings.celsius, color=BLUE)
        return _png(figure, run)


def error_plot(outcome: Outcome, name: str) -> bytes:
    found = [point.uuts[name] for point in outcome.points if name in point.uuts]
    curve, tolerance_k = outcome.uuts[name].curve, outcome.run.tolerance_k
    with drawing(_WIDTH_IN, _HEIGHT_IN) as figure:
        axes = _axes(figure, "Indication / °C", "Error / K")
        axes.axhline(0, color=GREY, linewidth=0.8)
        if curve:
            kelvin = np.linspace(curve.low_k - MARGIN_K, curve.high_k + MARGIN_K, 60)
            error = -np.array([curve.correction_k(each) for each in kelvin])
            band = 2 * np.hypot([curve.u_k(each) for each in kelvin], curve.fit_u_k)
            celsius = kelvin - ZERO_CELSIUS_K
            axes.plot(celsius, error, color=BLUE, label="Curve")
            low, high = error - band, error + band
            axes.fill_between(celsius, low, high, color=BLUE, alpha=0.15, lw=0, label="Band, k = 2")
        if tolerance_k is not None:
            axes.axhline(tolerance_k, color=RED, linestyle="--", label="Tolerance")
            axes.axhline(-tolerance_k, color=RED, linestyle="--")
        axes.errorbar(
            [each.indication_k - ZERO_CELSIUS_K for each in found],
            [each.error.value for each in found],
            [each.error.u_exp for each in found],
            fmt="o",
            color="black",
            capsize=3,
            label="Error ± U",
        )
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, borderaxespad=0)
        return _png(figure, outcome.run)


def _axes(figure: "Figure", across: str, up: str) -> "Axes":
    figure.set_layout_engine(None)  # fixed margins halve the time, and a run has many plots
    axes = figure.add_axes((0.1, 0.19, 0.89, 0.7), xlabel=across, ylabel=up)
    axes.locator_params(nbins=6)
    return axes


def _png(figure: "Figure", run: Run) -> bytes:
    if run.simulated:  # a plot may be copied out of its page
        figure.text(0.99, 0.03, "SIMULATED", color=RED, ha="right")
    return rendered(figure, "png", _DPI)
