"""Recorded data."""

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

    def __post_init__(self) -> None:
        if (self.file is None) == (self.folder is None):
            raise ValueError("give either 'file' (a log) or 'folder' (of sweeps)")
        if self.file is not None and self.column is None:
            raise ValueError("give 'column': the log's column to play")

    @property
    def is_periodic(self) -> bool:
        return False
