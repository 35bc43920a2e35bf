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


def bjt_figure(measured: BjtResult, hybrid: BjtResult, name: str) -> "Figure":
    """`hybrid` is the same sweep by the hybrid method, which has a window of its own."""
    result = measured.result.in_celsius()
    title = f"{name}: {plus_minus(result.value, result.u_exp)} °C by {measured.method}"
    with drawing(10, 7) as figure:
        if measured.suspect:
            figure.suptitle(f"{literal(title)}\nSuspect: {measured.suspect}", color=RED, wrap=True)
        else:
            figure.suptitle(literal(title))
        gummel, residuals, flat, cost = figure.subplots(2, 2).flat
        _gummel(gummel, measured)
        _residuals(residuals, measured)
        _flat_curve(flat, measured)
        _cost(cost, hybrid, measured.result.value)
    return figure


def _gummel(axes: "Axes", measured: BjtResult) -> None:
    volts, amperes, window = measured.voltage_v, measured.current_a, measured.window
    axes.axvspan(volts[window].min(), volts[window].max(), color=BLUE, alpha=0.08, linewidth=0)
    axes.semilogy(volts[window], amperes[window], "o", color=BLUE, label="window")
    axes.semilogy(volts[~window], amperes[~window], "x", color=GREY, label="left out")
    axes.set(title="Gummel plot", xlabel="Voltage / V", ylabel="Current / A")
    axes.legend(loc="upper left")


def _residuals(axes: "Axes", measured: BjtResult) -> None:
    """In units of each point's noise, which grows a hundredfold towards the ammeter's floor."""
    scores = measured.residuals_v / measured.noise_v
    axes.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    axes.semilogx(measured.current_a[measured.fit_window], scores, "o", color=BLUE)
    limit = max(4, 1.1 * float(np.abs(scores).max()))
    axes.set(
        title=f"Residuals of the physical fit: {measured.residual_rms_v * 1e6:.1f} µV rms, "
        f"reduced χ² {measured.reduced_chi_square:.2f}",
        xlabel="Current / A",
        ylabel="Residual / noise",
        ylim=(-limit, limit),
    )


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


def _cost(axes: "Axes", hybrid: BjtResult, result_k: float) -> None:
    least_k = hybrid.result.value
    trials_k = least_k + np.linspace(-1, 1, 201) * max(_ASIDE_K, 1.2 * abs(result_k - least_k))
    costs = [hybrid.hybrid_cost(kelvin) for kelvin in trials_k]
    label = f"least at {least_k - ZERO_CELSIUS_K:.2f} °C"
    axes.plot(trials_k - ZERO_CELSIUS_K, costs, label=label)
    axes.axvline(result_k - ZERO_CELSIUS_K, color=GREY, linestyle="--", label="result")
    axes.set(
        title="The hybrid method's cost",
        xlabel="Trial temperature / °C",
        ylabel="Σ (1 - I exp(-qV/nkT) / Is)²",
    )
    axes.legend(loc="upper center", frameon=True, edgecolor="none", framealpha=1)
