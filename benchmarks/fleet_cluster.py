"""Three NATS servers on loopback, and a subscriber that shares no code with the daemon."""

import contextlib
import http.client
import json
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from edge.sim.broker import LOOPBACK, LocalBroker, free_port

# Otherwise what a dead server held for a subscriber comes 30 s late, behind newer messages.
_IN_ORDER = 'max_ack_pending: 1, ack_wait: "2s"'


def wait(condition: Callable[[], object], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


class Cluster:
    def __init__(self, folder: Path) -> None:
        routes = [f"{LOOPBACK}:{free_port()}" for _ in range(3)]
        self._monitors = [free_port() for _ in routes]
        urls = json.dumps([f"nats://{route}" for route in routes])
        self.servers = [
            LocalBroker(
                folder / f"server{n}",
                nats=True,
                mqtt=_IN_ORDER,
                settings=f'http: "{LOOPBACK}:{self._monitors[n]}"\n'
                f'cluster {{ name: fleet, listen: "{route}", routes: {urls} }}\n',
            )
            for n, route in enumerate(routes)
        ]

    def leader(self, stream: str | None = None) -> LocalBroker | None:
        """Of JetStream as a whole, or of one stream."""
        for server, port in zip(self.servers, self._monitors, strict=True):
            with contextlib.closing(http.client.HTTPConnection(LOOPBACK, port, timeout=5)) as web:
                web.request("GET", "/jsz?streams=true")
                state = json.load(web.getresponse())
            groups = {None: state.get("meta_cluster", {})} | {
                each["name"]: each.get("cluster", {})
                for account in state.get("account_details", [])
                for each in account.get("stream_detail", [])
            }
            if groups.get(stream, {}).get("leader") == f"kelvind{server.address.port}":
                return server
        return None

    def usage(self) -> tuple[float, float]:
        """CPU seconds and resident bytes, of all three together."""
        rows = [
            Path(f"/proc/{server.pid}/stat").read_text().rpartition(")")[2].split()
            for server in self.servers
        ]
        return (
            sum(int(row[11]) + int(row[12]) for row in rows) / os.sysconf("SC_CLK_TCK"),
            sum(int(row[21]) for row in rows) * os.sysconf("SC_PAGE_SIZE"),
        )


class Recorder:
    """Has a persistent session at QoS 1, and moves on to the next server when it loses one."""

    def __init__(self, servers: list[LocalBroker], name: str, topic: str, qos: int) -> None:
        self.messages: list[tuple[float, paho.MQTTMessage]] = []
        self.subscribed = threading.Event()
        self.server = servers[0]
        self._servers = servers
        self._subscription = (topic, qos)
        self._closing = threading.Event()
        self._client = paho.Client(
            CallbackAPIVersion.VERSION2, name, clean_session=not qos, reconnect_on_failure=False
        )
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = lambda _c, _d, got: self.messages.append((time.monotonic(), got))
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(10)

    def _run(self) -> None:
        while not self._closing.wait(0.2):
            with contextlib.suppress(OSError):
                self._client.connect(LOOPBACK, self.server.address.port, keepalive=10)
                while not (self._closing.is_set() or self._client.loop(0.1)):
                    pass
            self.server = self._servers[self._servers.index(self.server) - 1]
        self._client.disconnect()

    def _on_connect(self, client: paho.Client, _data: Any, flags: Any, why: Any, _: Any) -> None:
        if not (why.is_failure or (flags.session_present and self.subscribed.is_set())):
            client.subscribe(*self._subscription)

    def _on_subscribe(self, client: paho.Client, _data: Any, _mid: int, why: Any, _: Any) -> None:
        if why[0].is_failure:
            client.disconnect()
        else:
            self.subscribed.set()
