"""General-purpose lines, through the library that the configuration names. Never a fall-back."""

import importlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from edge.errors import DeviceError, InputError, MissingExtraError

HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The labels of the 40-pin header's chip on a Pi 5, a Pi 4 and earlier ones. Its number varies."""

_JOIN_GROUP = "run 'sudo usermod -aG gpio $USER' and log in again"


class Gpio(Protocol):
    """Pins have the chip's numbers (BCM), not the header's. Every fault is a DeviceError."""

    def claim(self, outputs: Mapping[int, bool], inputs: Sequence[int]) -> None:
        """Outputs start at their given levels, in this order. Inputs are pulled up."""

    def write(self, pin: int, high: bool) -> None: ...

    def read(self, pin: int) -> bool:
        """An input, or an output read back."""

    def close(self) -> None:
        """Never raises, and may come without `claim`."""


class RpiGpio:
    """RPi.GPIO, for a Pi 4 and earlier."""

    def __init__(self) -> None:
        self._inputs: list[int] = []
        try:
            self._library = _library("RPi.GPIO")
        except RuntimeError as error:
            raise InputError(_rpi_advice(error)) from None

    def claim(self, outputs: Mapping[int, bool], inputs: Sequence[int]) -> None:
        library = self._library
        with self._explained():
            library.setwarnings(False)  # outputs are still set up from the last run, on purpose
            library.setmode(library.BCM)
            for pin, high in outputs.items():
                library.setup(pin, library.OUT, initial=library.HIGH if high else library.LOW)
            for pin in inputs:
                library.setup(pin, library.IN, pull_up_down=library.PUD_UP)
                self._inputs.append(pin)

    def write(self, pin: int, high: bool) -> None:
        with self._explained():
            self._library.output(pin, self._library.HIGH if high else self._library.LOW)

    def read(self, pin: int) -> bool:
        with self._explained():
            return bool(self._library.input(pin))

    def close(self) -> None:
        """Outputs stay driven: clean-up would float the enable line, which turns a DRV8825 on."""
        inputs, self._inputs = self._inputs, []
        if inputs:
            with suppress(RuntimeError, ValueError):
                self._library.cleanup(inputs)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise DeviceError(_rpi_advice(error)) from error
        except ValueError as error:
            raise DeviceError(f"RPi.GPIO: {error}; give BCM numbers, not header pins") from error


def _rpi_advice(error: RuntimeError) -> str:
    if "/dev/mem" in str(error):
        return f"RPi.GPIO has no access to the pins: {_JOIN_GROUP}"
    if "Raspberry Pi" in str(error) or "base address" in str(error) or "RPi" in str(error):
        return f'RPi.GPIO cannot drive this board ({error}); on a Pi 5 set stage.gpio = "gpiod"'
    return f"RPi.GPIO: {error}"


class Gpiod:
    """libgpiod 2, through the kernel's character device: any Pi, and the only way on a Pi 5."""

    def __init__(self, label: str | None = None, devices: Path = Path("/dev")) -> None:
        self._library = _library("gpiod")
        if not hasattr(self._library, "request_lines"):
            raise InputError("this gpiod is version 1; run pip install 'gpiod>=2.1'")
        line = _library("gpiod.line")
        self._line = line
        self._levels = {True: line.Value.ACTIVE, False: line.Value.INACTIVE}
        self._path = self._find((label,) if label else HEADER_CHIPS, devices)
        self._request: Any = None

    def claim(self, outputs: Mapping[int, bool], inputs: Sequence[int]) -> None:
        settings, line = self._library.LineSettings, self._line
        config = {
            pin: settings(direction=line.Direction.OUTPUT, output_value=self._levels[high])
            for pin, high in outputs.items()
        }
        for pin in inputs:
            config[pin] = settings(direction=line.Direction.INPUT, bias=line.Bias.PULL_UP)
        try:
            self._request = self._library.request_lines(
                self._path, consumer="kelvind", config=config
            )
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"cannot claim GPIO {', '.join(map(str, config))} of {self._path}: {error}; "
                "'gpioinfo' shows which lines there are and who holds them"
            ) from error

    def write(self, pin: int, high: bool) -> None:
        with self._claimed() as request:
            request.set_value(pin, self._levels[high])

    def read(self, pin: int) -> bool:
        with self._claimed() as request:
            return bool(request.get_value(pin) == self._levels[True])

    def close(self) -> None:
        request, self._request = self._request, None
        if request:
            with suppress(OSError):
                request.release()

    @contextmanager
    def _claimed(self) -> Iterator[Any]:
        if self._request is None:
            raise DeviceError(f"the lines of {self._path} are not claimed")
        try:
            yield self._request
        except OSError as error:
            raise DeviceError(f"{self._path} failed: {error.strerror}") from error

    def _find(self, labels: Sequence[str], devices: Path) -> str:
        found, denied = {}, []
        for path in map(str, sorted(devices.glob("gpiochip*"))):
            try:
                with self._library.Chip(path) as chip:
                    found[chip.get_info().label] = path
            except PermissionError:
                denied.append(path)
            except OSError:
                continue
        for label in labels:
            if label in found:
                return found[label]
        if denied:
            raise InputError(f"no permission to use {denied[0]}: {_JOIN_GROUP}")
        fix = f"set stage.chip to one of {', '.join(found)}" if found else "this machine has none"
        raise InputError(f"no GPIO chip is labelled {' or '.join(labels)}; {fix}")


def open_gpio(library: str, chip: str | None) -> Gpio:
    """Claims no line. Raises an InputError that names the fix."""
    return Gpiod(chip) if library == "gpiod" else RpiGpio()


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise MissingExtraError(f"the stage's {name}", "pi") from None
