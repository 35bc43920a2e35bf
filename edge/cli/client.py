"""Reaching the broker from a command."""

import contextlib
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.cli.output import warn
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.config.mqtt import Mqtt
    from edge.mqtt.connection import Connection, Message

_QUIET_S = 0.4
_SUBSCRIBE_S = 10.0
_LONGEST_SURVEY_S = 30.0
_NO_BROKER = "; start one there, or name another with --broker or --config"


@dataclass
class Client:
    connection: "Connection"
    prefix: str
    node: str | None
    _early: "list[Message]" = field(default_factory=list)

    def root(self) -> str:
        """The node's topics. If none was named, those of the only node that is online."""
        if self.node is None:
            online = self.online()
            if len(online) != 1:
                found = f"online are: {', '.join(online[:20])}" if online else "none is online"
                raise InputError(f"name the node with --node; {found} at {self.connection.address}")
            self.node = online[0]
        return f"{self.prefix}/{self.node}"

    def online(self) -> list[str]:
        found = self.survey("status")
        return sorted(node for node in found if found[node]["status"] == b"online")

    def survey(self, *topics: str) -> dict[str, dict[str, bytes]]:
        """Every node's retained payloads, by topic. MQTT marks no end, so silence must do."""
        found: dict[str, dict[str, bytes]] = {}
        unasked = [f"{self.prefix}/+/{topic}" for topic in topics]
        began = heard = time.monotonic()
        while unasked or time.monotonic() < heard + _QUIET_S * (1 if found else 4):
            if unasked:
                # At QoS 1, mosquitto would drop what is beyond its queue of 1,000.
                self.subscribe(unasked.pop(0), qos=0)
                heard = time.monotonic()
            for message in self.receive():
                node, _, topic = message.topic.removeprefix(f"{self.prefix}/").partition("/")
                if topic in topics and message.payload:
                    heard = heard if topic in found.get(node, ()) else time.monotonic()
                    found.setdefault(node, {})[topic] = message.payload
            if time.monotonic() > began + _LONGEST_SURVEY_S:
                warn(f"the broker was still sending after {_LONGEST_SURVEY_S:g} s; some is missing")
                break
        for topic in topics:
            self.connection.unsubscribe(f"{self.prefix}/+/{topic}")
        return found

    def subscribe(self, topic: str, qos: int = 1) -> None:
        """Returns once the broker has granted it."""
        verdicts: list[str | None] = []
        self.connection.subscribe(topic, verdicts.append, qos)
        self._await(verdicts, f"a subscription to {topic}", _SUBSCRIBE_S)

    def publish(self, topic: str, payload: bytes, timeout_s: float, retained: bool = False) -> None:
        """Returns once the broker has taken it."""
        from edge.mqtt.connection import Message

        verdicts: list[str | None] = []
        self.connection.publish(Message(topic, payload, retained), verdicts.append)
        self._await(verdicts, topic, timeout_s)

    def _await(self, verdicts: list[str | None], what: str, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not verdicts and time.monotonic() < deadline:
            self._early += self.connection.pump(0.05)
        if verdicts != [None]:
            raise OSError(f"the broker did not take {what}: {(verdicts or ['no answer'])[0]}")

    def receive(self) -> "list[Message]":
        early, self._early = self._early, []
        return early or self.connection.pump(0.1)

    @staticmethod
    def document(message: "Message | bytes") -> dict[str, Any]:
        """Empty unless the payload is a JSON object: anyone may publish anything."""
        import msgspec

        try:
            payload = message if isinstance(message, bytes) else message.payload
            return msgspec.json.decode(payload, type=dict[str, Any])
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return {}


def open_client(broker: str | None, node: str | None, config: Path | None) -> Client:
    """To the first broker that answers."""
    from edge.config.load import check_name
    from edge.mqtt.connection import connect_any

    if node is not None:
        check_name(node, "--node")
    settings, own_node = _access(broker, config)
    try:
        return Client(connect_any(settings, "--broker"), settings.prefix, node or own_node)
    except OSError as error:
        if broker or config:
            raise
        raise OSError(f"{error}{_NO_BROKER}") from None


def survey_each(
    broker: str | None, config: Path | None, *topics: str
) -> list[dict[str, dict[str, bytes]]]:
    """A survey of every broker that answers, and a warning for each that does not."""
    from edge.mqtt.connection import connect

    settings, _ = _access(broker, config)
    surveys, problems = [], []
    for address in settings.addresses("--broker"):
        try:
            with contextlib.closing(connect(address, settings)) as connection:
                surveys.append(Client(connection, settings.prefix, None).survey(*topics))
        except OSError as error:
            problems.append(str(error))
    if not surveys:
        raise OSError("; ".join(problems) + ("" if broker or config else _NO_BROKER))
    for problem in problems:
        warn(problem)
    return surveys


def _access(broker: str | None, config: Path | None) -> "tuple[Mqtt, str | None]":
    """The options win over the file, and the file over the defaults."""
    import msgspec

    from edge.config.load import load_access
    from edge.config.mqtt import Mqtt

    settings, own_node = load_access(config) if config else (Mqtt(), None)
    return msgspec.structs.replace(settings, broker=broker or settings.broker), own_node
