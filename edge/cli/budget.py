"""`kelvind budget`: an uncertainty budget from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.cli.options import Json
from edge.cli.output import console, print_json, table, unit_symbol, warn
from edge.cli.results import print_result
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.algorithms.monte_carlo import MonteCarlo
    from edge.algorithms.propagation import Budget


def budget(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A budget in TOML.")],
    monte_carlo: Annotated[
        bool, typer.Option("--monte-carlo", help="Also propagate the distributions (JCGM 101).")
    ] = False,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="So many Monte Carlo trials. Default: until stable."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the trials. Default: 0.")
    ] = None,
    json: Json = False,
) -> None:
    """Evaluate an uncertainty budget."""
    from edge.algorithms.monte_carlo import simulate
    from edge.algorithms.propagation import propagate
    from edge.files.budget import read_budget

    monte_carlo = monte_carlo or trials is not None or seed is not None
    stated = read_budget(file)
    try:
        result = propagate(stated)
        document = result.as_json()
    except InputError as error:
        if not monte_carlo:
            raise InputError(f"{file}: {error}; --monte-carlo may still give a result") from error
        result, document = None, _without_first_order(stated, error)
    simulated = simulate(stated, result, trials=trials, seed=seed or 0) if monte_carlo else None
    if json:
        if simulated:
            document["monte_carlo"] = simulated.as_json()
            # A script that reads one list of warnings must miss none.
            document["warnings"] += document["monte_carlo"].pop("warnings")
        print_json(document)
        return
    if result:
        print_result(stated.title or file.name, result)
    else:
        warn(document["warnings"][0])
    if simulated:
        print_monte_carlo(simulated, stated.unit)


def print_monte_carlo(result: "MonteCarlo", unit: str) -> None:
    from edge.algorithms.rounding import rounded

    # Far trials can blow u up, and must not round the intervals away.
    scale = min(result.u_std, (result.symmetric[1] - result.symmetric[0]) / 2)
    value, u = rounded(result.value, result.u_std)
    symbol = f" {unit_symbol(unit)}".rstrip()
    u_symbol = " K" if unit == "degC" else symbol
    run = f"{result.trials} trials, seed {result.seed}"
    print(f"Monte Carlo: {value}{symbol}, u = {u}{u_symbol} ({run})")
    intervals = table("95 % interval", ">from", ">to")
    for name, ends in (
        ("symmetric", result.symmetric),
        ("shortest", result.shortest),
        ("first order", result.first_order),
    ):
        if ends:
            intervals.add_row(name, *(rounded(end, scale / 10)[0] for end in ends))
    console().print(intervals)
    within = f"(tolerance {result.tolerance:g}{u_symbol})"
    if result.validates:
        print(f"The first-order result is validated {within}.")
    elif result.first_order:
        print(f"The first-order result is not validated {within}: state a Monte Carlo interval.")
    for warning in result.warnings:
        warn(warning)


def _without_first_order(stated: "Budget", reason: InputError) -> dict[str, Any]:
    """The keys of a result, null where first order has nothing to say."""
    try:
        value = stated.model.value_at({name: entry.value for name, entry in stated.inputs.items()})
    except InputError:
        value = None
    return {
        "value": value,
        "unit": stated.unit,
        **dict.fromkeys(("u_std", "u_exp", "k", "dof")),
        "warnings": [f"there is no first-order result: {reason}"],
        "budget": [],
    }
