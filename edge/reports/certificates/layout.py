"""A certificate as blocks for people to read. The PDF and the HTML set the same blocks."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from edge import __version__
from edge.reports.certificates.content import (
    NOT_STATED,
    SCOPE,
    UNCERTAINTY,
    BudgetLine,
    Certificate,
    Correction,
    Row,
)
from edge.reports.certificates.plots import Plot

TITLE = "Calibration certificate"
_POINTS_ACROSS = 5
_NONE = "–"


class Markup(str):
    """Our own <i>, <sub>, <sup> and <br/>. Every other string is escaped."""

    def __html__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["heading", "body", "note", "formula", "verdict"] = "body"


@dataclass(frozen=True)
class Warnings:
    lines: Sequence[str]
    kind: str = "warnings"


@dataclass(frozen=True)
class Fields:
    pairs: Sequence[tuple[str, str]]
    kind: str = "fields"


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    """Relative."""
    text_columns: int = 0
    """So many at the left hold words. The others hold numbers."""
    totals: int = 0
    """So many rows at the foot."""
    kind: str = "table"


@dataclass(frozen=True)
class Picture:
    plot: Plot
    caption: str
    kind: str = "picture"


@dataclass(frozen=True)
class Signatures:
    labels: Sequence[str]
    kind: str = "signatures"


Block = Text | Warnings | Fields | Table | Picture | Signatures


def blocks(certificate: Certificate, run_plot: Plot, error_plot: Plot) -> list[Block]:
    return [
        *_front(certificate),
        *_results(certificate),
        *_method(certificate, run_plot),
        *_correction(certificate.correction, error_plot),
        *_budget(certificate.rows),
        Text("End of certificate", "note"),
    ]


def _front(c: Certificate) -> Iterator[Block]:
    if c.warnings:
        yield Warnings(c.warnings)
    dates = " to ".join(dict.fromkeys(map(str, c.dates or ())))
    address = ", ".join(filter(None, (c.address, c.country)))
    yield Fields(
        [
            ("Laboratory", c.laboratory or NOT_STATED),
            ("Address", address or NOT_STATED),
            ("Customer", c.customer or NOT_STATED),
            ("Item", f"{c.item.name}, at {c.item.place}" if c.item.place else c.item.name),
            ("Type", c.item.device or NOT_STATED),
            ("Serial number", c.item.serial or NOT_STATED),
            ("Date of calibration", dates or f"{NOT_STATED}: the readings have no date"),
        ]
    )


def _results(c: Certificate) -> Iterator[Block]:
    yield Text("Results", "heading")
    rows = c.rows
    yield _filled_columns(
        1,
        ("Point", 2, [str(row.point) for row in rows]),
        (Markup("Nominal<br/>°C"), 3, [row.nominal_celsius for row in rows]),
        (
            Markup("Reference<br/><i>T</i><sub>REF</sub> / °C"),
            4,
            [r.reference_celsius for r in rows],
        ),
        (
            Markup("Indication<br/><i>T</i><sub>UUT</sub> / °C"),
            4,
            [r.indication_celsius for r in rows],
        ),
        (Markup("Error<br/><i>E</i> / K"), 3.5, [row.error_k for row in rows]),
        (Markup("Uncertainty<br/><i>U</i> / K"), 4, [row.u_exp_k for row in rows]),
        (Markup("<i>k</i>"), 2.5, [row.k for row in rows]),
        ("Decision", 4, [row.decision for row in rows]),
    )
    yield Text(UNCERTAINTY, "note")
    if c.conformity:
        verdict = f"Tolerance ±{c.conformity.tolerance_k} K: {c.conformity.decision.upper()}"
        yield Text(verdict, "verdict")
        yield Text(c.conformity.rule, "note")
    yield Text("Authorisation", "heading")
    yield Text(SCOPE, "note")
    signatory = f"Authorised by {c.signatory}" if c.signatory else "Authorised by"
    yield Signatures(["Date of issue", "Calibrated by", signatory])


def _method(c: Certificate, run_plot: Plot) -> Iterator[Block]:
    yield Text("Method and conditions", "heading")
    yield Text(c.method)
    yield Fields(
        [
            ("Bath", c.bath or NOT_STATED),
            ("Conditions", c.conditions or NOT_STATED),
            ("Source of readings", c.origin),
            ("Record", f"Run {c.run}, evaluated by kelvind {__version__}"),
        ]
    )
    yield Text("References and traceability", "heading")
    references = [
        [each.role, each.name, each.device or NOT_STATED, each.serial or NOT_STATED]
        for each in c.references
    ]
    yield Table(["Use", "Name", "Type", "Serial number"], references, [3, 4, 4, 4], text_columns=4)
    yield Fields([("Traceability", c.traceability or NOT_STATED)])
    yield Text("Course of the run", "heading")
    yield Picture(
        run_plot, "The reference's readings. Each evaluated window has its point's number."
    )
    yield _windows(c.rows)
    if c.missed:
        yield Text("Points and stretches without a result", "heading")
        yield Table(["Where", "Why"], [[m.what, m.reason] for m in c.missed], [1, 2], 2)


def _windows(rows: Sequence[Row]) -> Table:
    return _filled_columns(
        3,
        ("Point", 1.4, [str(row.point) for row in rows]),
        ("From", 5.4, [row.start or NOT_STATED for row in rows]),
        ("To", 5.4, [row.end or NOT_STATED for row in rows]),
        (Markup("Readings<br/>REF / UUT"), 2.5, ["{} / {}".format(*row.readings) for row in rows]),
        (Markup("Added to<br/>REF / K"), 2.2, [row.reference_correction_k for row in rows]),
        (Markup("Humidity<br/>% RH"), 2.2, [row.humidity_percent for row in rows]),
    )


def _filled_columns(text_columns: int, *columns: tuple[str, float, Sequence[str | None]]) -> Table:
    """Each column is its head, width and cells. One without any value is left out."""
    head, widths, cells = zip(*(column for column in columns if any(column[2])), strict=True)
    lines = [[cell or _NONE for cell in line] for line in zip(*cells, strict=True)]
    return Table(head, lines, widths, text_columns)


def _correction(curve: Correction | None, error_plot: Plot) -> Iterator[Block]:
    if curve is None:
        yield Text("Errors", "heading")
        yield Picture(error_plot, "The errors with their expanded uncertainties.")
        return
    yield Text("Correction curve", "heading")
    yield Picture(
        error_plot,
        "The errors with their expanded uncertainties, and the error that the curve removes.",
    )
    powers = range(len(curve.coefficients))
    terms = ["", " <i>x</i>", *(f" <i>x</i><sup>{power}</sup>" for power in powers[2:])]
    formula = "".join(f" + <i>a</i><sub>{power}</sub>{terms[power]}" for power in powers)
    if len(powers) > 1:
        centre = curve.centre_celsius
        shift = f"+ {centre[1:]}" if centre.startswith("-") else f"− {centre}"
        formula += f", where <i>x</i> = <i>T</i><sub>UUT</sub> {shift} °C"
    yield Text(Markup(f"<i>T</i> = <i>T</i><sub>UUT</sub>{formula}"), "formula")
    names = [f"<i>a</i><sub>{power}</sub>" for power in powers]
    units = ["K", "1", *(f"K<sup>−{power - 1}</sup>" for power in powers[2:])]
    yield Table(
        ["", "Unit", "Value", *(Markup(f"Covariance<br/>with {name}") for name in names)],
        [
            [Markup(names[i]), Markup(units[i]), curve.coefficients[i], *curve.covariance[i]]
            for i in powers
        ],
        [1, 1.2, *[3] * (len(powers) + 1)],
        text_columns=2,
    )
    span = " to ".join(dict.fromkeys(f"{t} °C" for t in (curve.low_celsius, curve.high_celsius)))
    yield Text(
        Markup(
            f"Calibrated range of indications: {span}. The variance of the correction is "
            "Σ cov(<i>a<sub>i</sub></i>, <i>a<sub>j</sub></i>) <i>x<sup>i+j</sup></i> + "
            f"<i>u</i><sub>fit</sub><sup>2</sup>, where <i>u</i><sub>fit</sub> = {curve.fit_u_k} K "
            "allows for the curve's form between the points."
        ),
        "note",
    )


def _budget(rows: Sequence[Row]) -> Iterator[Block]:
    yield Text("Uncertainty budget", "heading")
    yield Text(
        "Contributions to the standard uncertainty of the error, in K, taken as independent. "
        "Degrees of freedom are in brackets, unless they are practically infinite.",
        "note",
    )
    across = math.ceil(len(rows) / math.ceil(len(rows) / _POINTS_ACROSS))
    for first in range(0, len(rows), across):
        some = rows[first : first + across]
        columns = [_by_name(row.budget) for row in some]
        keys = dict.fromkeys(key for column in columns for key in column)
        yield Table(
            ["Source", *(Markup(f"Point {r.point}<br/>{r.reference_celsius} °C") for r in some)],
            [
                *([_label(key[0]), *(each.get(key, _NONE) for each in columns)] for key in keys),
                [Markup("Combined, <i>u</i>"), *(row.combined.contribution_k for row in some)],
                ["Degrees of freedom", *(row.combined.dof or "∞" for row in some)],
                [Markup("Coverage factor, <i>k</i>"), *(row.k for row in some)],
                [Markup("Expanded, <i>U</i>"), *(row.u_exp_k for row in some)],
            ],
            [1.7, *[1] * len(some)],
            text_columns=1,
            totals=4,
        )


def _by_name(budget: Sequence[BudgetLine]) -> dict[tuple[str, int], str]:
    """Two terms may share a name."""
    seen: Counter[str] = Counter()
    cells = {}
    for line in budget:
        seen[line.name] += 1
        cells[line.name, seen[line.name]] = _with_dof(line)
    return cells


def _with_dof(line: BudgetLine) -> str:
    return f"({line.dof}) {line.contribution_k}" if line.dof else line.contribution_k


def _label(name: str) -> str:
    acronyms = ("uut", "prt", "daq")
    label = " ".join(word.upper() if word in acronyms else word for word in name.split("_"))
    return label[:1].upper() + label[1:]
