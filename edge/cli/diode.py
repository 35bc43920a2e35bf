"""`kelvind diode`: calibrate a diode, and read temperatures with its model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.cli.options import Json
from edge.cli.output import console, print_json, table, warn
from edge.cli.read_options import FAMILY, reads
from edge.cli.results import print_result

if TYPE_CHECKING:
    from edge.algorithms.diode import DiodeModel
    from edge.algorithms.diode.model import Method
    from edge.files.options import ReadOptions

app = typer.Typer(
    help="Calibrate a diode, and read temperatures with it.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _option(metavar: str, help_text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text)


@app.command()
@reads(FAMILY)
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Curves at several temperatures.")],
    output: Annotated[Path, _option("MODEL", "The model file to write.", "--output", "-o")],
    method: Annotated[
        str, _option("M", "log-polynomial, regression, ideality, two-point or three-point.")
    ] = "log-polynomial",
    degree: Annotated[int | None, _option("N", "Of log-polynomial or ideality.")] = None,
    terms: Annotated[
        str | None, _option("LIST", "Of regression: some of U,I,UI,U2I,UI2,U2,I2.")
    ] = None,
    at: Annotated[
        float | None, _option("CELSIUS", "Where two-point and three-point fix the ideality.")
    ] = None,
    min_current: Annotated[float | None, _option("A", "Default: above the noise.")] = None,
    max_current: Annotated[float | None, _option("A", "Leave out higher currents.")] = None,
    temperature_u: Annotated[
        float | None, _option("K", "Standard uncertainty of the file's temperatures. Default: 0.1.")
    ] = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Fit a model, and find its error with whole temperatures left out."""
    from edge.algorithms.diode.calibration import ASSUMED_TEMPERATURE_U_K, Options, calibrate
    from edge.files.diode_model import DIODE_MODEL
    from edge.files.documents import check_not_an_input
    from edge.files.sweeps import read_family
    from edge.files.table import naming

    chosen = Options(
        method=cast("Method", method),
        degree=degree,
        terms=None if terms is None else tuple(terms.upper().replace(",", " ").split()),
        at_kelvin=None if at is None else at + ZERO_CELSIUS_K,
        min_current_a=min_current,
        max_current_a=max_current,
        temperature_u_k=ASSUMED_TEMPERATURE_U_K if temperature_u is None else temperature_u,
    )
    check_not_an_input(output, file)
    family = read_family(file, options)
    with naming(file):
        done = calibrate(family.kelvin, family.current_a, family.voltage_v, chosen)
    DIODE_MODEL.write(output, done.model)
    warnings = [*family.warnings, *done.warnings]
    if temperature_u is None:
        warnings.append(
            f"the file's temperatures are assumed good to {ASSUMED_TEMPERATURE_U_K} K; "
            "state --temperature-u"
        )
    if as_json:
        print_json({**_summary(done.model, done.points), "warnings": warnings})
        return
    _print_model(done.model, done.points)
    for warning in warnings:
        warn(warning)


@app.command()
def temp(
    model: Annotated[Path, _option("MODEL", "From `diode fit`.", "--model")],
    current: Annotated[list[float], _option("A", "Repeat for a method with several points.")],
    voltage: Annotated[list[float], _option("V", "One for each current.")],
    current_u: Annotated[float, _option("A", "Standard uncertainty of each current.")] = 0.0,
    voltage_u: Annotated[float, _option("V", "Standard uncertainty of each voltage.")] = 0.0,
    as_json: Json = False,
) -> None:
    """The temperature at a forward current and voltage."""
    import math

    from edge.algorithms.diode import estimate
    from edge.algorithms.uncertainty import Term, combine
    from edge.files.diode_model import DIODE_MODEL

    calibrated = DIODE_MODEL.read(model)
    found = estimate(calibrated, current, voltage)
    measured = [
        Term(name, u, each[0] if len(each) == 1 else math.hypot(*each))
        for name, u, each in (
            ("current", current_u, found.per_ampere),
            ("voltage", voltage_u, found.per_volt),
        )
        if u
    ]
    result = combine(found.kelvin, "K", [*found.terms, *measured], found.warnings).in_celsius()
    ohms = found.series_resistance_ohm
    if as_json:
        quality = "suspect" if result.warnings else "ok"
        more = {} if ohms is None else {"series_resistance_ohm": ohms}
        print_json({**result.as_json(), "method": calibrated.method, "quality": quality, **more})
        return
    print_result("temperature", result)
    if ohms is not None:
        print(f"series resistance: {ohms:.3g} Ω")


def _summary(model: "DiodeModel", points: int) -> dict[str, Any]:
    return {
        "method": model.method,
        "points": points,
        "temperatures": len(model.curves),
        "terms": len(model.polynomial.powers),
        "in_sample_rms_k": model.errors.in_sample_rms_k,
        "left_out_rms_k": model.errors.left_out_rms_k,
        "left_out_max_k": model.errors.left_out_max_k,
        "valid": {
            "celsius": [kelvin - ZERO_CELSIUS_K for kelvin in model.valid.kelvin],
            "current_a": model.valid.current_a,
            "voltage_v": model.valid.voltage_v,
        },
        "currents_a": model.currents_a,
    }


def _print_model(model: "DiodeModel", points: int) -> None:
    errors, valid = model.errors, model.valid
    rows = table("method", f"{model.method}, {len(model.polynomial.powers)} terms")
    rows.add_row("points", f"{points} at {len(model.curves)} temperatures")
    rows.add_row("error in sample", f"{errors.in_sample_rms_k:.3g} K rms")
    rows.add_row(
        "error, temperatures left out",
        f"{errors.left_out_rms_k:.3g} K rms, at worst {errors.left_out_max_k:.3g} K",
    )
    celsius = [kelvin - ZERO_CELSIUS_K for kelvin in valid.kelvin]
    for name, (low, high), unit in (
        ("temperature", celsius, "°C"),
        ("current", valid.current_a, "A"),
        ("voltage", valid.voltage_v, "V"),
    ):
        rows.add_row(f"valid {name}", f"{low:.4g} to {high:.4g} {unit}")
    if model.currents_a:
        rows.add_row("measure at", ", ".join(f"{each:.4g} A" for each in model.currents_a))
    console().print(rows)
