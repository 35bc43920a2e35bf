"""Recorded data."""

from typing import Literal

from edge.config.base import NotNegative
from edge.config.channels import Channel
from edge.config.kinds.bjt import BjtMethod


class ReplayChannel(Channel, frozen=True):
    """One column of a log at its recorded pace, or a folder's sweeps, one each interval."""

    kind = "replay"

    file: str | None = None
    column: str | int | None = None
    accuracy: NotNegative | None = None
    folder: str | None = None
    pattern: str = "*"
    analysis: BjtMethod = BjtMethod()
    # How the files are read: the fields of ReadOptions.
    time: str | int | None = None
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    voltage: str | int | None = None
    current: str | int | None = None
    temperature: str | int | None = None
    units: dict[str, str] = {}  # noqa: RUF012
    decimal: Literal[".", ","] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if (self.file is None) == (self.folder is None):
            raise ValueError("give either 'file' (a log) or 'folder' (of sweeps)")
        if self.file is not None and self.column is None:
            raise ValueError("give 'column': the log's column to play")
        unused = ("voltage", "current") if self.file else ("time", "time_unit", "date_order")
        for key in unused:
            if getattr(self, key) is not None:
                raise ValueError(f"'{key}' goes with '{'folder' if self.file else 'file'}'")

    @property
    def is_periodic(self) -> bool:
        return False
