"""Lines of text split into cells, with the separator found from the data."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edge.errors import InputError
from edge.files.cells import VALUES, kind_of

MAX_COLUMNS = 2_000
MAX_LINE_CHARACTERS = 100_000
SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACE)  # a tie goes to the earlier
_SAMPLE_ROWS = 150
_SAMPLE_CHARACTERS = 60_000
# Between spaces, a bracketed unit and AM or PM stay with the word before them.
_WORD = re.compile(
    r'"([^"]*)"|([^ \t]+(?: (?:[(\[][^)\]]{0,20}[)\]]|[AP]M\b|°[CF]\b|[-+]\d\d:\d\d(?!\S)))*)'
)

Progress = Callable[[float], None]


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str


@dataclass(frozen=True)
class Grid:
    """A file as rows of cells, which can be gone through once, and a sample from all over it."""

    rows: Iterator[Row]
    sample: Sequence[list[str]]
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    unterminated: bool = False  # the last line has no line end, so it may be cut short
    container: str = "text"


def text_grid(text: str, delimiter: str | None, progress: Progress | None) -> Grid:
    sample = sample_lines(text)
    chosen = _stated_delimiter(delimiter) if delimiter else _detect_delimiter(sample)
    rows = (
        Row(number, split(line, chosen), line) for number, line in numbered_lines(text, progress)
    )
    cells = [split(line, chosen) for line in sample]
    return Grid(rows, cells, chosen, unterminated=not text.endswith("\n"))


def listed_grid(cells: Sequence[list[str]], container: str, notes: tuple[str, ...] = ()) -> Grid:
    rows = (Row(number, row, " ".join(row).strip()) for number, row in enumerate(cells, 1))
    filled = [row for row in cells if any(row)]
    sample = filled[:: len(filled) // _SAMPLE_ROWS + 1] + filled[-20:]
    return Grid(rows, sample, notes=notes, container=container)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACE:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # A spreadsheet that took each line for one cell saves it in quotes; ="1" keeps a cell text.
    if len(cells) == 1 and line.startswith('"') and '"' not in cells[0]:
        return cells[0].split(delimiter)
    return [cell[2:-1] if cell.startswith('="') else cell for cell in cells]


def _stated_delimiter(stated: str) -> str:
    names = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";"}
    delimiter = names.get(stated.lower(), stated)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"--delimiter is one character, 'tab' or 'space', not {stated!r}")
    return delimiter


def _detect_delimiter(lines: Sequence[str]) -> str:
    scores = {mark: sum(_score(line, mark) for line in lines) for mark in _DELIMITERS}
    enough = 0.8 * max(scores.values())
    return next((mark for mark in _DELIMITERS if scores[mark] >= enough > 0), ",")


def _score(line: str, delimiter: str) -> int:
    """How many of the line's digits this separator puts into whole values."""
    if delimiter not in line and not (delimiter == SPACE and "\t" in line):
        return 0
    score = values = 0
    for cell in split(line, delimiter)[:MAX_COLUMNS]:
        digits = sum(map(str.isdigit, cell))
        if digits and kind_of(cell) in VALUES:
            score, values = score + digits, values + 1
        elif not re.search(r"[^\W\deE]", cell):  # the halves of two numbers
            score -= digits
    return max(score, 0) if values > 1 else 0


def sample_lines(text: str) -> list[str]:
    """Lines from all over the text, and its last ones: a preamble may have any length."""
    starts = {text.rfind("\n", 0, len(text) * n // _SAMPLE_ROWS) + 1 for n in range(_SAMPLE_ROWS)}
    end = len(text)
    for _ in range(20):
        end = max(text.rfind("\n", 0, end), 0)
        starts.add(end + 1 if end else 0)
    lines = []
    for start in sorted(starts):
        end = text.find("\n", start)
        lines.append(_within_limit(text[start : end if end >= 0 else None]))
    return lines[:: min(sum(map(len, lines)) // _SAMPLE_CHARACTERS + 1, 10)]


def _within_limit(line: str) -> str:
    if len(line) > MAX_LINE_CHARACTERS:
        raise InputError(f"a line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
    return line


def numbered_lines(text: str, progress: Progress | None) -> Iterator[tuple[int, str]]:
    """Numbered lines, a megabyte at a time, so that the text is never held twice."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + 1_000_000)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        if text.find('"', start, end) >= 0:
            _join_quoted_breaks(lines)
        yield from enumerate(map(_within_limit, lines), number)
        start, number = end + 1, number + len(lines)
        if progress:
            progress(min(start / len(text), 1.0))


def _join_quoted_breaks(lines: list[str]) -> None:
    """Rejoin a quoted cell that holds a line break, as spreadsheets save a two-line header."""
    for first, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t])"[^",;\t][^"]*$', line):
            for last in range(first + 1, min(first + MAX_COLUMNS, len(lines))):
                if '"' not in lines[last]:
                    break
                if lines[last].count('"') % 2:
                    lines[first] = " ".join(lines[first : last + 1])
                    lines[first + 1 : last + 1] = [""] * (last - first)
                    break
