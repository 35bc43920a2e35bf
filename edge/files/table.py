"""The one table reader, for logs and sweeps as people and instruments save them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from edge.errors import InputError, MissingExtraError
from edge.files.columns import Column, build_columns, find_column
from edge.files.digit_stamps import with_digit_stamps
from edge.files.layout import Skipped, find_layout
from edge.files.mdm import is_mdm, mdm_grid
from edge.files.options import AUTOMATIC, ReadOptions
from edge.files.quantities import guess_temperature_unit
from edge.files.roles import assign_roles, table_kind
from edge.files.rows import Grid, Progress, text_grid
from edge.files.text import decode, read_bytes
from edge.files.units import CELSIUS
from edge.files.workbook import is_workbook, workbook_grid


@dataclass(frozen=True, eq=False)
class Table:
    """What was understood of a file, and what was skipped."""

    path: Path
    kind: str  # log, sweep, diode or table
    columns: tuple[Column, ...]
    lines: Sequence[int]  # each data row's line in the file
    preamble: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]

    @property
    def rows(self) -> int:
        return len(self.lines)

    def column(self, key: str | int) -> Column:
        """A column by its header, with or without the unit, or by its number from 1."""
        with naming(self.path):
            return find_column(self.columns, key)


def read_table(
    path: Path, options: ReadOptions = AUTOMATIC, progress: Progress | None = None
) -> Table:
    """Read a text table, a workbook or an IC-CAP file. `progress` gets the fraction done."""
    grid = _open(path, options, progress)
    with naming(path):
        layout = find_layout(grid, options.decimal)
        columns, cell_warnings = build_columns(layout.block)
        columns, role_warnings = assign_roles(columns, options)
        columns, unit_warnings = _with_units(with_digit_stamps(columns), layout.preamble)
    if progress:
        progress(1.0)
    return Table(
        path=path,
        kind=table_kind(columns),
        columns=tuple(columns),
        lines=layout.block.lines,
        preamble=layout.preamble,
        skipped=layout.skipped,
        warnings=(*layout.warnings, *cell_warnings, *role_warnings, *unit_warnings),
    )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any InputError from within."""
    try:
        yield
    except MissingExtraError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _open(path: Path, options: ReadOptions, progress: Progress | None) -> Grid:
    data = read_bytes(path)
    with naming(path):
        if is_workbook(data):
            return workbook_grid(path, options.sheet, options.delimiter)
        text = decode(data, options.encoding)
        if not text or text.isspace():
            raise InputError("the file is empty")
        return mdm_grid(text) if is_mdm(text) else text_grid(text, options.delimiter, progress)


def _with_units(
    columns: Sequence[Column], preamble: Sequence[str]
) -> tuple[list[Column], list[str]]:
    """Give bare temperatures their unit, with a warning unless it is °C."""
    result, warnings = [], []
    stated = [column for column in columns if column.measure]
    for column in columns:
        if column.role == "temperature" and column.is_numeric and not column.measure:
            column = replace(column, measure=guess_temperature_unit(column, stated, preamble))
            if column.measure not in (CELSIUS, None):
                warnings.append(
                    f"{column.name} has no unit and was read in {column.unit}; "
                    f"if it is in °C, state --unit {column.number}=C"
                )
        result.append(column)
    return result, warnings
