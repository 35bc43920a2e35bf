"""The shape of a file's data rows, which tells them from titles, headers and statistics."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from edge.errors import InputError
from edge.files.cells import VALUES, Kind, NumberStyle, kind_of, parse_number
from edge.files.no_data import check_signs, why_no_table
from edge.files.rows import MAX_COLUMNS

COMMENT = re.compile(r"\s*(#+(?![#A-Z]+[/!?]|#)|//|%|!|\*(?!\*))\s*")
_STATISTIC = re.compile(
    r"\W*(min|max|minimum|maximum|mean|average|avg|median|sum|total|count|std\.? ?dev\w*|std|sd"
    r"|stdev|standard\s?(dev|abw)\w*|pk-?pk|mittel(wert)?|summe|moyenne|[ée]cart.type|media"
    r"|promedio|m[ií]nimo|m[aá]ximo|gemiddelde|среднее|平均値?)\W*",
    re.IGNORECASE,
)
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_TAG = re.compile(r"dat|val|meas|mess|wert|read|point", re.IGNORECASE)
_ROWS_OF_A_LOG = 8
_CELLS_JUDGED = 4


@dataclass(frozen=True)
class Shape:
    kinds: tuple[Kind, ...]  # each column's usual kind
    tag: str | None  # the word that opens every data row, such as DataValue
    usual_width: int  # in cells, which a few rows may exceed
    units_in_cells: bool
    # Cells that differ only in their digits need not be parsed again.
    _fitting: set[tuple[int, bytes]] = field(default_factory=set)

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns of stamps, then those of numbers."""
        order = (Kind.STAMP, Kind.NUMBER)
        return [i for wanted in order for i, kind in enumerate(self.kinds) if kind is wanted]

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether these cells are a data row. The first value decides."""
        if not cells or COMMENT.match(cells[0]) or self._is_statistic(cells):
            return False
        if self.tag is not None and cells[0].strip() != self.tag:
            return False
        for index in self.value_columns:
            cell = cells[index] if index < len(cells) else ""
            pattern = (index, cell.encode(errors="replace").translate(_DIGITS_TO_ZERO))
            if pattern in self._fitting:
                return True
            kind = kind_of(cell)
            if kind is self.kinds[index]:
                self._fitting.add(pattern)
                return True
            if kind not in (Kind.EMPTY, Kind.MISSING):
                return False
        return False

    def has_words_for_values(self, cells: Sequence[str]) -> bool:
        return any(kind_of(cells[i]) is Kind.TEXT for i in self.value_columns if i < len(cells))

    def labels_groups(self, cells: Sequence[str]) -> bool:
        """Whether the row is like "0 °C,,50 °C," above bare numbers."""
        return not self.units_in_cells and all(_is_temperature(c) for c in cells if c.strip())

    def _is_statistic(self, cells: Sequence[str]) -> bool:
        last = len(cells) - 1
        for index in (0, 1, last - 1, last):
            if 0 <= index <= last and _STATISTIC.fullmatch(cells[index]):
                return index in (0, last) or self.kinds[index : index + 1] != (Kind.TEXT,)
        return False


def announces_statistics(cells: Sequence[str]) -> bool:
    """Whether the row holds only words such as Mean, whose numbers stand in the next row."""
    return all(_STATISTIC.fullmatch(cell) for cell in cells if cell.strip())


def detect_shape(sample: Sequence[list[str]]) -> Shape:
    """The shape of the rows that hold most of the sample's values."""
    if any(len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]) for cells in sample):
        raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns")
    rows = [cells[:MAX_COLUMNS] for cells in sample if cells and not COMMENT.match(cells[0])]
    typed = [(cells, [kind_of(cell) for cell in cells]) for cells in rows]
    weights: Counter[tuple[Kind, ...]] = Counter()
    for _, kinds in typed:
        if (values := sum(kind in VALUES for kind in kinds)) > 1:
            weights[tuple(kinds)] += values + 2 * (Kind.STAMP in kinds)
    if not weights:
        raise why_no_table(rows)
    # A run of timed readings is the data, even under a larger table of settings.
    counts = Counter(tuple(kinds) for _, kinds in typed if {*VALUES} <= {*kinds})
    timed = [kinds for kinds, count in counts.items() if count >= _ROWS_OF_A_LOG]
    usual = max(timed or weights, key=weights.__getitem__)
    alike = [(cells, kinds) for cells, kinds in typed if _agree(kinds, usual)]
    columns = _usual_kinds([kinds for _, kinds in alike])
    check_signs(rows, columns)
    widths = sorted(len(kinds) for _, kinds in alike)
    return Shape(
        kinds=columns,
        tag=_tag([cells[0].strip() for cells, _ in alike], columns),
        usual_width=min(widths[len(widths) * 3 // 4], len(columns)),
        units_in_cells=2 * sum(any(map(_is_temperature, cells)) for cells, _ in alike) > len(alike),
    )


def _is_temperature(cell: str) -> bool:
    _, unit = parse_number(cell, NumberStyle()) or (None, None)
    return unit is not None and unit.quantity == "temperature"


def _agree(kinds: Sequence[Kind], usual: Sequence[Kind]) -> bool:
    blank = (Kind.EMPTY, Kind.MISSING)
    pairs = zip(kinds[:_CELLS_JUDGED], usual, strict=False)
    same = all(a is b or a in blank or b in blank for a, b in pairs)
    return same and any(kind in VALUES for kind in kinds)


def _usual_kinds(rows: Sequence[Sequence[Kind]]) -> tuple[Kind, ...]:
    counts: defaultdict[int, Counter[Kind]] = defaultdict(Counter)
    for kinds in rows:
        for index, kind in enumerate(kinds):
            counts[index][kind] += kind not in (Kind.EMPTY, Kind.MISSING)
    usual = [
        count.most_common(1)[0][0] if count.total() else Kind.EMPTY for count in counts.values()
    ]
    while usual[-1] is Kind.EMPTY:
        usual.pop()
    return tuple(usual)


def _tag(first_cells: Sequence[str], kinds: Sequence[Kind]) -> str | None:
    if kinds[0] is not Kind.TEXT or Kind.STAMP in kinds:
        return None
    tag, count = Counter(first_cells).most_common(1)[0]
    return tag if count > 0.7 * len(first_cells) and _TAG.search(tag) else None
