"""The keys of `[storage]`."""

from typing import Annotated

from msgspec import Meta

from edge.config.base import Table


class Storage(Table, frozen=True):
    max_mb: Annotated[float, Meta(ge=0.1, le=1e6)] = 2000.0
    retention_days: Annotated[float, Meta(gt=0, le=36_600)] = 90.0
    sync: Annotated[float, Meta(ge=0.1, le=300)] = 5.0
    """The seconds of readings that a power cut may cost."""
