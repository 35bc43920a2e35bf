"""Making a channel's source from its table: one module for each kind, with a function `build`.

Only the kinds in use are imported, so a node with only digital sensors never loads numpy.
"""

import importlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from edge.channels.source import Source
from edge.clock import Clock
from edge.config.channels import Channel
from edge.config.load import Config
from edge.reading import Reading
from edge.runtime.schedule import Schedule
from edge.runtime.wires import Wires

T = TypeVar("T")

Built = tuple[Source, Schedule | None]
"""With no schedule of its own, a source runs at its channel's interval."""


@dataclass(frozen=True)
class Workshop:
    config: Config
    wires: Wires
    clock: Clock
    stop: threading.Event
    newest: Callable[[str], Reading | None]
    """A channel's latest reading, from any thread."""
    made: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """What several channels use together, such as a log or a scanner."""
        if key not in self.made:
            self.made[key] = make()
        thing: T = self.made[key]
        return thing


def build(name: str, channel: Channel, shop: Workshop) -> Built:
    built: Built = importlib.import_module(f"{__name__}.{channel.kind}").build(name, channel, shop)
    return built
