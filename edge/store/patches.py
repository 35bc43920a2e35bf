"""The remote patches that were accepted, and the verdict on the last that came."""

from dataclasses import dataclass, field
from typing import Any, Literal

from edge.files.documents import Format

Scope = Literal["fleet", "node"]
Status = Literal["applied", "rejected", "rolled_back"]

SCOPES: tuple[Scope, ...] = ("fleet", "node")
"""In the order in which they are laid over the local file."""


@dataclass(frozen=True)
class Verdict:
    revision: str | None = None
    status: Status = "applied"
    error: str | None = None


@dataclass(frozen=True)
class Patches:
    local: str = ""
    """A digest of the local file that the verdicts were reached with."""
    accepted: dict[Scope, dict[str, Any]] = field(default_factory=dict)
    verdicts: dict[Scope, Verdict] = field(default_factory=dict)
    latest: Scope = "node"


PATCHES = Format("kelvind-patches", 1, Patches)
