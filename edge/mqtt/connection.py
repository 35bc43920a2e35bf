"""One connection to a broker, driven by the thread that owns it.

paho's own thread and offline queue are not used. A lost connection is thrown away with all that
paho held, so that the store is the only backlog and no callback races with its caller.
"""

import select
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from edge.config.mqtt import Mqtt
from edge.mqtt.address import Address
from edge.mqtt.credentials import read_credentials

_CONNECT_TIMEOUT_S = 3.0
_UNSUPPORTED_PROTOCOL = 132
# An MQTT 5 broker drops anything larger unannounced. Below it, the sender is told our own limit.
_LARGEST_PACKET = 32 * 2**20

Acknowledged = Callable[[str | None], None]
"""Called with None when the broker has taken a message, or with its reason for refusing."""


class BrokerError(OSError):
    """There is no usable connection."""


class _WrongProtocolError(BrokerError):
    pass


class _ClosedError(_WrongProtocolError):
    """The broker hung up without a word, as some do at MQTT 5, and any may while it starts."""


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    payload: bytes
    retained: bool = False


def connect(
    address: Address, settings: Mqtt, client_id: str = "", will: Message | None = None
) -> "Connection":
    """MQTT 5 where the broker has it, else 3.1.1."""
    dial = partial(Connection, address, settings, client_id, will)
    try:
        return dial(paho.MQTTv5)
    except _ClosedError:
        dial(paho.MQTTv311).close()
    except _WrongProtocolError:
        return dial(paho.MQTTv311)
    try:  # it is known to be up now, and 3.1.1 would hide a denied publish
        return dial(paho.MQTTv5)
    except _WrongProtocolError:
        return dial(paho.MQTTv311)


def connect_any(settings: Mqtt, where: str = "mqtt.broker") -> "Connection":
    """To the first of the brokers that answers."""
    problems = []
    for address in settings.addresses(where):
        try:
            return connect(address, settings)
        except BrokerError as error:
            problems.append(str(error))
    raise BrokerError("; ".join(problems))


