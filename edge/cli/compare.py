"""`kelvind compare` and `kelvind certificate`: calibration by comparison, offline."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import Json
from edge.cli.output import print_json, warn
from edge.cli.progress import progress_bar
from edge.cli.read_options import LOG, reads
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.files.calibration_run import Run
    from edge.files.options import ReadOptions
    from edge.files.particulars import Particulars

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the certificates here.")]
ParticularsFile = Annotated[
    Path | None,
    typer.Option(
        "--certificate", metavar="FILE", help="The laboratory, serials and traceability, in TOML."
    ),
]


def _positive(parameter: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{parameter.opts[0]} must be a number above 0, not {value:g}")
    return value


def _limit(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, callback=_positive)


@reads(LOG)
def compare(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A log from any logger.")],
    reference: Annotated[
        str, typer.Option(metavar="COL", help="The reference, by header or by number from 1.")
    ],
    uut: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A sensor to calibrate; repeatable. Default: the others."),
    ] = None,
    homogeneity: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A further reference elsewhere in the block; repeatable."),
    ] = None,
    budget: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The reference's own uncertainty.")
    ] = None,
    tolerance: Annotated[float | None, _limit("K", "Decide whether errors are within ±K.")] = None,
    guard_band: Annotated[
        float | None, typer.Option(metavar="X", help="In units of U. Default: 1.")
    ] = None,
    window: Annotated[float | None, _limit("S", "The time evaluated. Default: 600.")] = None,
    min_readings: Annotated[
        int | None, typer.Option(metavar="N", help="The fewest in a window. Default: 20.")
    ] = None,
    drift: Annotated[float | None, _limit("K/MIN", "The most in a hold. Default: 0.002.")] = None,
    repeatability: Annotated[
        float | None, _limit("K", "The bath's largest standard deviation. Default: 0.04.")
    ] = None,
    particulars: ParticularsFile = None,
    out: Out = None,
    json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Calibrate sensors against a reference, from a log."""
    from edge.algorithms.criteria import Limits
    from edge.files.log_run import Columns, System, read_system, run_of
    from edge.files.logs import read_log

    if guard_band is not None and (tolerance is None or not 0 <= guard_band < math.inf):
        raise InputError("--guard-band takes a number from 0 up, and needs --tolerance")
    usual = Limits()
    limits = Limits(
        window_s=window or usual.window_s,
        min_readings=usual.min_readings if min_readings is None else min_readings,
        drift_k_per_min=drift or usual.drift_k_per_min,
        repeatability_k=repeatability or usual.repeatability_k,
    )
    system = read_system(budget) if budget else System()
    stated = _read_particulars(particulars)
    columns = Columns(reference, uut or (), homogeneity or ())
    with progress_bar("Reading") as progress:
        readings = read_log(log, options, progress)
    with progress_bar("Finding the holds") as progress:
        run, left_out = run_of(readings, columns, system, limits, stated, progress)
    del readings  # a long log is most of the memory
    guard_band = run.guard_band if guard_band is None else guard_band
    _report(replace(run, tolerance_k=tolerance, guard_band=guard_band), log, out, json, left_out)


def certificate(
    record: Annotated[Path, typer.Argument(metavar="RUN.json", help="A stored calibration run.")],
    out: Out = None,
    particulars: ParticularsFile = None,
    json: Json = False,
) -> None:
    """Recompute a stored calibration and its certificates."""
    from edge.files.calibration_run import RUN, with_particulars

    run = RUN.read(record)
    if particulars:
        run = with_particulars(run, _read_particulars(particulars))
    _report(run, record, out, json)


def _read_particulars(path: Path | None) -> "Particulars":
    from edge.files.particulars import Particulars
    from edge.files.text import read_toml
    from edge.strict import convert

    return convert(read_toml(path), Particulars, str(path)) if path else Particulars()


def _report(
    run: "Run", source: Path, out: Path | None, json: bool, left_out: Sequence[str] = ()
) -> None:
    from edge.cli.compare_output import as_json, print_outcome, print_refused, why_no_point
    from edge.files.calibration_run import evaluate_run
    from edge.files.table import naming

    with naming(source):
        outcome = evaluate_run(run)
    if not outcome.points:
        if json:
            print_json(as_json(outcome, [], left_out))
        else:
            print_refused(run)
            print("".join(f"Note: {warning}\n" for warning in (*left_out, *run.warnings)), end="")
        raise InputError(f"{source}: {why_no_point(run)}")
    written: list[Path] = []
    if out:
        from edge.reports.certificates import write_all

        with progress_bar("Writing certificates") as progress:
            written = write_all(outcome, out, progress)
    document = as_json(outcome, written, left_out)
    if json:
        print_json(document)
    else:
        print_outcome(outcome)
        if written:
            print(f"Wrote {len(written)} files to {out}")
    for warning in document["warnings"]:
        warn(warning)
