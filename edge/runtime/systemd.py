"""Telling systemd that the daemon is up and alive. Outside systemd this does nothing."""

import contextlib
import math
import os
import socket
import time


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        self.every_s = (int(microseconds) / 4e6 if microseconds.isdecimal() else 0) or math.inf
        """How often the watchdog is fed."""
        self._fed = -math.inf

    def send(self, message: str) -> None:
        if self._address:
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as to,
            ):
                to.setblocking(False)
                to.sendto(message.encode(), self._address)

    def feed_watchdog(self) -> None:
        if self.every_s < math.inf and time.monotonic() - self._fed >= self.every_s:
            self._fed = time.monotonic()
            self.send("WATCHDOG=1")
