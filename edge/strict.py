"""Turning parsed TOML or JSON into typed structs, with errors that name the place and the fix."""

import difflib
import re
import types
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import msgspec

from edge.errors import InputError

T = TypeVar("T")

_PLAIN_WORDS = {
    " | null": "",
    "`object`": "a table",
    "`array`": "a list",
    "`str`": "text",
    "`int`": "a whole number",
    "`float`": "a number",
    "`bool`": "true or false",
    "Object missing required field": "needs the key",
}


def convert(data: object, kind: type[T], where: str = "", path: str = "") -> T:
    """`where` names the file, and `path` the table in it that `data` is."""
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        place, problem = _locate(data, kind, path, error)
        raise InputError(": ".join(part for part in (where, place, problem) if part)) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest valid word, or all of them when none is near."""
    valid = sorted(choices)
    nearest = difflib.get_close_matches(word, valid, n=1, cutoff=0.55)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    shown = ", ".join(valid[:30]) + (", …" if len(valid) > 30 else "")
    return f"choose from: {shown}" if valid else "none is defined"


def _locate(data: object, kind: Any, path: str, error: Exception) -> tuple[str, str]:
    """Descend to the innermost part that fails: msgspec's own paths leave out table names."""
    for member in _members(kind):
        if isinstance(data, dict) and _is_struct(member):
            known = [field.encode_name for field in msgspec.structs.fields(member)]
            for key in data:
                if key not in known and member.__struct_config__.forbid_unknown_fields:
                    return _join(path, key), f"unknown key; {suggest(str(key), known)}"
        for place, part, part_kind in _parts(data, member, path):
            try:
                msgspec.convert(part, part_kind)
            except msgspec.ValidationError as inner:
                return _locate(part, part_kind, place, inner)
    below = re.search(r" - at `\$\.(.*)`$", str(error))  # inside a dataclass
    return _join(path, below[1]) if below else path, _in_plain_words(str(error), data, kind)


def _parts(data: object, kind: Any, path: str) -> Iterator[tuple[str, object, Any]]:
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(data, dict) and _is_struct(kind):
        for field in msgspec.structs.fields(kind):
            if field.encode_name in data:
                yield _join(path, field.encode_name), data[field.encode_name], field.type
    elif isinstance(data, dict) and origin is dict:
        for key, value in data.items():
            yield _join(path, key), key, arguments[0]
            yield _join(path, key), value, arguments[1]
    elif isinstance(data, list) and (origin is list or ... in arguments):
        for index, value in enumerate(data):
            yield f"{path}[{index}]", value, arguments[0]


def _members(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _members(get_args(kind)[0])
    elif get_origin(kind) in (Union, types.UnionType):
        for member in get_args(kind):
            yield from _members(member)
    else:
        yield kind


def _is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, msgspec.Struct)


def _join(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _in_plain_words(message: str, data: object, kind: Any) -> str:
    message = re.sub(r" - at `.*`$", "", message)
    if message.startswith("Invalid enum value"):
        choices = [str(choice) for member in _members(kind) for choice in get_args(member)]
        return f"{data!r} is not known; {suggest(str(data), choices)}"
    for jargon, words in _PLAIN_WORDS.items():
        message = message.replace(jargon, words)
    return message[0].lower() + message[1:] if message.startswith("Expected") else message
