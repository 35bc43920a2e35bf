"""The `kelvind` command."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from edge import __version__
from edge.cli import (
    bjt,
    budget,
    compare,
    configure,
    demo,
    diode,
    doctor,
    export,
    fleet,
    inspect,
    package_model,
    run,
    scan,
    schema,
    send,
    thermogram,
    watch,
)
from edge.cli.several import repeat_options
from edge.errors import InputError
from edge.files.text import printable

app = typer.Typer(
    help="Temperatures with their uncertainty, from the sensor to MQTT.\n\nTry: kelvind demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts in half the time
)

_COMMANDS: tuple[Callable[..., None], ...] = (
    demo.demo,
    configure.init,
    configure.check,
    scan.scan,
    doctor.doctor,
    schema.schema,
    run.run,
    watch.watch,
    send.send,
    fleet.fleet,
    export.export,
    inspect.inspect,
    compare.compare,
    compare.certificate,
    budget.budget,
    bjt.bjt,
    bjt.bjt_calibrate,
    thermogram.thermogram,
    package_model.package_model,
)
for _command in _COMMANDS:
    app.command()(_command)
app.add_typer(diode.app, name="diode")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"kelvind {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exit 2 for bad input, and 1 for any other failure."""
    try:
        app(repeat_options(sys.argv[1:]), prog_name="kelvind")
    except (InputError, OSError) as error:
        print(printable(f"kelvind: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
