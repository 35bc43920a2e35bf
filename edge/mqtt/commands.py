"""The `command` topic: each command is checked, run once, and answered on `command/result`."""

import contextlib
import logging
import queue
import time
from datetime import datetime
from functools import partial
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from edge import strict
from edge.config.base import Table
from edge.errors import InputError
from edge.mqtt import inbox
from edge.mqtt.connection import Message
from edge.procedures import basic, catalog
from edge.procedures.runner import Work
from edge.procedures.station import Station
from edge.reading import timestamp
from edge.store.command_ids import CommandIds

_log = logging.getLogger(__name__)

PER_SECOND = 10
BURST = 50
_MOST_WAITING = 2 * BURST
_LONGEST_ERROR = 500


class Command(Table, frozen=True):
    id: Annotated[str, Meta(min_length=1, max_length=128)] | int
    name: Annotated[str, Meta(max_length=64)]
    expires: Annotated[datetime, Meta(tz=True)] | Annotated[float, Meta(ge=0, le=2e11)]
    """RFC 3339, or seconds since the epoch."""
    args: dict[str, Any] | None = None

    @property
    def expires_s(self) -> float:
        return self.expires.timestamp() if isinstance(self.expires, datetime) else self.expires


class CommandDesk:
    """`receive` runs on the link's thread and only sorts; `run` has a thread of its own."""

    def __init__(self, station: Station) -> None:
        self.refused = 0
        self._station = station
        self._ids = CommandIds(station.documents)
        self._stops: dict[str, None] = {}
        self._stops_seen = 0
        self._rate = inbox.RateLimit(PER_SECOND, BURST)
        self._answer_rate = inbox.RateLimit(PER_SECOND, BURST)
        self._waiting: queue.Queue[tuple[Command, int] | None] = queue.Queue()

    def receive(self, message: Message) -> None:
        if not message.payload:  # someone has cleared a retained command
            return
        command_id = None
        try:
            document = inbox.decode(message.payload)
            if isinstance(document.get("id"), str | int) and len(str(document["id"])) <= 128:
                command_id = document["id"]
            if document.get("name") == "stop":  # a slip in them must not keep a motor running
                document.pop("args", None)
            self._sort(strict.convert(document, Command), message.retained)
        except InputError as error:
            self.refused += 1
            if self._answer_rate.allows():  # a flood is counted, and not echoed
                self._answer(command_id, "refused", error=str(error)[:_LONGEST_ERROR])

    def run(self) -> None:
        while waiting := self._waiting.get():
            command, stops_seen = waiting
            if command.name == "stop":
                with contextlib.suppress(InputError):  # it has acted, whatever the disk does
                    self._ids.add(str(command.id), command.expires_s, time.time())
                continue
            try:
                self._start(command, stops_seen)
            except Exception as error:
                if not isinstance(error, InputError):
                    _log.exception("the command %s failed unexpectedly", command.name)
                self.refused += 1
                self._answer(command.id, "refused", error=str(error)[:_LONGEST_ERROR])

    def stop(self) -> None:
        self._waiting.put(None)

    def _sort(self, command: Command, retained: bool) -> None:
        if retained:
            raise InputError("a retained command would run at every start; publish it unretained")
        self._check_fresh(command)
        if command.name == "stop":  # never behind a queue, a rate limit or the disk
            self._stops_seen += 1
            self._stops = dict.fromkeys([*list(self._stops)[-BURST:], str(command.id)])
            self._station.runner.start(basic.stop(self._station, {}), partial(self._tell, command))
        if self._rate.allows() and self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put((command, self._stops_seen))
        elif command.name != "stop":
            raise InputError(f"more than {PER_SECOND} commands a second")

    def _check_fresh(self, command: Command) -> None:
        if str(command.id) in self._ids or str(command.id) in self._stops:
            raise InputError(f"the id {command.id} was used before, and a command runs once")
        # The sender's clock is the real one, whatever the simulation's speed.
        if command.expires_s < time.time():
            raise InputError(
                f"the command has expired; the node's time is {timestamp(time.time())}"
            )

    def _start(self, command: Command, stops_seen: int) -> None:
        self._check_fresh(command)
        work = catalog.prepare(command.name, self._station, command.args or {})
        self._check_allowed(work)
        self._ids.add(str(command.id), command.expires_s, time.time())
        if work.occupies and stops_seen != self._stops_seen:
            raise InputError("a stop came after this command")
        self._station.runner.start(work, partial(self._tell, command))
        if work.occupies and stops_seen != self._stops_seen:  # it came during the start
            self._station.runner.cancel(work.occupies)

    def _check_allowed(self, work: Work) -> None:
        if work.needs and work.needs not in self._station.config.settings.commands.allow:
            raise InputError(
                f"commands that {work.needs} anything are off; "
                f'add "{work.needs}" to commands.allow in the node\'s own file'
            )

    def _tell(self, command: Command, status: str, **details: Any) -> None:
        self._answer(command.id, status, name=command.name, **details)
        if status != "running" and (command.name != "stop" or details["result"]["stopped"]):
            ending = f"failed: {details['error']}" if "error" in details else "is done"
            message = f"the command {command.name} {ending}"
            self._station.emit("command", message, id=command.id, name=command.name, status=status)

    def _answer(self, command_id: str | int | None, status: str, **details: Any) -> None:
        link = self._station.link
        answer = {"id": command_id, "status": status, **details}
        link.send(link.topic("command/result"), msgspec.json.encode(answer))
