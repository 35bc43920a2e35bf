"""Finds the data in a file's rows, and keeps account of the rest."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from edge.errors import InputError
from edge.files.block import Block
from edge.files.cells import Kind, NumberStyle, detect_style, kind_of
from edge.files.headers import Header, find_header
from edge.files.no_data import ONLY_TEXT
from edge.files.rows import MAX_COLUMNS, SPACE, Grid, Row
from edge.files.shape import COMMENT, Shape, announces_statistics, detect_shape

_HEADER_ROWS = 12
_PREAMBLE_ROWS = 500
_MAX_TABLES = 1_000


@dataclass(frozen=True)
class Skipped:
    """A run of lines that are not data."""

    first_line: int
    last_line: int
    reason: str


@dataclass(frozen=True)
class Layout:
    block: Block
    preamble: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]
    decimal: str


def find_layout(grid: Grid, decimal: str | None) -> Layout:
    shape = detect_shape(grid.sample)
    data = [cells for cells in grid.sample if shape.fits(cells)]
    numbers = [
        [cells[i] for cells in data if i < len(cells) and kind_of(cells[i]) is Kind.NUMBER]
        for i in range(len(shape.kinds))
    ]
    scan = _Scan(grid, shape, detect_style(numbers, decimal))
    for row, following in pairwise(_with_end(grid)):
        if row:
            scan.take(row, is_last=following is None)
    return scan.finish()


def _with_end(grid: Grid) -> Iterator[Row | None]:
    yield from (row for row in grid.rows if row.text.strip(' \t,;|"'))
    yield None


class _Scan:
    """One pass over the rows. Each new header starts a block, and the largest is the table."""

    def __init__(self, grid: Grid, shape: Shape, style: NumberStyle) -> None:
        self._grid, self._shape, self._style = grid, shape, style
        self._blocks: dict[tuple[tuple[str, ...], ...], Block] = {}
        self._block: Block | None = None
        self._above: deque[Row] = deque(maxlen=_HEADER_ROWS)
        self._recent: deque[Row] = deque(maxlen=10)
        self._others: list[Row] = []
        self._not_data: list[int] = []
        self._damaged: list[int] = []

    def take(self, row: Row, is_last: bool) -> None:
        if not self._shape.fits(row.cells) or self._only_looks_like_data(row):
            self._above.append(row)
            self._not_data.append(row.line)
            if len(self._others) < _PREAMBLE_ROWS:
                self._others.append(row)
            return
        if self._above or self._block is None:
            self._block = self._block_under_header()
            self._above.clear()
        if self._is_misshapen(row, self._block) or (is_last and self._is_cut_short(row)):
            self._damaged.append(row.line)
        else:
            self._block.add(row)
            self._recent.append(row)

    def _only_looks_like_data(self, row: Row) -> bool:
        if self._block:
            return bool(self._above) and announces_statistics(self._above[-1].cells)
        if self._shape.labels_groups(row.cells):
            return True
        # A header such as "101,102,Time" opens like a data row.
        return self._shape.has_words_for_values(row.cells) and not self._header().names

    def _header(self) -> Header:
        return find_header(self._above, self._shape, self._grid.delimiter)

    def _block_under_header(self) -> Block:
        header = self._header()
        if len(header.names) > MAX_COLUMNS:
            raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns")
        key = (header.names, header.units)
        if self._block and key not in self._blocks and not self._starts_table(header, self._block):
            return self._block
        if self._block and not any(key):
            return self._block
        if key not in self._blocks:
            if len(self._blocks) == _MAX_TABLES:
                raise InputError(f"the file has more than {_MAX_TABLES:,} different headers")
            self._blocks[key] = Block(header, self._shape, self._style)
        return self._blocks[key]

    def _starts_table(self, header: Header, block: Block) -> bool:
        """Whether rows amid the data are a new header, and not a remark or a repeat."""
        if len(block.lines) < 3 and not block.header.names:
            return True
        if header.units and header.units != block.header.units:
            return True
        if not header.names or header.names == block.header.names:
            return False
        names = [name for name in header.names if name]
        row = next(row for row in self._above if row.line == header.lines[0])
        if COMMENT.match(row.text) and not set(names) & set(block.header.names):
            return False
        words = sum(kind_of(name) is Kind.TEXT for name in names)
        return len(names) >= len(self._shape.value_columns) and 2 * words > len(names)

    def _is_misshapen(self, row: Row, block: Block) -> bool:
        """Whether the row's cells cannot be matched to the columns."""
        if self._grid.delimiter == SPACE and len(row.cells) < self._shape.usual_width:
            return True
        extra = row.cells[len(block.columns) :]
        return any(kind_of(cell) in (Kind.NUMBER, Kind.STAMP) for cell in extra)

    def _is_cut_short(self, row: Row) -> bool:
        """Whether the writer stopped within this last line."""
        if not self._grid.unterminated or len(self._recent) < 3:
            return False
        if all(len(row.cells) < len(other.cells) for other in self._recent):
            return True
        endings = {_ending(other) for other in self._recent}
        return len(endings) == 1 and 0 <= _ending(row) < endings.pop() > 1

    def finish(self) -> Layout:
        block = max(self._blocks.values(), key=lambda block: len(block.lines), default=None)
        if block is None or not block.lines:
            raise InputError("found no data rows; if there are some, state --delimiter")
        if len(block.lines) == 1 and not block.header.names and Kind.TEXT in self._shape.kinds:
            raise InputError(ONLY_TEXT)  # a header with numbers in its names
        block.flush()
        start, end = block.lines[0], block.lines[-1]
        reasons = dict.fromkeys(self._damaged, "damaged row")
        for line in set(self._not_data) - set(block.header.lines):
            place = "above" if line < start else "below" if line > end else "within"
            reasons[line] = f"text {place} the data"
        warnings = list(self._grid.notes)
        for other in self._blocks.values():
            if other is not block and other.lines:
                reasons |= dict.fromkeys(other.lines, "another table")
                if other.lines[-1] > start or len(other.lines) > 2:
                    warnings.append(
                        f"skipped {len(other.lines)} rows from line {other.lines[0]}, "
                        "which stand under another header"
                    )
        if len(self._damaged) > max(3, len(block.lines) / 5):
            raise InputError(
                f"{len(self._damaged)} rows have too many or too few cells, the first at line "
                f"{self._damaged[0]}: state --delimiter, or save it with another separator"
            )
        if self._damaged:
            warnings.append(
                f"skipped {len(self._damaged)} rows that are cut short or have too many cells, "
                f"the first at line {self._damaged[0]}"
            )
        warnings += self._unread_rows(start, end, block.header)
        preamble = (r for r in self._others if r.line < start and r.line not in block.header.lines)
        texts = tuple(row.text for row in preamble)
        return Layout(block, texts, _runs(reasons), tuple(warnings), self._style.decimal)

    def _unread_rows(self, start: int, end: int, header: Header) -> list[str]:
        """Rows amid the data that hold numbers may be readings, so their loss is told."""
        unread = [
            row
            for row in self._others
            if min(header.lines, default=start) < row.line < end
            and row.line not in header.lines
            and not COMMENT.match(row.text)
            and any(kind_of(c) is Kind.NUMBER and c.strip() not in header.names for c in row.cells)
        ]
        return [
            f"skipped rows amid the data that do not read as data, the first at line {row.line}: "
            f"{row.text[:60]!r}"
            for row in unread[:1]
        ]


def _ending(row: Row) -> int:
    """How many characters follow the decimal mark in the row's last cell."""
    return len(row.cells[-1].strip().replace(",", ".").partition(".")[2])


def _runs(reasons: dict[int, str]) -> tuple[Skipped, ...]:
    runs: list[Skipped] = []
    for line, reason in sorted(reasons.items()):
        continues = runs and (runs[-1].last_line, runs[-1].reason) == (line - 1, reason)
        runs.append(Skipped(runs.pop().first_line if continues else line, line, reason))
    return tuple(runs)
