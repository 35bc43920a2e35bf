"""What a certificate says that no measurement gives, for the daemon and `compare` alike."""

from typing import Annotated

import msgspec
from msgspec import Meta

Text = Annotated[str, Meta(max_length=1000)]


class Particulars(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    laboratory: Text | None = None
    address: Text | None = None
    country: Annotated[str, Meta(pattern="^[A-Z]{2}$")] | None = None
    customer: Text | None = None
    signatory: Text | None = None
    traceability: Text | None = None
    """How the references are traceable to the SI: their certificates, and who issued them."""
    conditions: Text | None = None
    """The medium, the immersion and the room."""
    serials: dict[Text, Text] = {}
    """By channel or column, for sensors that cannot tell their own."""
