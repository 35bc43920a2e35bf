"""The `config/set` topics: a patch is checked, tried, kept or rolled back, and answered."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import msgspec

from edge.config import remote
from edge.errors import InputError
from edge.mqtt import inbox
from edge.mqtt.connection import Message
from edge.procedures.station import Station
from edge.runtime.rig import Plan
from edge.runtime.threads import Supervisor
from edge.runtime.trial import Trial
from edge.store.patches import PATCHES, SCOPES, Patches, Scope, Status, Verdict

_log = logging.getLogger(__name__)

_KEY = "patches"
_PAUSE_S = 0.1  # between two patches; of those that come meanwhile, only the last counts
_FIRST_READINGS_S = 0.6
_ANSWER_WITHIN_S = 1.0
_LONGEST_TRIAL_S = 150.0
_LONGEST_ERROR = 500

Accepted = dict[Scope, dict[str, Any]]


class RemoteConfig:
    """`receive` runs on the link's thread and only takes note; `run` has a thread of its own."""

    def __init__(
        self, station: Station, follow: Callable[..., None], supervisor: Supervisor
    ) -> None:
        self._station = station
        self._follow = follow
        self._supervisor = supervisor
        self._stopping = supervisor.stopping
        self._arrived: dict[Scope, bytes] = {}
        self._heard: dict[Scope, bytes] = {}
        self._called = threading.Event()
        self._state = station.documents.get(PATCHES, _KEY) or Patches()
        self._restore()
        link = station.link
        link.listen(link.fleet_topic("config/set"), partial(self._receive, "fleet"))
        link.listen(link.topic("config/set"), partial(self._receive, "node"))
        self._answer()

    def run(self) -> None:
        self._wait(self._all_have_read, _FIRST_READINGS_S)  # to know which channels work
        while not self._stopping.is_set():
            if self._called.wait(0.5):
                self._called.clear()
                for scope in SCOPES:
                    if (payload := self._arrived.pop(scope, None)) is not None:
                        self._heard[scope] = payload
                        accepted = self._state.accepted
                        self._consider(scope, payload)
                        if self._state.accepted != accepted:
                            self._reconsider()
                        self._forget_muxes()
                self._stopping.wait(_PAUSE_S)

    def _receive(self, scope: Scope, message: Message) -> None:
        self._arrived[scope] = message.payload
        self._called.set()

    def _restore(self) -> None:
        """Lay the accepted patches over the local file, as far as they still fit it."""
        station = self._station
        digest = _sha256(msgspec.json.encode(station.local.document))
        if digest != self._state.local:  # what was refused may be in order now
            verdicts = {s: each for s, each in self._state.verdicts.items() if not each.error}
            self._state = replace(self._state, local=digest, verdicts=verdicts)
        while accepted := self._state.accepted:
            try:
                station.plan = self._plan(accepted)
                station.config = station.plan.config
                return
            except InputError as error:
                scope = max(accepted, key=SCOPES.index)
                revision = self._state.verdicts.get(scope, Verdict()).revision
                rest = {each: patch for each, patch in accepted.items() if each != scope}
                problem = f"it no longer fits the node's own file: {error}"
                self._conclude(scope, revision, "rejected", problem, rest)

    def _reconsider(self) -> None:
        """A patch or withdrawal that only the other topic's patch stood against may fit now."""
        for scope, payload in self._heard.items():
            if self._state.verdicts.get(scope, Verdict()).status == "rejected":
                self._consider(scope, payload, again=True)

    def _consider(self, scope: Scope, payload: bytes, again: bool = False) -> None:
        revision, before = _sha256(payload), self._state
        if revision == before.verdicts.get(scope, Verdict()).revision and not again:
            return
        try:
            accepted = before.accepted | {scope: inbox.decode(payload) if payload else {}}
            plan = self._plan(accepted)
        except InputError as error:
            if not again:
                self._conclude(scope, revision, "rejected", str(error))
            return
        # If the patch kills the daemon, this is what the next start finds.
        self._store(self._with(scope, revision, "rolled_back", "the daemon died during its trial"))
        earlier, trial = self._station.config, self._try(plan, scope, revision)
        if self._supervisor.failure:
            return
        if trial.failure:
            self._follow(self._station.rig.plan(earlier, plan))
            self._conclude(scope, revision, "rolled_back", trial.failure)
        elif self._stopping.is_set() and not trial.ended.is_set():
            self._store(before)  # undecided, so it is tried again when it next arrives
        else:
            self._conclude(scope, revision, "applied", None, accepted)

    def _plan(self, accepted: Accepted) -> Plan:
        station = self._station
        try:
            config = remote.patched(station.local, [accepted.get(each, {}) for each in SCOPES])
            return station.rig.plan(config, station.plan)
        except InputError:
            raise
        except Exception as error:  # whatever arrives, the daemon goes on measuring
            _log.exception("a patch could not be examined")
            raise InputError(f"internal error: {error!r}") from error

    def _try(self, plan: Plan, scope: Scope, revision: str) -> Trial:
        def superseded() -> bool:
            return scope in self._arrived and _sha256(self._arrived[scope]) != revision

        writer, trial = self._station.writer, Trial(self._station, plan)
        self._follow(plan, trial.observe)
        configured = threading.Event()
        writer.call(configured.set)
        self._wait(lambda: configured.is_set() and trial.ended.is_set(), _ANSWER_WITHIN_S)
        if not trial.ended.is_set():
            self._answer(self._with(scope, revision, "applied", None), on_trial=True)
            self._wait(lambda: trial.ended.is_set() or superseded(), _LONGEST_TRIAL_S)
            if superseded():
                trial.abandon("a newer patch came before its trial had ended")
        writer.call(partial(writer.observers.remove, trial.observe))
        return trial

    def _forget_muxes(self) -> None:
        """Those of a patch that was not kept."""
        station = self._station
        channels = (*station.local.channels.values(), *station.config.channels.values())
        station.rig.wires.forget_muxes([part for each in channels for _, part in each.parts()])

    def _conclude(
        self,
        scope: Scope,
        revision: str | None,
        status: Status,
        error: str | None,
        accepted: Accepted | None = None,
    ) -> None:
        error = error and error[:_LONGEST_ERROR]
        self._state = self._with(scope, revision, status, error)
        if accepted is not None:
            self._state = replace(self._state, accepted=accepted)
        self._store(self._state)
        message = f"the {scope}'s patch was {status.replace('_', ' ')}" + f": {error}" * bool(error)
        self._station.emit("config", message, scope=scope, revision=revision, status=status)
        self._answer()

    def _with(
        self, scope: Scope, revision: str | None, status: Status, error: str | None
    ) -> Patches:
        verdicts = self._state.verdicts | {scope: Verdict(revision, status, error)}
        return replace(self._state, verdicts=verdicts, latest=scope)

    def _store(self, state: Patches) -> None:
        try:
            self._station.documents.put(PATCHES, _KEY, state)
        except InputError as error:
            self._station.emit("storage", f"{error}; a restart will use the patch before")

    def _answer(self, state: Patches | None = None, on_trial: bool = False) -> None:
        state = state or self._state
        verdicts = {scope: state.verdicts.get(scope, Verdict()) for scope in SCOPES}
        # `revision` is the node's, so a fleet patch must not make a refused one look applied.
        latest = verdicts[state.latest] if verdicts[state.latest].error else verdicts["node"]
        answer = {
            "status": latest.status,
            "revision": verdicts["node"].revision,
            "error": latest.error,
            "on_trial": on_trial,
            "patches": verdicts,
            "effective": remote.public(self._station.config),
        }
        link = self._station.link
        link.retain(link.topic("config/state"), msgspec.json.encode(answer))

    def _all_have_read(self) -> bool:
        return all(map(self._station.newest, self._station.config.channels))

    def _wait(self, done: Callable[[], bool], timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not (done() or time.monotonic() > deadline or self._stopping.wait(0.02)):
            pass


def _sha256(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()
