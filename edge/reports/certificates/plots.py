"""A certificate's two plots. They hold none of the user's text.

They are ReportLab drawings, which stay vectors in the PDF and cost far less than a raster each.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from reportlab.graphics import renderSVG, shapes
from reportlab.lib.colors import HexColor

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import MARGIN_K
from edge.files.calibration_run import Outcome, Run
from edge.reports.certificates import fonts
from edge.reports.figures import BLUE, GREY, RED

_WIDTH, _HEIGHT = 480, 165  # in points, as is every position here
_LEFT, _RIGHT, _BOTTOM, _TOP = 48, 472, 30, 148
_BLACK, _GRID, _BAND, _WINDOW = "#000000", "#DDDDDD", "#D9EAF4", "#F7DFA8"
_DASHED = [4, 2]
_MOST_PER_WINDOW = 60


class Plot:
    """Axes that span these values. What is added later lies on top."""

    def __init__(self, across: Sequence[float], up: Sequence[float]) -> None:
        fonts.register()
        self.drawing = shapes.Drawing(_WIDTH, _HEIGHT, initialFontName=fonts.REGULAR)
        self.across, self.up = _limits(across, 0.02), _limits(up, 0.07)

    @functools.cached_property
    def svg(self) -> bytes:
        text = renderSVG.drawToString(self.drawing)
        return text.replace(fonts.REGULAR, "DejaVu Sans, sans-serif").encode()

    def place(self, across: ArrayLike, up: ArrayLike) -> list[float]:
        """Values as positions: x, y, x, y and so on."""
        x = np.interp(np.asarray(across, float), self.across, (_LEFT, _RIGHT))
        y = np.interp(np.asarray(up, float), self.up, (_BOTTOM, _TOP))
        return [round(each, 2) for each in np.column_stack([x, y]).ravel().tolist()]

    def line(self, points: list[float], colour: str, width: float = 1.0, **more: Any) -> None:
        stroke: dict[str, Any] = {
            "strokeColor": HexColor(colour),
            "strokeWidth": width,
            "strokeLineJoin": 1,
        }
        self.drawing.add(shapes.PolyLine(points, **stroke | more))

    def area(self, points: list[float], colour: str) -> None:
        self.drawing.add(shapes.Polygon(points, fillColor=HexColor(colour), strokeColor=None))

    def bar(self, x: float, low: float, high: float) -> None:
        caps = [x - 3, low, x + 3, low, x, low, x, high, x - 3, high, x + 3, high]
        self.line(caps, _BLACK, 0.8)
        self.drawing.add(shapes.Circle(x, (low + high) / 2, 1.4))

    def text(self, x: float, y: float, words: str, anchor: str, colour: str = _BLACK) -> None:
        self.drawing.add(_string(x, y, words, anchor, colour))

    def axes(self, across: str, up: str, simulated: bool) -> None:
        for value, label in _ticks(self.across, 8):
            x, _ = self.place(value, 0)
            self.line([x, _BOTTOM - 3, x, _TOP], _GRID, 0.4)
            self.text(x, _BOTTOM - 12, label, "middle")
        for value, label in _ticks(self.up, 8):
            _, y = self.place(0, value)
            self.line([_LEFT - 3, y, _RIGHT, y], _GRID, 0.4)
            self.text(_LEFT - 5, y - 2.7, label, "end")
        self.line([_LEFT, _TOP, _LEFT, _BOTTOM, _RIGHT, _BOTTOM], _BLACK, 0.6)
        self.text((_LEFT + _RIGHT) / 2, 4, across, "middle")
        upright = (0, 1, -1, 0, 9, (_BOTTOM + _TOP) / 2)
        self.drawing.add(shapes.Group(_string(0, 0, up, "middle", _BLACK), transform=upright))
        if simulated:  # a plot may be copied out of its page
            self.text(_RIGHT, 4, "SIMULATED", "end", RED)


def run_plot(run: Run) -> Plot:
    unit, unit_s = ("h", 3600) if run.windows[-1].end_s > 3 * 3600 else ("min", 60)
    traces = [(run.overview.time_s, run.overview.celsius)] if run.overview else []
    for window in run.windows:
        readings = window.readings[run.reference.name]
        step = len(readings.time_s) // _MOST_PER_WINDOW + 1
        traces.append((readings.time_s[::step], readings.celsius[::step]))
    times_s = [0, run.windows[-1].end_s, *(each for time_s, _ in traces for each in time_s)]
    plot = Plot([each / unit_s for each in times_s], [t for _, trace in traces for t in trace])
    free = 0.0
    for number, window in enumerate(run.windows, 1):
        start, _, end, _ = plot.place([window.start_s / unit_s, window.end_s / unit_s], [0, 0])
        end = max(end, start + 1)
        plot.area([start, _BOTTOM, end, _BOTTOM, end, _TOP, start, _TOP], _WINDOW)
        if (middle := (start + end) / 2) >= free:
            plot.text(middle, _TOP + 4, str(number), "middle")
            free = middle + 11
    plot.axes(f"Time from the start / {unit}", "Reference / °C", run.simulated)
    for time_s, celsius in traces:
        if time_s:
            plot.line(plot.place(np.divide(time_s, unit_s), celsius), BLUE)
    return plot


def error_plot(outcome: Outcome, name: str) -> Plot:
    found = [point.uuts[name] for point in outcome.points if name in point.uuts]
    curve, tolerance_k = outcome.uuts[name].curve, outcome.run.tolerance_k
    limits = [] if tolerance_k is None else [-tolerance_k, tolerance_k]
    at_k = [each.indication_k for each in found]
    bars = [(e.error.value - e.error.u_exp, e.error.value + e.error.u_exp) for e in found]
    kelvin = np.linspace(min(at_k) - MARGIN_K, max(at_k) + MARGIN_K, 40)
    celsius = kelvin - ZERO_CELSIUS_K
    fitted = band = np.zeros_like(kelvin)
    if curve:
        fitted = -np.array([curve.correction_k(each) for each in kelvin])
        band = 2 * np.hypot([curve.u_k(each) for each in kelvin], curve.fit_u_k)
    outline = [*(fitted - band), *(fitted + band)[::-1]]
    plot = Plot(celsius.tolist(), [0, *limits, *outline, *(end for bar in bars for end in bar)])

    key_x, key_y = _LEFT + 10, _TOP + 9
    plot.bar(key_x, key_y - 4, key_y + 4)
    plot.text(key_x + 9, key_y - 2.7, "Error ± U", "start")
    if curve:
        plot.area(plot.place([*celsius, *celsius[::-1]], outline), _BAND)
        key_x += 70
        plot.line([key_x, key_y, key_x + 18, key_y], _BAND, 8)
        plot.line([key_x, key_y, key_x + 18, key_y], BLUE)
        plot.text(key_x + 23, key_y - 2.7, "Curve with its band, k = 2", "start")
    plot.axes("Indication / °C", "Error / K", outcome.run.simulated)
    plot.line(plot.place(plot.across, [0, 0]), GREY, 0.6)
    for limit in limits:
        plot.line(plot.place(plot.across, [limit, limit]), RED, strokeDashArray=_DASHED)
    if limits:
        key_x += 145
        plot.line([key_x, key_y, key_x + 16, key_y], RED, strokeDashArray=_DASHED)
        plot.text(key_x + 21, key_y - 2.7, "Tolerance", "start")
    if curve:
        plot.line(plot.place(celsius, fitted), BLUE)
    for each_k, bar in zip(at_k, bars, strict=True):
        x, low, _, high = plot.place([each_k - ZERO_CELSIUS_K] * 2, bar)
        plot.bar(x, low, high)
    return plot


def _limits(values: Sequence[float], margin: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    room = max(margin * (high - low), 1e-3)
    return low - room, high + room


def _ticks(limits: tuple[float, float], most: int) -> list[tuple[float, str]]:
    values = [float(each) for each in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*limits)]
    places = max(0, -int(np.floor(np.log10(values[1] - values[0]) + 1e-6)))
    return [
        (v, f"{v:z.{places}f}".replace("-", "−")) for v in values if limits[0] <= v <= limits[1]
    ]


def _string(x: float, y: float, words: str, anchor: str, colour: str) -> shapes.String:
    font: dict[str, Any] = {"fontName": fonts.REGULAR, "fontSize": 7.5, "textAnchor": anchor}
    return shapes.String(x, y, words, fillColor=HexColor(colour), **font)
