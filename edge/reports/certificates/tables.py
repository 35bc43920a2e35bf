"""The results as CSV: one header, and rows that each stand alone."""

from collections.abc import Iterator, Mapping

from edge.files.calibration_run import Outcome
from edge.reports.certificates.content import Certificate, instrument, plain
from edge.reports.csv_text import csv_text

_COLUMNS = (
    *("certificate", "uut", "serial", "simulated", "point", "start", "end", "nominal_celsius"),
    *("reference_celsius", "indication_celsius", "error_k", "u_exp_k", "k", "tolerance_k"),
    *("decision", "overall_decision", "problem", "warnings"),
)
Line = dict[str, object]


def results(certificate: Certificate) -> bytes:
    return _encoded(list(_lines(certificate)))


def summary(outcome: Outcome, certificates: Mapping[str, Certificate]) -> bytes:
    """Every certificate's rows, and one for each UUT that has no certificate."""
    run, lines = outcome.run, list[Line]()
    for name, uut in outcome.uuts.items():
        if name in certificates:
            lines += _lines(certificates[name])
            continue
        item = instrument(run, uut.sensor, "Item")
        reasons = [uut.problem or "", *(gap.reason for gap in run.gaps if not run.windows)]
        lines.append(
            {
                "uut": item.name,
                "serial": item.serial,
                "simulated": _simulated(run.simulated),
                "problem": plain("; ".join(reasons)),
                "warnings": plain("; ".join(run.warnings)),
            }
        )
    return _encoded(lines)


def _lines(c: Certificate) -> Iterator[Line]:
    common: Line = {
        "certificate": c.number,
        "uut": c.item.name,
        "serial": c.item.serial,
        "simulated": _simulated(c.simulated),
        "tolerance_k": c.conformity and c.conformity.tolerance_k,
        "overall_decision": c.conformity and c.conformity.decision,
        "warnings": "; ".join(c.warnings),
    }
    for row in c.rows:
        yield common | vars(row)
    for missed in c.missed:
        if missed.is_point:
            yield common | {"problem": f"{missed.what}: {missed.reason}"}


def _simulated(simulated: bool) -> str:
    return "SIMULATED" if simulated else "no"


def _encoded(lines: list[Line]) -> bytes:
    return csv_text([_COLUMNS, *(map(line.get, _COLUMNS) for line in lines)]).encode()
