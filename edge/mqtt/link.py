"""The daemon's side of the broker: one thread that connects, reconnects and publishes."""

import contextlib
import itertools
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial

from edge.config.load import Config
from edge.errors import ConfigError
from edge.mqtt.address import Address
from edge.mqtt.connection import BrokerError, Connection, Message, connect
from edge.mqtt.outbox import WINDOW, Outbox
from edge.mqtt.refusals import Refusals
from edge.store.archive import Archive

_log = logging.getLogger(__name__)

_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 4.0
_STEADY_S = 2 * _LONGEST_RETRY_S
_LONGEST_IDLE_S = 1.0
_FAREWELL_S = 0.6
_MOST_NOTES = 256
_MOST_LOG_LINES = 20


class Link:
    """Other threads only leave work here, so the network never delays a measurement."""

    def __init__(self, config: Config, archive: Archive) -> None:
        settings = config.mqtt
        self.root = f"{settings.prefix}/{config.node}"
        self.last_progress = time.monotonic()
        self.broker: Address | None = None
        """Where the link is connected to, if anywhere."""
        self.refusals = 0
        self.problem: str | None = None
        self._settings = settings
        self._client_id = self.root.replace("/", "-")
        self._archive = archive
        self._lock = threading.Lock()
        self._retained: dict[str, bytes] = {}
        self._retained_due: dict[str, bytes] = {}
        self._present: dict[str, bytes] = {}
        self._present_due: dict[str, bytes] = {}
        self._notes: deque[Message] = deque(maxlen=_MOST_NOTES)
        self._handlers: dict[str, Callable[[Message], None]] = {}
        self._reported: set[str] = set()
        self._refused = Refusals()
        self._stopping = threading.Event()
        self._bell, self._bell_pull = socket.socketpair()
        self._bell.setblocking(False)
        self._bell_pull.setblocking(False)

    def topic(self, name: str) -> str:
        return f"{self.root}/{name}"

    def fleet_topic(self, name: str) -> str:
        return f"{self._settings.prefix}/_fleet/{name}"

    def listen(self, topic: str, handler: Callable[[Message], None]) -> None:
        """Before `run`. The handler runs on the link's thread, so it should only enqueue."""
        self._handlers[topic] = handler

    def retain(self, topic: str, payload: bytes) -> None:
        """Keep a retained topic at this payload, also after a broker comes back empty."""
        with self._lock:
            self._retained[topic] = self._retained_due[topic] = payload
        self.wake()

    def send(self, topic: str, payload: bytes) -> None:
        """Not retained and not stored. The newest few wait through an outage."""
        self._notes.append(Message(topic, payload))
        self.wake()

    def withdraw(self, topic: str) -> None:
        with self._lock:
            for held in (self._retained, self._present, self._present_due):
                held.pop(topic, None)
            self._retained_due[topic] = b""
        self.wake()

    def show(self, newest: Mapping[str, bytes]) -> None:
        """Retained at QoS 0. A value that has not gone out yet is replaced, not queued."""
        with self._lock:
            self._present.update(newest)
            self._present_due.update(newest)
        self.wake()

    def wake(self) -> None:
        with contextlib.suppress(OSError):  # a full pipe is already ringing
            self._bell_pull.send(b"!")

    def stop(self) -> None:
        self._stopping.set()
        self.wake()

    def run(self) -> None:
        addresses = self._settings.addresses()
        will = Message(self.topic("status"), b"offline", retained=True)
        retry_s = _FIRST_RETRY_S
        with self._bell, self._bell_pull:
            for address in itertools.cycle(addresses):
                started = self.last_progress = time.monotonic()
                try:
                    self._serve(connect(address, self._settings, self._client_id, will))
                except (BrokerError, ConfigError) as error:
                    self._report(f"{error}; readings are kept until it is back")
                if time.monotonic() - started > _STEADY_S:
                    retry_s = _FIRST_RETRY_S
                if self._stopping.wait(retry_s / len(addresses)):
                    return
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _serve(self, connection: Connection) -> None:
        began_s = time.monotonic()
        where = f"the broker at {connection.address}, publishing under {self.root}/"
        self._log_once(logging.INFO, f"connected to {where}")
        outboxes = [
            Outbox(stream, self.topic(name), connection, self._answered)
            for name, stream in self._archive.streams.items()
        ]
        self._refused = Refusals()
        idle_s = min(self._settings.keepalive / 4, _LONGEST_IDLE_S)  # new work rings the bell
        try:
            self._greet(connection)
            self.broker, self.problem = connection.address, None
            while not self._stopping.is_set():
                self._exchange(connection, outboxes, idle_s)
            self._say_farewell(connection, outboxes)
        finally:
            self.broker = None
            connection.abandon()
            if time.monotonic() - began_s > _STEADY_S:
                self._reported.clear()

    def _greet(self, connection: Connection) -> None:
        for topic in self._handlers:
            self._subscribe(connection, topic)
        self._say_online(connection)
        self._subscribe(connection, self.topic("status"))
        with self._lock:
            self._retained_due.update(self._retained)
            self._present_due.update(self._present)

    def _subscribe(self, connection: Connection, topic: str) -> None:
        again = partial(self._subscribe, connection, topic)
        what = f"a subscription to {topic}"
        connection.subscribe(topic, partial(self._answered, what, again=again))

    def _say_online(self, connection: Connection) -> None:
        online = Message(self.topic("status"), b"online", retained=True)
        self._publish(connection, online, partial(self._say_online, connection))

    def _exchange(self, connection: Connection, outboxes: list[Outbox], timeout_s: float) -> None:
        self.last_progress = time.monotonic()
        with contextlib.suppress(BlockingIOError):
            self._bell.recv(4096)
        self._refused.retry()
        if self._present_due and not connection.congested:
            connection.show(self._take(self._present_due, len(self._present)))
        for topic, payload in self._take(self._retained_due, WINDOW - connection.unacknowledged):
            again = partial(self._retain_again, topic)
            self._publish(connection, Message(topic, payload, retained=True), again)
        while self._notes and connection.unacknowledged < WINDOW:
            note = self._notes.popleft()  # it is not sent twice, so its refusal only lapses
            self._publish(connection, note, partial(self._answered, note.topic, None))
        for outbox in () if self._archive.damaged else outboxes:
            outbox.feed()
        for message in connection.pump(timeout_s, [self._bell]):
            if handler := self._handlers.get(message.topic):
                handler(message)
            elif message.topic == self.topic("status") and message.payload != b"online":
                self._say_online(connection)  # the will of an earlier connection has come late

    def _take(self, due: dict[str, bytes], most: int) -> list[tuple[str, bytes]]:
        with self._lock:
            return [(topic, due.pop(topic)) for topic in list(due)[: max(most, 0)]]

    def _say_farewell(self, connection: Connection, outboxes: list[Outbox]) -> None:
        """Deliver what a short wait allows. The rest is stored, and goes out at the next start."""
        deadline = time.monotonic() + _FAREWELL_S / 2
        self._exchange(connection, outboxes, 0)
        while time.monotonic() < deadline and (connection.unacknowledged or self._archive.backlog):
            self._exchange(connection, outboxes, 0.02)
        connection.publish(Message(self.topic("status"), b"offline", retained=True))
        while time.monotonic() < deadline + _FAREWELL_S / 2 and connection.unacknowledged:
            connection.pump(0.02)
        if not connection.unacknowledged:  # otherwise the will has to say it
            connection.close()

    def _publish(self, connection: Connection, message: Message, again: Callable[[], None]) -> None:
        connection.publish(message, partial(self._answered, message.topic, again=again))

    def _retain_again(self, topic: str) -> None:
        with self._lock:
            self._retained_due[topic] = self._retained.get(topic, b"")

    def _answered(
        self, what: str, refusal: str | None, again: Callable[[], None] | None = None
    ) -> None:
        if refusal:
            self.refusals += 1
            problem = f"the broker refused {what}: {refusal}; if this lasts, check its ACL"
            self._refused.add(what, problem, again)
            self._report(problem)
        elif self.problem:
            self._refused.settle(what)
            self.problem = self._refused.newest
            if not self.problem:
                _log.info("the broker no longer refuses anything")

    def _report(self, problem: str) -> None:
        self._log_once(logging.WARNING, problem)
        self.problem = problem

    def _log_once(self, level: int, line: str) -> None:
        """An outage or a link that flaps is one line for each cause, not one for each attempt."""
        if line not in self._reported and len(self._reported) < _MOST_LOG_LINES:
            self._reported.add(line)
            _log.log(level, "%s", line)
