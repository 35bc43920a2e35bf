"""A serial transport that answers from a script of literal bytes."""

from collections import deque

from edge.buses.serial_line import SerialLine
from edge.clock import ManualClock


class Transcript:
    """Each step is the bytes expected out, then the chunks that come back. b"" is a silence."""

    def __init__(self, *steps):
        self.steps = deque(steps)
        self.incoming = deque()

    def line(self, settings, clock=None):
        return SerialLine("ttyTEST", self, settings, clock or ManualClock())

    def write(self, data):
        expected, *chunks = self.steps.popleft()
        assert data == expected
        self.incoming.extend(chunks)

    def read(self, timeout_s):
        # The chunks are still on their way when the line looks without waiting.
        return self.incoming.popleft() if self.incoming and timeout_s else b""

    def close(self):
        pass
