"""The keys of `[mqtt]`. All of them are local only."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Self

import msgspec
from msgspec import Meta

from edge.config.base import Table
from edge.mqtt.address import Address

_FILES = ("password_file", "ca_file", "cert_file", "key_file")


class Mqtt(Table, frozen=True):
    broker: str | Annotated[tuple[str, ...], Meta(min_length=1, max_length=16)] = "localhost:1883"
    """With several, the next is tried when one fails."""
    prefix: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$")] = "kelvind"
    keepalive: Annotated[int, Meta(ge=1, le=3600)] = 15
    username: str | None = None
    password_file: str | None = None
    password_credential: Annotated[str, Meta(pattern=r"^\w[\w.-]*$")] | None = None
    """The name that the unit's LoadCredential= gives it."""
    tls: bool | None = None
    """By default, on with any of the three files. Verification cannot be turned off."""
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    home_assistant: bool = False
    """Announce the node to Home Assistant, by its MQTT device discovery."""

    def __post_init__(self) -> None:
        if self.prefix.endswith("\n"):  # which the pattern's $ lets through
            raise ValueError("'prefix' ends in a line break")
        if self.password_file and self.password_credential:
            raise ValueError("give 'password_file' or 'password_credential', not both")
        if (self.password_file or self.password_credential) and not self.username:
            raise ValueError("a password needs 'username'")
        if self.key_file and not self.cert_file:
            raise ValueError("'key_file' needs 'cert_file'")
        if self.tls is False and (self.ca_file or self.cert_file):
            raise ValueError("'tls' is false, yet a certificate is named; remove one of them")

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    def addresses(self, where: str = "mqtt.broker") -> tuple[Address, ...]:
        texts = self.broker.split(",") if isinstance(self.broker, str) else self.broker
        return tuple(Address.parse(text, where, 8883 if self.uses_tls else 1883) for text in texts)

    def located(self, path: Callable[[str], Path]) -> Self:
        """With the files named so that they are found from any folder."""
        named = {key: str(path(text)) for key in _FILES if (text := getattr(self, key))}
        return msgspec.structs.replace(self, **named)
