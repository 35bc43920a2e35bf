"""`kelvind schema`: JSON Schemas, for editors and for other programs."""

from typing import Annotated

import typer

from edge.cli.output import print_json
from edge.errors import InputError


def schema(
    name: Annotated[
        str, typer.Argument(help="config, or a payload, such as reading, event or command.")
    ] = "config",
) -> None:
    """Print the JSON Schema of the configuration or of a payload."""
    from edge.config.schema import config_schema
    from edge.mqtt.schemas import PAYLOADS, payload_schema
    from edge.strict import suggest

    name = name.replace("/", "-")  # as the topic is written
    if name != "config" and name not in PAYLOADS:
        raise InputError(f"there is no schema {name!r}; {suggest(name, ['config', *PAYLOADS])}")
    print_json(config_schema() if name == "config" else payload_schema(name))
