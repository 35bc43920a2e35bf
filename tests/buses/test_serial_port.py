"""The real pyserial, over a pseudo-terminal."""

import contextlib
import os
import termios

import pytest

from edge.buses.serial_port import PySerialPort, SerialSettings, check_port
from edge.errors import BusError, InputError

SETTINGS = SerialSettings(baud=4800, stop_bits=2, flow="rts-cts")


class Adapter:
    """Like a USB adapter: a stable link to a device whose own name may change."""

    def __init__(self, link):
        self.link = link

    def plug_in(self):
        self.far, self.near = os.openpty()
        self.link.symlink_to(os.ttyname(self.near))

    def unplug(self):
        self.link.unlink()
        os.close(self.far)
        os.close(self.near)


@pytest.fixture
def adapter(tmp_path):
    adapter = Adapter(tmp_path / "usb-serial")
    adapter.plug_in()
    yield adapter
    adapter.unplug()


@pytest.fixture
def port(adapter):
    with contextlib.closing(PySerialPort(str(adapter.link), SETTINGS)) as port:
        yield port


def test_bytes_pass_both_ways_with_the_settings_applied(adapter, port):
    check_port(str(adapter.link))
    port.write(b"\x03READ?\n")
    assert os.read(adapter.far, 99) == b"\x03READ?\n"
    assert port.read(0) == port.read(0.05) == b""
    os.write(adapter.far, b"+1.0\r\n")
    assert port.read(5) == b"+1.0\r\n"
    _, _, flags, _, speed, *_ = termios.tcgetattr(adapter.near)
    assert speed == termios.B4800
    assert flags & termios.CSTOPB
    assert flags & termios.CRTSCTS


def test_a_second_user_is_refused_until_the_first_closes(adapter, port):
    port.write(b"a")
    second = PySerialPort(str(adapter.link), SETTINGS)
    with pytest.raises(BusError, match="usb-serial is in use by another program"):
        second.write(b"b")
    port.close()
    second.write(b"c")
    second.close()
    assert os.read(adapter.far, 1) + os.read(adapter.far, 1) == b"ac"


def test_f12_opens_again_by_path_after_unplugging(adapter, port):
    port.write(b"a")
    adapter.unplug()
    with pytest.raises(BusError, match="usb-serial does not exist"):
        port.read(1)
    adapter.plug_in()
    port.write(b"b")
    assert os.read(adapter.far, 9) == b"b"


def test_check_port_names_the_fix(tmp_path, adapter, monkeypatch):
    with pytest.raises(InputError, match=r"ttyUSB9 does not exist.*by-id"):
        check_port(str(tmp_path / "ttyUSB9"))
    with pytest.raises(InputError, match="not a serial port"):
        check_port(str(tmp_path))
    with monkeypatch.context() as patch:  # root may open anything
        patch.setattr(os, "access", lambda _, mode: mode == os.F_OK)
        with pytest.raises(InputError, match="dialout"):
            check_port(str(adapter.link))
