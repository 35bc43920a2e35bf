"""The shape of a file's data rows, which tells them from titles, headers and statistics."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edge.errors import InputError
from edge.files.cells import VALUES, Kind, kind_of
from edge.files.rows import MAX_COLUMNS

COMMENT = re.compile(r"\s*(#+(?![#A-Z]+[/!?]|#)|//|%|!|\*(?!\*))\s*")
_STATISTIC = re.compile(
    r"\W*(min|max|minimum|maximum|mean|average|avg|median|sum|total|count|std\.? ?dev\w*|std|sd"
    r"|stdev|standard\s?(dev|abw)\w*|pk-?pk|mittel(wert)?|summe|moyenne|[ée]cart.type|media"
    r"|promedio|m[ií]nimo|m[aá]ximo|gemiddelde|среднее|平均値?)\W*",
    re.IGNORECASE,
)
_CELLS_JUDGED = 4


@dataclass(frozen=True)
class Shape:
    kinds: tuple[Kind, ...]  # each column's usual kind
    tag: str | None  # the word that opens every data row, such as DataValue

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
            kind = kind_of(cells[index]) if index < len(cells) else Kind.EMPTY
            if kind not in (Kind.EMPTY, Kind.MISSING):
                return kind is self.kinds[index]
        return False

    def has_words_for_values(self, cells: Sequence[str]) -> bool:
        return any(kind_of(cells[i]) is Kind.TEXT for i in self.value_columns if i < len(cells))

    def _is_statistic(self, cells: Sequence[str]) -> bool:
        last = len(cells) - 1
        for index in (0, 1, last - 1, last):
            if 0 <= index <= last and _STATISTIC.fullmatch(cells[index]):
                return index in (0, last) or self.kinds[index : index + 1] != (Kind.TEXT,)
        return False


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
        raise InputError(
            "found no rows with two or more values; if there are some, "
            "state --delimiter or --encoding"
        )
    usual = weights.most_common(1)[0][0]
    alike = [(cells, kinds) for cells, kinds in typed if _agree(kinds, usual)]
    columns = _usual_kinds([kinds for _, kinds in alike])
    return Shape(columns, _tag([cells[0].strip() for cells, _ in alike], columns))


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
    return tag if count > 0.7 * len(first_cells) else None
