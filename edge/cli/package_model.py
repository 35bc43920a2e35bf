"""`kelvind package-model`: a package's die and case temperatures, by finite elements."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.cli.options import Json
from edge.cli.output import print_json, warn
from edge.cli.results import print_result, stated
from edge.errors import InputError, MissingExtraError

_LIMITS = {"--power": (0, 1000, "W"), "--ambient": (-100, 300, "°C"), "--mesh": (0.25, 5, "mm")}


def _within_limits(parameter: typer.CallbackParam, value: float) -> float:
    low, high, unit = _LIMITS[parameter.opts[0]]
    if not low <= value <= high:
        raise InputError(f"{parameter.opts[0]} is from {low} to {high} {unit}, not {value:g}")
    return value


def package_model(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The package, in TOML. Default: a bare TO-247."),
    ] = None,
    power: Annotated[
        float, typer.Option(metavar="W", callback=_within_limits, help="The die's dissipation.")
    ] = 1.0,
    ambient: Annotated[
        float, typer.Option(metavar="C", callback=_within_limits, help="The air and the walls.")
    ] = 25.0,
    mesh: Annotated[
        float, typer.Option(metavar="MM", callback=_within_limits, help="The elements' edge.")
    ] = 0.5,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MODEL", help="Write the daemon's small model."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the cross-section: png, svg or pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """A package's die and case temperatures, by finite elements."""
    if find_spec("skfem") is None:
        raise MissingExtraError("package-model", "lab")
    from edge.algorithms.package.description import TO247
    from edge.files.documents import check_not_an_input
    from edge.files.package import read_package
    from edge.files.package_model import PACKAGE_MODEL

    for written in (output, plot):
        check_not_an_input(written, file)
    if output and plot and output.resolve() == plot.resolve():
        raise InputError(f"the model and the plot cannot both be {plot}")
    package = read_package(file) if file else TO247

    from edge.algorithms.package import study

    ambient_k = ambient + ZERO_CELSIUS_K
    solution = study.solve(package, power, ambient_k, mesh)
    resistance = study.junction_to_case(package, mesh)
    if plot:
        from edge.reports.figures import save
        from edge.reports.package_plot import cross_section

        save(cross_section(package, solution, power, ambient_k), plot)
    if output:
        PACKAGE_MODEL.write(output, study.small_model(package, power, ambient_k, mesh))

    die, case, field = solution.die.in_celsius(), solution.case.in_celsius(), solution.field
    datasheet = package.datasheet_junction_to_case
    if as_json:
        print_json(
            {
                **die.as_json(),
                "die": die.value,
                "case": case.value,
                "heat_out": field.heat_out_w,
                "die_above_case": solution.die_above_case.as_json(),
                "junction_to_case": resistance,
                "datasheet_junction_to_case": datasheet,
                "power": power,
                "ambient": ambient,
                "mesh": mesh,
            }
        )
        return
    print(f"{package.title}: {power:g} W at {ambient:g} °C")
    print(f"Mesh: {mesh:g} mm, {solution.unknowns} unknowns")
    print(f"Die: {stated(die)}")
    print(f"Case, the mould's face above the die: {stated(case)}")
    print(f"Heat out: {field.heat_out_w:.4f} W, of which {field.radiated_w:.4f} W is radiated")
    beside = f" (datasheet: {datasheet:g} K/W)" if datasheet else ""
    print(f"Junction to the back of the tab: {resistance:.2f} K/W{beside}")
    print_result("Die above case", solution.die_above_case)
    for warning in die.warnings:
        warn(warning)
    if output:
        print(f"Wrote {output}")
