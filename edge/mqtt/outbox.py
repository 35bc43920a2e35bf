"""Feeding one stored stream to the broker: in order, at least once, a small window at a time."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial

from edge.mqtt.connection import Connection, Message
from edge.mqtt.refusals import RETRY_S
from edge.store.stream import Stream

WINDOW = 20
"""Unacknowledged messages at most: the receive maximum that mosquitto announces."""


class Outbox:
    """Lives as long as one connection, and starts from the stream's delivery cursor."""

    def __init__(
        self,
        stream: Stream,
        topic: str,
        connection: Connection,
        on_answer: Callable[[str, str | None], None],
    ) -> None:
        self._stream = stream
        self._topic = topic
        self._connection = connection
        self._on_answer = on_answer
        self._generation = stream.generation
        self._sent = stream.delivered
        self._in_flight: deque[int] = deque()
        self._accepted: set[int] = set()
        self._attempt = 0
        self._paused_until = 0.0

    def feed(self) -> None:
        if self._generation != self._stream.generation:
            self._start_over()
        if self._in_flight and not self._connection.is_v5:
            return  # NATS would store these ahead of one that it has dropped during an election
        room = WINDOW - self._connection.unacknowledged
        if room <= 0 or self._sent >= self._stream.newest or time.monotonic() < self._paused_until:
            return
        for number, payload in self._stream.after(self._sent, room, self._generation):
            answered = partial(self._answered, self._attempt, number)
            self._connection.publish(Message(self._topic, payload), answered)
            self._in_flight.append(number)
            self._sent = number

    def _answered(self, attempt: int, number: int, refusal: str | None) -> None:
        if attempt != self._attempt:
            return
        self._on_answer(self._topic, refusal)
        if refusal:
            self._start_over()
            self._paused_until = time.monotonic() + RETRY_S
            return
        self._accepted.add(number)
        while self._in_flight and self._in_flight[0] in self._accepted:
            self._accepted.remove(self._in_flight[0])
            self._stream.mark_delivered(self._in_flight.popleft(), self._generation)

    def _start_over(self) -> None:
        self._attempt += 1
        self._generation = self._stream.generation
        self._sent = self._stream.delivered
        self._in_flight.clear()
        self._accepted.clear()
