"""A result and its budget, for people."""

import math
from typing import TYPE_CHECKING

from edge.cli.output import console, table, unit_symbol, warn

if TYPE_CHECKING:
    from edge.algorithms.uncertainty import Result


def stated(result: "Result") -> str:
    """For example `25.02 ± 0.12 °C (k = 2)`."""
    from edge.algorithms.rounding import plus_minus

    parts = (plus_minus(result.value, result.u_exp), unit_symbol(result.unit))
    return f"{' '.join(filter(None, parts))} (k = {result.k:.3g})"


def print_result(label: str, result: "Result") -> None:
    """The budget is ranked, so that the first line is the one to improve."""
    print(f"{label}: {stated(result)}")
    unit = "K" if result.unit == "degC" else unit_symbol(result.unit)
    budget = table(
        "term", ">u", ">sensitivity", ">contribution" + f"/{unit}" * bool(unit), ">share"
    )
    variance = sum(term.contribution**2 for term in result.budget) or 1.0
    independent = math.isclose(variance, result.u_std**2, rel_tol=1e-6)  # or shares mean nothing
    for term in sorted(result.budget, key=lambda term: -term.contribution):
        numbers = (f"{number:.4g}" for number in (term.u, term.sensitivity, term.contribution))
        share = f"{100 * term.contribution**2 / variance:.0f} %" if independent else ""
        budget.add_row(term.name, *numbers, share)
    budget.add_row("combined", "", "", f"{result.u_std:.4g}", "", style="bold")
    console().print(budget)
    for warning in result.warnings:
        warn(warning)
