"""The real smbus2 over an ordinary file, with a stand-in for the kernel's ioctl."""

import ctypes
import errno
import os

import pytest

from edge.buses.i2c import I2cBus, Location
from edge.buses.linux_i2c import LinuxI2c, check_i2c
from edge.errors import BusError, DeviceError, InputError

I2C_SLAVE, I2C_FUNCS, I2C_RDWR, I2C_M_RD = 0x0703, 0x0705, 0x0707, 1  # linux/i2c-dev.h


class Kernel:
    def __init__(self):
        self.opens, self.functions, self.error = 0, 0x0EFF0009, None
        self.owned, self.transfers = set(), []

    def ioctl(self, fd, request, argument):
        os.fstat(fd)  # fails on a closed descriptor
        if request == I2C_FUNCS:
            self.opens += 1
            argument.value = self.functions
        elif request == I2C_SLAVE and argument in self.owned:
            raise OSError(errno.EBUSY, "busy")
        elif request == I2C_RDWR:
            if self.error:
                raise OSError(self.error, os.strerror(self.error))
            self.transfers.append([self.serve(argument.msgs[n]) for n in range(argument.nmsgs)])

    def serve(self, message):
        if not message.flags & I2C_M_RD:
            return message.addr, ctypes.string_at(message.buf, message.len)
        ctypes.memmove(message.buf, b"\x0c\x00\x80\xff\x01\x02", message.len)
        return message.addr, message.len


@pytest.fixture
def kernel(monkeypatch):
    kernel = Kernel()
    monkeypatch.setattr("smbus2.smbus2.ioctl", kernel.ioctl)
    monkeypatch.setattr("edge.buses.linux_i2c.ioctl", kernel.ioctl)
    return kernel


@pytest.fixture
def path(tmp_path):
    (tmp_path / "i2c-1").touch()
    return tmp_path / "i2c-1"


@pytest.fixture
def wire(path):
    wire = LinuxI2c(path)
    yield wire
    wire.close()


def test_each_transfer_is_one_ioctl_in_wire_order(kernel, wire):
    assert kernel.opens == 0
    assert wire.transfer(0x48, b"\x00", 3) == b"\x0c\x00\x80"
    assert wire.transfer(0x48, b"\x01\x00\xa0", 0) == b""
    assert wire.transfer(0x44, b"", 6) == b"\x0c\x00\x80\xff\x01\x02"
    assert kernel.transfers == [
        [(0x48, b"\x00"), (0x48, 3)],
        [(0x48, b"\x01\x00\xa0")],
        [(0x44, 6)],
    ]
    assert kernel.opens == 1


@pytest.mark.parametrize(
    ("code", "opens"), [(errno.EREMOTEIO, 1), (errno.ETIMEDOUT, 2), (errno.ENODEV, 2)]
)
def test_only_a_bus_fault_reopens(kernel, wire, code, opens):
    kernel.error = code
    with pytest.raises(OSError, match=f"Errno {code}"):
        wire.transfer(0x48, b"\x00", 2)
    kernel.error = None
    wire.transfer(0x48, b"\x00", 2)
    assert kernel.opens == opens


def test_an_address_of_a_kernel_driver_fails_alone_and_is_left_in_peace(kernel, wire):
    kernel.owned.add(0x48)
    bus = I2cBus("i2c-1", wire)
    with pytest.raises(DeviceError, match=r"kernel driver owns address 0x48.*dtoverlay") as caught:
        bus.device(Location(0x48)).receive(1)
    assert caught.type is DeviceError
    bus.device(Location(0x49)).receive(1)
    assert kernel.transfers == [[(0x49, 1)]]


def test_a_missing_bus_names_the_fix_and_may_appear_later(kernel, path, wire):
    path.unlink()
    with pytest.raises(InputError, match=r"i2c-1 does not exist.*raspi-config"):
        check_i2c(path)
    with pytest.raises(BusError, match="raspi-config"):
        wire.transfer(0x48, b"", 1)
    path.touch()
    check_i2c(path)
    assert wire.transfer(0x48, b"", 1) == b"\x0c"


def test_a_forbidden_bus_names_the_group(path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)  # file modes do not bind root
        with pytest.raises(InputError, match="usermod -aG i2c"):
            check_i2c(path)


def test_an_ordinary_file_is_no_bus(path):
    with pytest.raises(InputError, match="no usable I²C bus"):
        check_i2c(path)


def test_an_smbus_only_adapter_is_refused(kernel, path):
    kernel.functions = 0x0EFF0008
    with pytest.raises(InputError, match="only SMBus"):
        check_i2c(path)
