"""Rows of `name=value`, `name: value` or flat JSON, as small programs print them."""

import re
from collections.abc import Iterator

from edge.errors import InputError
from edge.files.cells import VALUES, Kind, kind_of
from edge.files.rows import MAX_COLUMNS, Grid, Progress, Row, numbered_lines, sample_lines

# After punctuation a name may have several words. A colon within a time of day ends no name.
_NAME = re.compile(
    r"(?:(?:^|[,;|\t]) ?([^\W\d][\w .]{0,40}?)|(?<= )([^\W\d][\w.]{0,40}))"
    r"( ?[(\[][^)\]]{1,9}[)\]])? ?(?:=|:(?!\d\d:))"
)
_AROUND = " \t,;|>"
_LEVEL = re.compile(r"\[?\b(INFO|DEBUG)\b\]?")
_JSON_MARKS = str.maketrans("", "", '{}"')


def holds_pairs(text: str) -> bool:
    """The last lines must agree, since a long preamble of settings looks the same."""
    found = [bool(_pairs(line)) for line in sample_lines(text) if line.strip()]
    return all(sum(part) > 0.6 * len(part) for part in (found, found[-5:]))


def pairs_grid(text: str, progress: Progress | None) -> Grid:
    """A column for each name, under a header that stands at line 0."""
    names: dict[str, None] = {}
    for _, line in numbered_lines(text, None):
        names |= dict.fromkeys(_pairs(line))
        if len(names) > MAX_COLUMNS:
            raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns")

    def cells(line: str) -> list[str]:
        pairs = _pairs(line)
        return [pairs.get(name, "") for name in names] if pairs else [f"# {line}"]

    def rows() -> Iterator[Row]:
        yield Row(0, list(names), " ".join(names))
        for number, line in numbered_lines(text, progress):
            yield Row(number, cells(line), line)

    sample = list(map(cells, sample_lines(text)))
    return Grid(rows(), sample, unterminated=not text.endswith("\n"), container="name=value")


def _pairs(line: str) -> dict[str, str]:
    """The values by name, if there are two or more. A time may stand first without a name."""
    first, *parts = _NAME.split(line.translate(_JSON_MARKS) if line[:1] == "{" else line)
    if not parts:
        return {}
    pairs = {}
    if first := _LEVEL.sub("", first).strip(_AROUND + "-:"):
        if kind_of(first) not in VALUES:
            return {}
        pairs["time" if kind_of(first) is Kind.STAMP else "column 1"] = first
    for words, word, unit, value in zip(*[iter(parts)] * 4, strict=True):
        name = (words or word) + (unit or "")
        pairs[f"{name} #{len(pairs) + 1}" if name in pairs else name] = value.strip(_AROUND)
    values = sum(kind_of(value) in (*VALUES, Kind.MISSING) for value in pairs.values())
    return pairs if values > 1 else {}
