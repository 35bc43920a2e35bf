"""Telling I²C chips apart with bytes that none of those at the same address takes for a command.

Never sent to 0x40-0x4F: 0x02, 0x03 and 0x06 to 0x09, which stop, reset and start an ADS122C04,
and 0x2F, which resets an ADT7420. No register is written.
"""

import binascii
from collections.abc import Callable
from typing import NamedTuple

from edge.buses.i2c import I2cDevice, NoAnswerError
from edge.clock import Clock
from edge.errors import BusError, DeviceError
from edge.sensors.catalog import DIGITAL
from edge.sensors.sht4x import Sht4x

_SHT4X_BUSY_S = 0.01  # after an earlier command it refuses everything


class Chip(NamedTuple):
    device: str
    mark: str = ""
    """Differs from one specimen to the next, where the chip has such a thing."""


def identify(device: I2cDevice, clock: Clock) -> Chip | None:
    """None for a chip that is not known. Nothing is sent to an address that no known chip has."""
    for addresses, ask in _QUESTIONS:
        if device.location.address in addresses:
            try:
                if chip := ask(device, clock):
                    return chip
            except BusError:
                raise
            except DeviceError:  # a chip may refuse a pointer that it does not have
                continue
    return None


def _sht4x(device: I2cDevice, clock: Clock) -> Chip | None:
    """Only a chip that refuses a plain read gets the command. The first may find an old result."""
    clock.sleep(_SHT4X_BUSY_S)
    try:
        device.receive(1)
        device.receive(1)
    except NoAnswerError:
        return Chip("sht4x", Sht4x(device, clock).open().serial or "")
    return None


def _tmp11x(device: I2cDevice, _: Clock) -> Chip | None:
    identity = int.from_bytes(device.read(0x0F, 2))
    if identity & 0x0FFF != 0x0117:
        return None
    return Chip("tmp119" if identity == 0x2117 else "tmp117", device.read(0x05, 2).hex())


def _adt7420(device: I2cDevice, _: Clock) -> Chip | None:
    return Chip("adt7420") if device.read(0x0B, 1)[0] & 0xF8 == 0xC8 else None


def _mcp9808(device: I2cDevice, _: Clock) -> Chip | None:
    known = device.read(0x06, 2) == b"\x00\x54" and device.read(0x07, 2)[0] == 0x04
    return Chip("mcp9808") if known else None


def _stts22h(device: I2cDevice, _: Clock) -> Chip | None:
    return Chip("stts22h") if device.read(0x01, 1) == b"\xa0" else None


def _ads1115(device: I2cDevice, _: Clock) -> Chip | None:
    """By its thresholds. Their own pointers would stop an ADS122C04; only two bits are decoded."""
    thresholds = device.read(0x0E, 2) + device.read(0x0F, 2)
    return Chip("ads1115") if thresholds.hex() in ("80007fff", "00008000") else None


def _ads122c04(device: I2cDevice, _: Clock) -> Chip | None:
    """By its four registers: as after a reset, or each with the CRC that the driver turns on."""
    frames = [device.read(command, 3) for command in (0x20, 0x24, 0x28, 0x2C)]
    fresh = not any(frame[0] for frame in frames)
    checked = all(binascii.crc_hqx(frame, 0xFFFF) == 0 for frame in frames)
    return Chip("ads122c04") if fresh or checked else None


# Chips with an identity come before those that are known only by their manner.
_QUESTIONS: tuple[
    tuple[range | tuple[int, ...], Callable[[I2cDevice, Clock], Chip | None]], ...
] = (
    (DIGITAL["sht4x"].addresses, _sht4x),
    (DIGITAL["tmp117"].addresses, _tmp11x),
    (DIGITAL["adt7420"].addresses, _adt7420),
    (DIGITAL["mcp9808"].addresses, _mcp9808),
    (DIGITAL["stts22h"].addresses, _stts22h),
    (range(0x48, 0x4C), _ads1115),
    (range(0x40, 0x50), _ads122c04),
)
