"""The I²C wire of Linux: /dev/i2c-N through smbus2."""

import errno
from contextlib import suppress
from fcntl import ioctl
from pathlib import Path

from smbus2 import I2cFunc, SMBus, i2c_msg

from edge.errors import BusError, DeviceError, InputError

_I2C_SLAVE = 0x0703
_FAULTS_OF_ONE_DEVICE = (errno.EREMOTEIO, errno.ENXIO, errno.EIO)


class LinuxI2c:
    """Opens at the first transfer, and again after a fault of the bus."""

    def __init__(self, path: str | Path) -> None:
        self._path = str(path)
        self._bus: SMBus | None = None
        self._free_addresses: set[int] = set()

    def transfer(self, address: int, write: bytes, read: int) -> bytes:
        bus = self._opened()
        messages = [i2c_msg.write(address, write)] if write or not read else []
        if read:
            messages.append(i2c_msg.read(address, read))
        try:
            if address not in self._free_addresses:
                self._check_free(bus, address)
            bus.i2c_rdwr(*messages)
        except OSError as error:
            if error.errno not in _FAULTS_OF_ONE_DEVICE:
                self.close()
            raise
        return bytes(messages[-1]) if read else b""

    def close(self) -> None:
        bus, self._bus = self._bus, None
        self._free_addresses.clear()
        if bus is not None:
            with suppress(OSError):  # the adapter may be gone
                bus.close()

    def _opened(self) -> SMBus:
        if self._bus is None:
            try:
                self._bus = _open(self._path)
            except InputError as error:
                raise BusError(str(error)) from error
        return self._bus

    def _check_free(self, bus: SMBus, address: int) -> None:
        """i2c_rdwr would talk over a kernel driver's head; claiming the address reveals one."""
        try:
            ioctl(bus.fd or 0, _I2C_SLAVE, address)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            raise DeviceError(
                f"a kernel driver owns address {address:#04x} on {self._path}: "
                "remove its dtoverlay line from /boot/firmware/config.txt and reboot"
            ) from error
        self._free_addresses.add(address)


def check_i2c(path: str | Path) -> None:
    """Raise an InputError that names the fix unless the bus can be used. Sends nothing."""
    _open(str(path)).close()


def _open(path: str) -> SMBus:
    bus = SMBus()
    try:
        bus.open(path)
    except OSError as error:
        bus.close()
        raise InputError(_advice(path, error)) from error
    if not bus.funcs & I2cFunc.I2C:
        bus.close()
        raise InputError(f"{path} can do only SMBus, not plain I²C: choose another bus")
    return bus


def _advice(path: str, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return (
            f"{path} does not exist: switch I²C on with 'sudo raspi-config nonint do_i2c 0', "
            "or try 'kelvind run --simulate' without hardware"
        )
    if isinstance(error, PermissionError):
        return f"no permission to use {path}: run 'sudo usermod -aG i2c $USER' and log in again"
    return f"{path} is no usable I²C bus ({error.strerror}): 'ls /dev/i2c-*' lists the buses"
