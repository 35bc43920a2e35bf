"""Spreadsheet workbooks, read through python-calamine."""

import zipfile
from datetime import date, time, timedelta
from pathlib import Path

from edge.errors import InputError, MissingExtraError
from edge.files.rows import Grid, listed_grid, text_grid
from edge.files.text import MAX_BYTES

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls


def is_workbook(data: bytes) -> bool:
    """By content: instruments name plain text .xls too."""
    return data.startswith(_SIGNATURES)


def workbook_grid(path: Path, sheet: str | None, delimiter: str | None) -> Grid:
    """The stated sheet, or else the one with the most numbers."""
    sheets = _read_sheets(path)
    if not sheets:
        raise InputError("the workbook has no sheet")
    name = _choose(sheets, sheet)
    cells = [[_as_text(value) for value in row] for row in sheets.pop(name)]
    if not any(any(row[1:]) for row in cells):  # delimited text, pasted into the first column
        return text_grid("".join(f"{row[0]}\n" for row in cells if row), delimiter, None)
    others = ", ".join(repr(other) for other, rows in sheets.items() if _count_numbers(rows))
    note = f"read sheet {name!r} and not {others}; --sheet picks another"
    return listed_grid(cells, "workbook", (note,) if others and sheet is None else ())


def _read_sheets(path: Path) -> dict[str, list[list[object]]]:
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise MissingExtraError("Reading a workbook", "lab") from None
    try:
        _check_unpacked_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = (book.get_sheet_by_name(name) for name in book.sheet_names)
        return {
            sheet.name: [list(row) for row in sheet.to_python(skip_empty_area=False)]
            for sheet in sheets
        }
    except (CalamineError, zipfile.BadZipFile, OSError, NotImplementedError) as error:
        raise InputError(f"this is not a readable workbook: {error}") from None


def _check_unpacked_size(path: Path) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"the workbook unpacks to more than {MAX_BYTES // 10**6} MB")


def _choose(sheets: dict[str, list[list[object]]], stated: str | None) -> str:
    if stated is None:
        return max(sheets, key=lambda name: (_count_numbers(sheets[name]), len(sheets[name])))
    by_key = {str(number): name for number, name in enumerate(sheets, 1)}
    by_key |= {name.casefold(): name for name in sheets}
    if stated.casefold() not in by_key:
        raise InputError(f"no sheet {stated!r}; --sheet is one of {', '.join(map(repr, sheets))}")
    return by_key[stated.casefold()]


def _count_numbers(rows: list[list[object]]) -> int:
    return sum(
        isinstance(value, int | float) or (isinstance(value, str) and value[-1:].isdigit())
        for row in rows
        for value in row
    )


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())
