"""Withdrawing the retained topics of channels and groups that are gone, also between two runs."""

import contextlib
from dataclasses import dataclass

from edge.config.load import Config
from edge.errors import InputError
from edge.files.documents import Format
from edge.procedures.station import Station


@dataclass(frozen=True)
class _Retained:
    topics: tuple[str, ...]


_FORMAT = Format("kelvind-topics", 1, _Retained)
_KEY = "topics"
_MOST_GONE = 512


class Leftovers:
    """Under a node that says `online`, an old value would pass for a present one."""

    def __init__(self, station: Station) -> None:
        self._station = station
        stored = station.documents.get(_FORMAT, _KEY)
        self._topics = stored.topics if stored else ()
        self._withdrawn: set[str] = set()

    def configure(self, config: Config) -> None:
        """On the writer's thread, after the pipeline's."""
        channels = self._station.pipeline.trackers
        topics = (
            *(f"{kind}/{name}" for kind in ("channel", "budget") for name in channels),
            *(f"group/{name}" for name in config.groups),
            *(("stage", "focus") if config.settings.stage else ()),
        )
        gone = [topic for topic in self._topics if topic not in topics]
        for topic in set(gone) - self._withdrawn:
            self._station.withdraw(topic)
        self._withdrawn = set(gone)
        # This run may never reach the broker, so the next one withdraws them too.
        topics += tuple(gone[:_MOST_GONE])
        if topics != self._topics:
            self._topics = topics
            with contextlib.suppress(InputError):  # a full disk is reported by the store
                self._station.documents.put(_FORMAT, _KEY, _Retained(topics))
