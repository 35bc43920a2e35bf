"""Each back end against a stand-in that keeps its library's rules."""

import enum
import errno
import importlib
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from edge.buses.gpio import Gpiod, RpiGpio
from edge.errors import DeviceError, InputError

Value = enum.Enum("Value", {"INACTIVE": 0, "ACTIVE": 1})  # both are true, as in gpiod
Direction = enum.Enum("Direction", "AS_IS INPUT OUTPUT")
Bias = enum.Enum("Bias", "AS_IS PULL_UP")


class StandInRpi:
    BCM, OUT, IN, LOW, HIGH, PUD_UP = 11, 0, 1, 0, 1, 22

    def __init__(self):
        self.mode, self.failure, self.levels, self.outputs = None, None, {}, set()

    def setwarnings(self, on):
        pass

    def setmode(self, mode):
        self.mode = mode

    def setup(self, pin, direction, pull_up_down=20, initial=-1):
        if self.failure or self.mode != self.BCM:
            raise RuntimeError(self.failure or "Please set pin numbering mode")
        if direction == self.OUT:
            self.outputs.add(pin)
        self.levels[pin] = initial if direction == self.OUT else int(pull_up_down == self.PUD_UP)

    def output(self, pin, level):
        if pin not in self.outputs:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self.levels[pin] = level

    def input(self, pin):
        return self.levels[pin]

    def cleanup(self, pins):
        for pin in pins:
            del self.levels[pin]


class StandInGpiod:
    def __init__(self, labels):
        self.labels, self.path, self.levels = labels, None, {}

    def LineSettings(self, direction, bias=Bias.AS_IS, output_value=Value.INACTIVE):
        high = bias is Bias.PULL_UP if direction is Direction.INPUT else output_value.value
        return Value(int(high))

    def Chip(self, path):
        if (label := self.labels[int(path[-1])]) is None:
            raise PermissionError(errno.EACCES, "Permission denied")
        return nullcontext(SimpleNamespace(get_info=lambda: SimpleNamespace(label=label)))

    def request_lines(self, path, config, consumer=None):
        if self.path:
            raise OSError(errno.EBUSY, "Device or resource busy")
        self.path, self.levels = path, {pin: level.value for pin, level in config.items()}
        return self

    def set_value(self, pin, value):
        self.levels[pin] = value.value

    def get_value(self, pin):
        return Value(self.levels[pin])

    def release(self):
        self.path = None


@pytest.fixture
def rpi(monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi.GPIO", library := StandInRpi())
    return library


@pytest.fixture
def gpiod(monkeypatch, tmp_path):
    library = StandInGpiod(["gpio-brcmstb@107d508500", "pinctrl-rp1"])
    line = SimpleNamespace(Value=Value, Direction=Direction, Bias=Bias)
    monkeypatch.setitem(sys.modules, "gpiod", library)
    monkeypatch.setitem(sys.modules, "gpiod.line", line)
    for number in range(2):
        (tmp_path / f"gpiochip{number}").touch()
    return library


def exercise(gpio, library):
    gpio.claim({22: True, 17: False}, [23])
    assert library.levels == {22: 1, 17: 0, 23: 1}
    gpio.write(17, True)
    assert library.levels[17] == 1
    assert gpio.read(23) is True
    library.levels[23] = 0
    assert gpio.read(23) is False


def test_rpi_gpio_drives_lines_and_leaves_the_enable_line_driven(rpi):
    exercise(gpio := RpiGpio(), rpi)
    gpio.close()
    assert rpi.levels == {22: 1, 17: 1}


@pytest.mark.parametrize(
    ("failure", "fix"),
    [
        ("Cannot determine SOC peripheral base address", '"gpiod"'),
        ("No access to /dev/mem.  Try running as root!", "usermod"),
    ],
)
def test_rpi_gpio_s_errors_name_the_fix(rpi, failure, fix):
    rpi.failure = failure
    with pytest.raises(DeviceError, match=fix):
        RpiGpio().claim({22: True}, [])


@pytest.mark.parametrize(
    ("failure", "fix"),
    [(ImportError(), r"\[pi\]"), (RuntimeError("can only be run on a Raspberry Pi!"), "gpiod")],
)
def test_f15_a_library_that_does_not_import_is_not_replaced(monkeypatch, failure, fix):
    def refuse(name):
        raise failure

    monkeypatch.setattr(importlib, "import_module", refuse)
    with pytest.raises(InputError, match=fix):
        RpiGpio()


def test_gpiod_finds_the_header_by_label_and_holds_it_alone(gpiod, tmp_path):
    exercise(gpio := Gpiod(devices=tmp_path), gpiod)
    assert gpiod.path == str(tmp_path / "gpiochip1")
    with pytest.raises(DeviceError, match="gpioinfo"):
        Gpiod(devices=tmp_path).claim({22: True}, [])
    gpio.close()
    assert gpiod.path is None


@pytest.mark.parametrize(("labels", "fix"), [(["a", "b"], "one of a, b"), (["a", None], "usermod")])
def test_gpiod_without_the_header_s_chip_names_the_fix(gpiod, tmp_path, labels, fix):
    gpiod.labels = labels
    with pytest.raises(InputError, match=fix):
        Gpiod(devices=tmp_path)
