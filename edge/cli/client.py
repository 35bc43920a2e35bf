"""Reaching the broker from a command."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edge.mqtt.connection import Connection


@dataclass(frozen=True)
class Client:
    connection: "Connection"
    prefix: str
    node: str | None


def open_client(broker: str | None, node: str | None, config: Path | None) -> Client:
    """The options win over the file, and the file over the defaults."""
    from edge.config.load import check_name, load
    from edge.config.settings import Mqtt
    from edge.mqtt.address import Address
    from edge.mqtt.connection import connect

    settings = Mqtt()
    if node is not None:
        check_name(node, "--node")
    if config:
        loaded = load(config)
        settings, node = loaded.settings.mqtt, node or loaded.node
    address = Address.parse(broker or settings.broker, "--broker")
    return Client(connect(address, settings), settings.prefix, node)
