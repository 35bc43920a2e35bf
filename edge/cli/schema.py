"""`kelvind schema`: JSON Schemas, for editors and for other programs."""

import pkgutil
from typing import Annotated

import typer

from edge.cli.output import print_json
from edge.errors import InputError

# The function that makes each, imported only when it is asked for.
_SCHEMAS = {"config": "edge.config.schema:config_schema"}


def schema(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(_SCHEMAS)}.")] = "config",
) -> None:
    """Print a JSON Schema: by default, that of the configuration file."""
    from edge.strict import suggest

    if name not in _SCHEMAS:
        raise InputError(f"there is no schema {name!r}; {suggest(name, _SCHEMAS)}")
    print_json(pkgutil.resolve_name(_SCHEMAS[name])())