class Connection:
    def __init__(
        self,
        address: Address,
        settings: Mqtt,
        client_id: str,
        will: Message | None,
        protocol: MQTTProtocolVersion,
    ) -> None:
        self.address = address
        self.is_v5 = protocol == paho.MQTTv5
        self._received: list[Message] = []
        self._waiting: dict[int, Acknowledged | None] = {}
        self._answered: list[tuple[int, ReasonCode]] = []
        self._verdict: ReasonCode | None = None
        self._largest_taken: int | None = None
        self._client = paho.Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=protocol, reconnect_on_failure=False
        )
        self._client.connect_timeout = _CONNECT_TIMEOUT_S
        self._client.on_connect = self._on_connect
        self._client.on_message = self._on_message
        self._client.on_publish = self._on_publish
        self._client.on_subscribe = self._on_subscribe
        credentials = read_credentials(settings)
        if settings.username:
            self._client.username_pw_set(settings.username, credentials.password)
        if credentials.tls:
            self._client.tls_set_context(credentials.tls)
        if will:
            self._client.will_set(will.topic, will.payload, qos=1, retain=will.retained)
        try:
            self._open(settings)
        except BrokerError:
            self.abandon()
            raise

    @property
    def unacknowledged(self) -> int:
        return len(self._waiting)

    @property
    def congested(self) -> bool:
        """The socket is full, and paho would hold anything more in memory."""
        return self._client.want_write()

    def publish(self, message: Message, then: Acknowledged | None = None) -> None:
        """At QoS 1. `then` is called from a later `pump`."""
        size = len(message.topic) + len(message.payload)
        if self._largest_taken and size > self._largest_taken:  # it would hang up, and not say why
            raise BrokerError(
                f"{message.topic} needs over {size} bytes, and the broker at {self.address} takes "
                f"{self._largest_taken}; raise its limit (max_packet_size in mosquitto)"
            )
        sent = self._client.publish(message.topic, message.payload, 1, message.retained)
        self._waiting[sent.mid] = then

    def show(self, newest: Sequence[tuple[str, bytes]]) -> None:
        """Topics and payloads, retained at QoS 0. They share packets, and wake the broker once."""
        # For its callback paho makes up an acknowledgement, which costs as much as the publish.
        self._client.on_publish = None
        self._cork(True)
        for topic, payload in newest:
            self._client.publish(topic, payload, qos=0, retain=True)
        self._cork(False)
        self._client.on_publish = self._on_publish

    def subscribe(self, topic: str, then: Acknowledged | None = None, qos: int = 1) -> None:
        """Under MQTT 3.1.1, which is what NATS speaks, always at QoS 0.

        A NATS cluster elects a leader for each QoS 1 subscription. With a server down that often
        times out, and readings wait behind it. Our sessions are clean, so QoS 1 would keep
        nothing for us through an outage anyway.
        """
        if self.is_v5:
            options = SubscribeOptions(qos=qos, retainAsPublished=True)
            _, message_id = self._client.subscribe(topic, options=options)
        else:
            _, message_id = self._client.subscribe(topic, qos=0)
        if message_id is not None:
            self._waiting[message_id] = then

    def unsubscribe(self, topic: str) -> None:
        self._client.unsubscribe(topic)

    def pump(self, timeout_s: float, also_wake_on: Sequence[socket.socket] = ()) -> list[Message]:
        """Do the network's work once, and return the messages that came in."""
        link: Any = self._client.socket()
        if link is None:
            raise BrokerError(f"the connection to {self.address} was lost")
        # TLS may hold decrypted bytes that select cannot see.
        buffered = getattr(link, "pending", int)() > 0
        readable, writable, _ = select.select(
            [link, *also_wake_on],
            [link] if self.congested else [],
            [],
            0 if buffered else timeout_s,
        )
        if buffered or link in readable:
            self._client.loop_read()
        if writable:
            self._client.loop_write()
        self._client.loop_misc()
        answered, self._answered = self._answered, []
        for message_id, reason in answered:
            if then := self._waiting.pop(message_id, None):
                then(str(reason) if reason.is_failure else None)
        received, self._received = self._received, []
        return received

    def close(self) -> None:
        """Say goodbye, so that the broker does not send the will."""
        self._client.disconnect()
        self.abandon()

    def abandon(self) -> None:
        if link := self._client.socket():
            link.close()

    def _cork(self, corked: bool) -> None:
        if hasattr(socket, "TCP_CORK") and isinstance(link := self._client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, corked)

    def _open(self, settings: Mqtt) -> None:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = _LARGEST_PACKET
        try:
            self._client.connect(
                self.address.host,
                self.address.port,
                settings.keepalive,
                properties=properties if self.is_v5 else None,
            )
        except (OSError, ValueError) as error:
            if why := getattr(error, "verify_message", None):
                raise BrokerError(
                    f"the certificate of the broker at {self.address} is not trusted: {why}; "
                    "check mqtt.ca_file, the broker's name and this node's clock"
                ) from error
            raise BrokerError(f"cannot reach the broker at {self.address}: {error}") from error
        if isinstance(link := self._client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        deadline = time.monotonic() + _CONNECT_TIMEOUT_S
        while self._verdict is None and self._client.socket():
            if time.monotonic() > deadline:
                raise BrokerError(f"the broker at {self.address} does not answer")
            self.pump(0.1)
        if self._verdict is None:
            wants = "a client certificate that it trusts" if settings.uses_tls else "TLS"
            raise _ClosedError(f"the broker at {self.address} hung up; it may want {wants}")
        if self._verdict.is_failure:
            kind = _WrongProtocolError if self._verdict == _UNSUPPORTED_PROTOCOL else BrokerError
            raise kind(f"the broker at {self.address} refused the connection: {self._verdict}")

    def _on_connect(
        self, _client: Any, _data: Any, _flags: Any, reason: ReasonCode, properties: Any
    ) -> None:
        self._verdict = reason
        self._largest_taken = getattr(properties, "MaximumPacketSize", None)

    def _on_message(self, _client: Any, _data: Any, message: paho.MQTTMessage) -> None:
        self._received.append(Message(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(self, _client: Any, _data: Any, mid: int, reason: ReasonCode, _: Any) -> None:
        if mid in self._waiting:
            self._answered.append((mid, reason))

    def _on_subscribe(
        self, client: Any, data: Any, mid: int, reasons: list[ReasonCode], _: Any
    ) -> None:
        self._on_publish(client, data, mid, reasons[0], None)
