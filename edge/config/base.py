"""The building blocks of the configuration's tables."""

from typing import Annotated

import msgspec
from msgspec import Meta

NAME_PATTERN = r"^[A-Za-z0-9_-]{1,64}$"

Name = Annotated[str, Meta(pattern=NAME_PATTERN)]
Interval = Annotated[float, Meta(ge=0.05, le=86_400)]
Celsius = Annotated[float, Meta(ge=-273.15, le=1000)]
Positive = Annotated[float, Meta(gt=0, le=1e12)]
NotNegative = Annotated[float, Meta(ge=0, le=1e12)]


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A TOML table in which an unknown key is an error."""
