"""The ids of the commands that have run, so that none runs twice, restart or not."""

from dataclasses import dataclass

from edge.errors import InputError
from edge.files.documents import Format
from edge.store.documents import Documents

# Some are kept past their expiry, because the wall clock may be set back.
_KEPT_ANYWAY = 500
MOST_UNEXPIRED = 5000


@dataclass(frozen=True)
class _Ids:
    expires: dict[str, float]


_FORMAT = Format("kelvind-command-ids", 1, _Ids)


class CommandIds:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        stored = documents.get(_FORMAT, "commands")
        self._expires = stored.expires if stored else {}

    def __contains__(self, command_id: str) -> bool:
        return command_id in self._expires

    def add(self, command_id: str, expires_s: float, now_s: float) -> None:
        """Raises InputError if the id cannot be stored; the command must then not run."""
        recent = set(list(self._expires)[-_KEPT_ANYWAY:])
        kept = {key: end for key, end in self._expires.items() if end >= now_s or key in recent}
        if len(kept) >= MOST_UNEXPIRED:
            raise InputError(f"{MOST_UNEXPIRED} commands have yet to expire; use shorter expiries")
        kept[command_id] = expires_s
        self._documents.put(_FORMAT, "commands", _Ids(kept))
        self._expires = kept
