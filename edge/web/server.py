"""Serving the page beside the daemon, within fixed bounds."""

import contextlib
import logging
import socket
import threading
from collections.abc import Iterator
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from edge.daemon import Daemon
from edge.web.app import create_app
from edge.web.node import Node
from edge.web.thrift import Paced

THREADS = 3
CONNECTIONS = 200
IDLE_S = 10


@contextlib.contextmanager
def serving(daemon: Daemon, listener: socket.socket, speed: float = 1.0) -> Iterator[None]:
    # A queue or a full house is how the bounds work, and must not let a client fill the journal.
    logging.getLogger("waitress").setLevel(logging.ERROR)
    sockets: dict[int, Any] = {}
    server: Any = create_server(
        Paced(create_app(Node(daemon, speed))),
        map=sockets,
        sockets=[listener],
        threads=THREADS,
        connection_limit=CONNECTIONS,
        channel_timeout=IDLE_S,
        cleanup_interval=2,
        max_request_header_size=16_384,
        max_request_body_size=1024,
        recv_bytes=2048,  # bounds how many requests one connection can queue
        asyncore_use_poll=True,
        log_socket_errors=False,
        ident="kelvind",
    )
    thread = threading.Thread(target=server.run, name="web", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.task_dispatcher.shutdown(timeout=0.2)
        server.trigger.pull_trigger(lambda: wasyncore.close_all(sockets))
        thread.join(0.2)
