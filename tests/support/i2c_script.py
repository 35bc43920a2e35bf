"""An I²C transport that answers from a script of literal bytes."""

import errno
from collections import deque

from edge.buses.i2c import I2cBus, Location
from edge.clock import ManualClock

NACK = None


class I2cScript:
    """Each step is the hex expected out, then the hex that comes back, or NACK."""

    def __init__(self, *steps):
        self.steps = deque(steps)

    def driver(self, make):
        return make(I2cBus("i2c-test", self).device(Location(0x48)), ManualClock())

    def transfer(self, address, write, read):
        expected, reply = self.steps.popleft()
        assert write == bytes.fromhex(expected)
        if reply is NACK:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        assert read == len(bytes.fromhex(reply))
        return bytes.fromhex(reply)

    def close(self):
        pass
