"""HOST:PORT, as users type it."""

import re
from dataclasses import dataclass
from typing import Self

from edge.errors import InputError

_FORM = re.compile(r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]+))(?::(?P<port>\d{1,5}))?")


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, where: str, default_port: int = 1883) -> Self:
        match = _FORM.fullmatch(text.strip())
        if not match or int(match["port"] or 0) > 65535:
            raise InputError(f"{where}: write HOST:PORT, such as localhost:{default_port}")
        return cls(match["ipv6"] or match["host"], int(match["port"] or default_port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
