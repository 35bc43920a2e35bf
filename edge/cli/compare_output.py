"""The outcome of a calibration by comparison, as JSON and for people."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import Curve
from edge.algorithms.rounding import rounded
from edge.cli.output import console, table
from edge.cli.results import print_result
from edge.files.calibration_run import Gap, Outcome, Run, UutOutcome

_MOST_BUDGETS = 4


def as_json(outcome: Outcome, written: list[Path], left_out: Sequence[str] = ()) -> dict[str, Any]:
    run = outcome.run
    return {
        "run": run.id,
        **({"simulated": True} if run.simulated else {}),
        "points": [_point_json(outcome, at) for at in range(len(outcome.points))],
        "refused": [
            {"start": _span(gap)[0], "end": _span(gap)[1], "reason": gap.reason} for gap in run.gaps
        ],
        "uuts": {
            name: {
                "curve": uut.curve and _curve_json(uut.curve),
                "problem": uut.problem,
                "decision": uut.decision,
            }
            for name, uut in outcome.uuts.items()
        },
        "warnings": [*left_out, *_warnings(outcome)],
        "files": list(map(str, written)),
    }


def _point_json(outcome: Outcome, at: int) -> dict[str, Any]:
    window, point = outcome.run.windows[at], outcome.points[at]
    return {
        "start": window.start,
        "end": window.end,
        "nominal": window.nominal_celsius,
        "reference": point.reference.in_celsius().as_json(),
        "uuts": {
            # A difference is the same number in K and in °C.
            name: replace(uut.error, unit="degC").as_json()
            | {
                "indication": uut.indication_k - ZERO_CELSIUS_K,
                "decision": outcome.uuts[name].decisions[at],
            }
            for name, uut in point.uuts.items()
        },
        "excluded": window.excluded,
    }


def _curve_json(curve: Curve) -> dict[str, Any]:
    return {
        "centre": round(curve.centre_k - ZERO_CELSIUS_K, 9),
        "coefficients": curve.coefficients,
        "covariance": curve.covariance,
        "fit_u": curve.fit_u_k,
        "range": [curve.low_k - ZERO_CELSIUS_K, curve.high_k - ZERO_CELSIUS_K],
    }


def _warnings(outcome: Outcome) -> list[str]:
    found = list(outcome.run.warnings)
    for point in outcome.points:
        found += [new for new in point.reference.warnings if not any(new in old for old in found)]
    for name, uut in outcome.uuts.items():
        reasons = [each.excluded[name] for each in outcome.run.windows if name in each.excluded]
        if uut.problem and outcome.points:
            found.append(uut.problem)
        elif reasons:
            share = f"{len(reasons)} of {len(outcome.points)} points"
            found.append(f"{name} has no result at {share}: it {reasons[-1]}")
    return found


def _span(gap: Gap) -> tuple[str, str]:
    start, end = (str(timedelta(seconds=round(s))) for s in (gap.start_s, gap.end_s))
    return gap.start or start, gap.end or end


def why_no_point(run: Run) -> str:
    if not run.gaps:
        return "there is no calibration point"
    longest = max(run.gaps, key=lambda gap: gap.end_s - gap.start_s)
    return "found no hold; from {} to {}, {}".format(*_span(longest), longest.reason)


def print_refused(run: Run) -> None:
    if run.gaps:
        refused = table("from", "to", "why", title="Stretches that gave no point")
        for gap in run.gaps:
            at = "" if gap.nominal_celsius is None else f"at {gap.nominal_celsius:g} °C: "
            refused.add_row(*_span(gap), at + gap.reason)
        console().print(refused)


def print_outcome(outcome: Outcome) -> None:
    """Each UUT's table, and the budgets of the few with the largest uncertainty."""
    if outcome.run.simulated:
        print("SIMULATED: no real sensor was measured.\n")
    print_refused(outcome.run)
    widest = []
    for name, uut in outcome.uuts.items():
        _print_uut(outcome, uut)
        if points := [point for point in outcome.points if name in point.uuts]:
            widest.append((name, max(points, key=lambda point: point.uuts[name].error.u_exp)))
    widest.sort(key=lambda each: -each[1].uuts[each[0]].error.u_exp)
    for name, point in widest[: _MOST_BUDGETS if len(widest) <= _MOST_BUDGETS else 1]:
        label = f"Error of {name} at {point.reference.in_celsius().value:.2f} °C, its largest U"
        print_result(label, replace(point.uuts[name].error, warnings=()))


def _print_uut(outcome: Outcome, uut: UutOutcome) -> None:
    name, run = uut.sensor.name, outcome.run
    nominal = any(window.nominal_celsius is not None for window in run.windows)
    headers = [">nominal/°C"] * nominal + [">T_REF/°C", ">T_UUT/°C", ">error/K", ">U/K", ">k"]
    rows = table("window ends", *headers, *["decision"] * bool(uut.decision), title=name)
    for window, point, decision in zip(run.windows, outcome.points, uut.decisions, strict=True):
        cells = [window.end]
        if nominal:
            cells.append("" if window.nominal_celsius is None else f"{window.nominal_celsius:g}")
        true_k = point.reference.value
        if found := point.uuts.get(name):
            error = found.error
            for kelvin in (true_k, found.indication_k):
                cells.append(rounded(kelvin - ZERO_CELSIUS_K, error.u_exp)[0])
            cells += [*rounded(error.value, error.u_exp), f"{error.k:.3g}"]
        else:
            cells += [rounded(true_k - ZERO_CELSIUS_K, point.reference.u_exp)[0], "no result"]
        rows.add_row(*cells, *filter(None, [decision]))
    console().print(rows)
    print(f"Correction: {_formula(uut.curve)}" if uut.curve else f"No correction: {uut.problem}")
    if uut.decision:
        print(f"Within ±{run.tolerance_k:g} K, guard band {run.guard_band:g} U: {uut.decision}")
    print()


def _formula(curve: Curve) -> str:
    centre, low, high = (k - ZERO_CELSIUS_K for k in (curve.centre_k, curve.low_k, curve.high_k))
    x = f" (t {'+' if centre < 0 else '-'} {abs(centre):.6g})"
    terms = "".join(
        f" {'-' if a < 0 else '+'} {abs(a):.4g}{x * bool(power)}{f'^{power}' * (power > 1)}"
        for power, a in enumerate(curve.coefficients)
    )
    where = f"from {low:.1f} to {high:.1f}" if high - low >= 0.1 else f"near {low:.1f}"
    return f"T = t{terms}, for indications t {where} °C"
