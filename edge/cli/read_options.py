"""The flags that settle what a user's file leaves open, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from edge.errors import InputError

Command = Callable[..., None]

_FLAGS = {
    "time": ("COL", "The time column."),
    "time_unit": ("UNIT", "Of elapsed time: ms, s, min, h or d."),
    "date_order": ("ORDER", "dmy, mdy or ymd."),
    "voltage": ("COL", "The voltage column."),
    "current": ("COL", "The current column."),
    "temperature": ("COL", "The temperature column."),
    "unit": ("COL=UNIT", "A column's unit. May be repeated."),
    "decimal": ("MARK", "The decimal mark: . or ,"),
    "delimiter": ("CHAR", "One character, tab or space."),
    "encoding": ("NAME", "Such as cp1251."),
    "sheet": ("NAME", "A workbook's sheet, by name or by number from 1."),
}
_FOR_ALL = ("unit", "decimal", "delimiter", "encoding", "sheet")

LOG = ("time", "time_unit", "date_order", *_FOR_ALL)
SWEEP = ("voltage", "current", *_FOR_ALL)
FAMILY = ("temperature", *SWEEP)
ANY = tuple(_FLAGS)


def reads(flags: tuple[str, ...]) -> Callable[[Command], Command]:
    """Give a command these flags. It gets them as one ReadOptions, in its keyword `options`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            from edge.files.options import ReadOptions

            given = {name: arguments.pop(name) for name in flags}
            units = dict(map(_column_and_unit, given.pop("unit") or ()))
            command(**arguments, options=ReadOptions(units=units, **given))

        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.name != "options"]
        parameters = [*own, *map(_parameter, flags)]
        with_options.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        del with_options.__wrapped__
        return with_options

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    metavar, help_text = _FLAGS[name]
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=help_text)
    kind = list[str] | None if name == "unit" else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _column_and_unit(text: str) -> tuple[str, str]:
    column, _, unit = text.rpartition("=")
    if not (column and unit):
        raise InputError(f"--unit {text}: write COL=UNIT, such as 2=mA")
    return column, unit
