"""The one table reader, for logs and sweeps as people and instruments save them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from edge.errors import InputError, MissingExtraError
from edge.files.columns import Column, build_columns, find_column
from edge.files.digit_stamps import with_digit_stamps
from edge.files.layout import Skipped, find_layout
from edge.files.mdm import is_mdm, mdm_grid
from edge.files.options import AUTOMATIC, ReadOptions
from edge.files.pairs import holds_pairs, pairs_grid
from edge.files.quantities import guess_temperature_unit
from edge.files.roles import assign_roles, table_kind
from edge.files.rows import Grid, Progress, text_grid
from edge.files.split_stamps import with_split_stamps
from edge.files.text import decode, read_bytes
from edge.files.units import CELSIUS
from edge.files.workbook import is_workbook, workbook_grid


@dataclass(frozen=True)
class Form:
    """How a file is written."""

    container: str  # text, workbook, mdm or name=value
    encoding: str | None
    separator: str | None
    decimal: str


@dataclass(frozen=True, eq=False)
class Table:
    """What was understood of a file, and what was skipped."""

    path: Path
    kind: str  # log, sweep, diode or table
    columns: tuple[Column, ...]
    lines: Sequence[int]  # each data row's line in the file
    preamble: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    form: Form
    notes: tuple[str, ...]  # warnings about the whole table

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.warnings_for(self.columns)

    def warnings_for(self, used: Iterable[Column]) -> tuple[str, ...]:
        """Those about the whole table and about these columns, each once."""
        own = (warning for column in used for warning in column.warnings)
        return tuple(dict.fromkeys((*self.notes, *own)))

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
    grid, encoding = _open(path, options, progress)
    with naming(path):
        layout = find_layout(grid, options.decimal)
        columns, cell_warnings = build_columns(layout.block)
        columns, role_warnings = assign_roles(with_split_stamps(columns), options)
        columns = _with_units(with_digit_stamps(columns), layout.preamble)
    if progress:
        progress(1.0)
    return Table(
        path=path,
        kind=table_kind(columns),
        columns=tuple(columns),
        lines=layout.block.lines,
        preamble=layout.preamble,
        skipped=layout.skipped,
        form=Form(grid.container, encoding, grid.delimiter or None, layout.decimal),
        notes=(*layout.warnings, *cell_warnings, *role_warnings),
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


def _open(path: Path, options: ReadOptions, progress: Progress | None) -> tuple[Grid, str | None]:
    """The file's rows, and its encoding if it is text."""
    data = read_bytes(path)
    with naming(path):
        if is_workbook(data):
            return workbook_grid(path, options.sheet, options.delimiter), None
        text, encoding = decode(data, options.encoding)
        if not text or text.isspace():
            raise InputError("the file is empty")
        if is_mdm(text):
            return mdm_grid(text), encoding
        if not options.delimiter and holds_pairs(text):
            return pairs_grid(text, progress), encoding
        return text_grid(text, options.delimiter, progress), encoding


def _with_units(columns: Sequence[Column], preamble: Sequence[str]) -> list[Column]:
    """Give bare temperatures their unit, with a warning unless the file bears out °C."""
    result = []
    stated = [column for column in columns if column.measure]
    for column in columns:
        if column.role == "temperature" and column.is_numeric and not column.measure:
            unit, borne_out = guess_temperature_unit(column, stated, preamble)
            column = replace(column, measure=unit, unit_guessed=True)
            if unit and not (unit is CELSIUS and borne_out):
                column = replace(column, warnings=(*column.warnings, _unit_warning(column)))
        result.append(column)
    return result


def _unit_warning(column: Column) -> str:
    if column.measure is CELSIUS:  # the same words for all, so that 64 columns warn once
        return "temperatures with no unit were read in °C; --unit COL=F or COL=K states another"
    return (
        f"{column.name} has no unit and was read in {column.unit}; "
        f"if it is in °C, state --unit {column.number}=C"
    )
