"""A simulated serial cable with an instrument at its far end, and the faults of real ones."""

import re
import threading
from collections import deque
from dataclasses import dataclass
from typing import Protocol

from edge.clock import Clock
from edge.errors import BusError

_ABORT = b"\x03"
_BITS_PER_BYTE = 10


@dataclass(frozen=True, slots=True)
class Reply:
    text: str
    delay_s: float = 0.0
    """How long the instrument works before it starts to answer."""


class SerialInstrument(Protocol):
    def respond(self, command: str) -> Reply | None:
        """Act on one line, given without its terminator."""

    def power_cycle(self) -> None:
        """Back to the state at power-on."""


class SimulatedPort:
    """A SerialTransport. Faults may be injected from any thread.

    A read times out by when its reply is due, never by how long a sleep really took.
    """

    def __init__(
        self,
        instrument: SerialInstrument,
        clock: Clock,
        *,
        baud: int = 9600,
        reply_terminator: str = "\r\n",
        echo: bool = False,
    ) -> None:
        self.instrument = instrument
        self._clock = clock
        self._byte_s = _BITS_PER_BYTE / baud
        self._terminator = reply_terminator.encode()
        self._echo = echo
        self._lock = threading.Lock()
        self._unfinished = b""
        self._pending: deque[tuple[float, bytes]] = deque()
        self._plugged = True
        self._late_s = 0.0
        self._garble = False
        self._held_until = 0.0

    def unplug(self) -> None:
        with self._lock:
            self._plugged = False
            self._pending.clear()

    def plug_in(self) -> None:
        self._plugged = True

    def delay_next_reply(self, seconds: float) -> None:
        """Hold it up on the way, where an abort cannot reach it."""
        self._late_s = seconds

    def garble_next_reply(self) -> None:
        self._garble = True

    def power_cycle(self) -> None:
        with self._lock:
            self._pending.clear()
            self.instrument.power_cycle()

    def write(self, data: bytes) -> None:
        with self._lock:
            self._check_plugged()
            if _ABORT in data:
                self._abort()
                data = data.rpartition(_ABORT)[2]
            *commands, self._unfinished = re.split(rb"[\r\n]", self._unfinished + data)
            for command in filter(None, commands):
                if self._echo:
                    self._queue(command, 0.0)
                if reply := self.instrument.respond(command.decode("ascii", "replace")):
                    self._answer(reply)

    def read(self, timeout_s: float) -> bytes:
        with self._lock:
            self._check_plugged()
            wait_s, data = timeout_s, b""
            if self._pending:
                due_in_s = self._pending[0][0] - self._clock.monotonic()
                if due_in_s <= timeout_s:
                    data = self._pending.popleft()[1]
                    wait_s = due_in_s + len(data) * self._byte_s
        self._clock.sleep(wait_s)
        return data

    def close(self) -> None:
        """The instrument does not notice, and what it still has to say will come."""

    def _check_plugged(self) -> None:
        if not self._plugged:
            raise BusError("the simulated serial port is unplugged")

    def _abort(self) -> None:
        out_of_reach = max(self._clock.monotonic(), self._held_until)
        self._pending = deque(item for item in self._pending if item[0] <= out_of_reach)
        self._unfinished = b""

    def _answer(self, reply: Reply) -> None:
        data = reply.text.encode("ascii")
        if self._garble:
            data = data[:3] + b"\xfe" + data[4:]
        self._queue(data, reply.delay_s + self._late_s)
        if self._late_s:
            self._held_until = self._pending[-1][0]
        self._garble, self._late_s = False, 0.0

    def _queue(self, data: bytes, delay_s: float) -> None:
        free_at = max(self._clock.monotonic(), self._pending[-1][0] if self._pending else 0.0)
        self._pending.append((free_at + delay_s, data + self._terminator))
