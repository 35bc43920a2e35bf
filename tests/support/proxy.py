"""A TCP relay on loopback, which can cut a link or let it fall silent."""

import contextlib
import select
import socket
import threading

from edge.mqtt.address import Address


class Relay:
    def __init__(self, target):
        self._target = (target.host, target.port)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = Address(*self._server.getsockname())
        self.hang_up_on = 0
        """So many of the next connections are closed at once."""
        self._peers = {}
        self._silent = []
        self._lock = threading.Lock()
        self._closing = False
        self._thread = threading.Thread(target=self._relay, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        self.cut()
        self._server.close()

    def fall_silent(self):
        """The present connections stay open and carry nothing. New ones work."""
        with self._lock:
            self._silent += self._peers
            self._peers.clear()

    def cut(self):
        self.fall_silent()
        with self._lock:
            while self._silent:
                self._silent.pop().close()

    def _relay(self):
        while not self._closing:
            with contextlib.suppress(OSError, ValueError):  # `cut` closes sockets under select
                for source in select.select([self._server, *list(self._peers)], [], [], 0.05)[0]:
                    with self._lock:
                        self._accept() if source is self._server else self._forward(source)

    def _accept(self):
        near = self._server.accept()[0]
        try:
            if self.hang_up_on:
                self.hang_up_on -= 1
                raise ConnectionAbortedError
            far = socket.create_connection(self._target)
        except OSError:
            near.close()
            return
        for each in (near, far):
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._peers |= {near: far, far: near}

    def _forward(self, source):
        if source not in self._peers:
            return
        with contextlib.suppress(OSError):
            if data := source.recv(65536):
                self._peers[source].sendall(data)
                return
        other = self._peers.pop(source)
        del self._peers[other]
        source.close()
        other.close()
