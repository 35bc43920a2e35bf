"""The four views by which a transistor's sweep is judged."""

from typing import TYPE_CHECKING

import numpy as np

from edge.algorithms.bjt import BjtResult
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.rounding import plus_minus
from edge.reports.figures import BLUE, GREEN, GREY, ORANGE, RED, drawing, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ASIDE_K = 1.0  # how far from the result the trial temperatures lie


def bjt_figure(measured: BjtResult, name: str) -> "Figure":
    result = measured.result.in_celsius()
    title = f"{name}: {plus_minus(result.value, result.u_exp)} °C by {measured.method}"
    with drawing(10, 7) as figure:
        if measured.suspect:
            figure.suptitle(f"{literal(title)}\nSuspect: {measured.suspect}", color=RED, wrap=True)
        else:
            figure.suptitle(literal(title))
        panels = (_gummel, _residuals, _flat_curve, _cost)
        for draw, axes in zip(panels, figure.subplots(2, 2).flat, strict=True):
            draw(axes, measured)
    return figure


def _gummel(axes: "Axes", measured: BjtResult) -> None:
    volts, amperes, window = measured.voltage_v, measured.current_a, measured.window
    axes.axvspan(volts[window].min(), volts[window].max(), color=BLUE, alpha=0.08, linewidth=0)
    axes.semilogy(volts[window], amperes[window], "o", color=BLUE, label="window")
    axes.semilogy(volts[~window], amperes[~window], "x", color=GREY, label="left out")
    axes.set(title="Gummel plot", xlabel="Voltage / V", ylabel="Current / A")
    axes.legend(loc="upper left")


def _residuals(axes: "Axes", measured: BjtResult) -> None:
    amperes, noise_uv = measured.current_a[measured.fit_window], measured.noise_v * 1e6
    axes.fill_between(
        amperes, -2 * noise_uv, 2 * noise_uv, color=GREY, alpha=0.2, lw=0, label="± 2 sd of noise"
    )
    axes.semilogx(amperes, measured.residuals_v * 1e6, "o", color=BLUE)
    limit_uv = 8 * max(float(np.median(noise_uv)), measured.residual_rms_v * 1e6)
    limit_uv = max(limit_uv, 1.1e6 * float(np.abs(measured.residuals_v).max()))
    axes.set(
        title=f"Residuals of the physical fit: reduced χ² {measured.reduced_chi_square:.2f}",
        xlabel="Current / A",
        ylabel="Residual / µV",
        ylim=(-limit_uv, limit_uv),
    )
    axes.legend(loc="upper right")


def _flat_curve(axes: "Axes", measured: BjtResult) -> None:
    """Each curve is divided by its own median, so that only the tilts differ."""
    volts = measured.voltage_v[measured.fit_window]
    for aside_k, colour in ((-_ASIDE_K, GREEN), (0, BLUE), (_ASIDE_K, ORANGE)):
        kelvin = measured.result.value + aside_k
        flat_a = measured.flat_curve_a(kelvin)
        percent = 100 * (flat_a[measured.fit_window] / np.median(flat_a[measured.window]) - 1)
        label = f"{kelvin - ZERO_CELSIUS_K:.2f} °C"
        axes.plot(volts, percent, "-" if aside_k else "o-", color=colour, label=label)
    axes.set(
        title="I exp(-qV/nkT): level at the right T",
        xlabel="Voltage / V",
        ylabel="Departure from the median / %",
    )
    axes.legend()


def _cost(axes: "Axes", measured: BjtResult) -> None:
    kelvin = measured.result.value
    trials_k = kelvin + np.linspace(-_ASIDE_K, _ASIDE_K, 201)
    axes.semilogy(trials_k - ZERO_CELSIUS_K, [measured.hybrid_cost(k) for k in trials_k])
    axes.axvline(kelvin - ZERO_CELSIUS_K, color=GREY, linestyle="--", label="result")
    axes.set(
        title="The hybrid method's cost in this window",
        xlabel="Trial temperature / °C",
        ylabel="Σ (1 - I exp(-qV/nkT) / Is)²",
    )
    axes.legend(loc="lower right")
