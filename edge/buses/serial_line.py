"""Commands and replies on a serial line, kept in step with each other."""

import math
import re
import threading
import time
from collections import deque

from edge.buses.serial_port import SerialSettings, SerialTransport
from edge.clock import Clock
from edge.errors import DeviceError

DEFAULT_TIMEOUT_S = 2.0
_ABORT_S = 0.1
# Both limits end the wait for a device that never stops talking.
_LONGEST_REPLY = 200_000
_MOST_STRAY_LINES = 64
_LINE = re.compile(rb"[\r\n]*([^\r\n]+)[\r\n]")
_XON_XOFF = b"\x11\x13"


class SerialLine:
    """One instrument's line, for one thread. Raises DeviceError, or BusError for the port.

    A late reply looks just like the answer to the next query. So at first, and after any
    failure, the line asks for the instrument's identity and drops all that comes before it.
    """

    def __init__(
        self, name: str, transport: SerialTransport, settings: SerialSettings, clock: Clock
    ) -> None:
        self.name = name
        self._transport = transport
        self._settings = settings
        self._clock = clock
        self._received = b""
        self._echoes: deque[str] = deque(maxlen=_MOST_STRAY_LINES)
        self._sent_at = -math.inf
        self._in_step = False
        self._identity_owed = False
        self._off: str | None = None
        self._writing = threading.Lock()
        self._attended = time.monotonic()

    def send(self, text: str) -> None:
        """A command with no reply. Goes out even when out of step, as "output off" must."""
        self._clock.sleep(self._sent_at + self._settings.gap_s - self._clock.monotonic())
        was_in_step, self._in_step = self._in_step, False
        with self._writing:
            self._write(text)
        self._in_step = was_in_step
        self._sent_at = self._clock.monotonic()
        if self._settings.echo:
            self._echoes.append(text.strip().lower())

    def query(self, text: str, timeout_s: float = DEFAULT_TIMEOUT_S) -> str:
        """The one-line reply. The timeout is the longest silence, so a long reply needs no more."""
        if text == self._settings.identity_query:
            return self.identify(timeout_s)
        if not self._in_step or self._unprompted_input():
            self.identify()
        self.send(text)
        self._in_step = False
        reply = self._answer(text, timeout_s)
        self._in_step = True
        return reply

    def identify(self, timeout_s: float = DEFAULT_TIMEOUT_S) -> str:
        """Abort what the instrument is doing, get in step, and return its identity."""
        self._in_step = False
        self.abort()
        self._transport.read(0)
        self._received = b""
        asked_before, self._identity_owed = self._identity_owed, True
        self.send(self._settings.identity_query)
        identity = self._await_identity(timeout_s, until_silent=asked_before)
        self._in_step, self._identity_owed = True, False
        return identity

    def abort(self) -> None:
        """Interrupt the instrument, if it can be, so that it acts on the next command at once."""
        if self._settings.abort:
            self._in_step = False
            # An abort also drops unread commands, and the last one may be "output off".
            self._clock.sleep(self._sent_at + _ABORT_S - self._clock.monotonic())
            self._transport.write(self._settings.abort)
            self._clock.sleep(_ABORT_S)

    def arm(self, off: str) -> None:
        """An output is about to go on, and this command turns it off."""
        self._attended, self._off = time.monotonic(), off

    def disarm(self) -> None:
        self._off = None

    def unattended(self, for_s: float) -> bool:
        """Whether an output may be on, with nothing sent for so many real seconds."""
        return self._off is not None and time.monotonic() - self._attended >= for_s

    def cut_off(self) -> bool:
        """From any thread, in place of an owner that hangs or has lost the cable. True if sent."""
        off = self._off
        if off is None or not self._writing.acquire(blocking=False):
            return False
        try:
            self._write(off)
            self._off = None
        except DeviceError:
            return False
        finally:
            self._writing.release()
        return True

    def close(self) -> None:
        """Never raises. The next command opens the port again."""
        self._in_step = False
        self._transport.close()

    def _write(self, text: str) -> None:
        self._attended = time.monotonic()
        self._transport.write((text + self._settings.terminator).encode("ascii"))

    def _unprompted_input(self) -> bool:
        self._in_step = False  # stays so if the port fails
        self._received += self._transport.read(0)
        lines = _text(self._received).lower().splitlines()
        # The last echo may still be on its way.
        return any(
            line.strip() and not any(echo.startswith(line.strip()) for echo in self._echoes)
            for line in lines
        )

    def _answer(self, query: str, timeout_s: float) -> str:
        reply = self._next_line(timeout_s)
        if reply is None:
            raise DeviceError(f"no reply to {query} on {self.name} within {timeout_s:g} s")
        if "\ufffd" in reply or not reply.isprintable() or self._is_identity(reply):
            raise DeviceError(f"a garbled reply to {query} on {self.name}: {reply[:60]!a}")
        return reply

    def _await_identity(self, timeout_s: float, until_silent: bool) -> str:
        """With an earlier request unanswered, only the last identity to come is ours."""
        last = None
        for _ in range(_MOST_STRAY_LINES):
            line = self._next_line(timeout_s)
            if line is None:
                if last is not None and self._is_identity(last):
                    return last
                break
            if self._is_identity(line) and not until_silent:
                return line
            last = line
        heard = last or _text(self._received).strip()
        settings = self._settings
        raise DeviceError(
            f"no reply to {settings.identity_query} on {self.name}"
            + (f", only {heard[:60]!a}" if heard else "")
            + f"; check the cable, and that the instrument is on and set to RS-232 at "
            f"{settings.baud} baud {settings.data_bits}{settings.parity}{settings.stop_bits}"
        )

    def _is_identity(self, line: str) -> bool:
        return re.search(self._settings.identity_pattern, line) is not None

    def _next_line(self, timeout_s: float) -> str | None:
        """The next line that is neither blank nor an echo, or None after a silence."""
        budget = _LONGEST_REPLY
        while budget > 0:
            if match := _LINE.match(self._received):
                self._received = self._received[match.end() :]
                line = _text(match[1]).strip()
                if line and line.lower() not in self._echoes:
                    return line
            elif chunk := self._transport.read(timeout_s):
                self._received += chunk
                budget -= len(chunk)
            else:
                return None
        raise DeviceError(f"{self.name} sent {_LONGEST_REPLY} bytes with no reply among them")


def _text(data: bytes) -> str:
    return data.translate(None, _XON_XOFF).decode("ascii", "replace")
