"""Why a file's rows do not read as a table of numbers."""

import re
from collections.abc import Sequence

from edge.errors import InputError
from edge.files.cells import VALUES, Kind, kind_of

ONLY_TEXT = "found no rows of data, only text such as a header"
_ODD_NEGATIVE = re.compile(r"\(\d[\d.,]*(?:[eE][-+]?\d+)?\)|\d[\d.,]*(?:[eE][-+]?\d+)?-")


def why_no_table(rows: Sequence[Sequence[str]]) -> InputError:
    """For rows of which none has two values."""
    lines = [text for cells in rows if (text := ",".join(cells).strip(" \t,;|"))]
    if odd := [cell for cells in rows for cell in cells if _is_odd_negative(cell)]:
        return _odd_negative(odd[0])
    if 2 * sum(kind_of(line) in VALUES for line in lines) >= len(lines) > 0:
        return InputError("only one column holds values: the others are empty or missing")
    if len(lines) < 2 or not any(len(re.findall(r"\d+", line)) > 1 for line in lines[1:]):
        return InputError(ONLY_TEXT)
    return InputError(
        f"found no rows with two or more values; the last reads {lines[-1][:60]!r}. "
        "If that is data, state --delimiter or --encoding"
    )


def check_signs(rows: Sequence[Sequence[str]], kinds: Sequence[Kind]) -> None:
    """Refuse (20) and 20- among readings: brackets may as well mark a doubtful value."""
    values = [index for index, kind in enumerate(kinds) if kind in VALUES]
    for cells in (cells for cells in rows if len(cells) >= len(kinds)):
        odd = [index for index in range(len(kinds)) if _is_odd_negative(cells[index])]
        others = [index for index in values if index not in odd]
        if not (odd and others) or any(kind_of(cells[i]) is not kinds[i] for i in others):
            continue
        for index in odd:  # in a column of words, (1) is a footnote
            if index in values or re.search("[.,]", cells[index]):
                raise _odd_negative(cells[index])


def _is_odd_negative(cell: str) -> bool:
    return bool(_ODD_NEGATIVE.fullmatch(cell.strip()))


def _odd_negative(cell: str) -> InputError:
    digits = cell.strip().strip("()").removesuffix("-")
    return InputError(
        f"{cell.strip()!r} may be a negative number: "
        f"save such numbers with the minus sign first, as -{digits}"
    )
