"""The seam between the daemon and its wires: Linux here, and the simulated bench in sim/."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from edge.buses.folder import DiskFolder, Folder
from edge.buses.gpio import Gpio, open_gpio
from edge.buses.i2c_transport import I2cTransport
from edge.buses.linux_i2c import LinuxI2c, check_i2c
from edge.buses.serial_port import PySerialPort, SerialSettings, SerialTransport, check_port
from edge.buses.video_transport import VideoTransport
from edge.config.load import Config
from edge.errors import InputError


class Hardware(Protocol):
    @property
    def simulated(self) -> bool: ...

    def i2c(self, bus: int) -> I2cTransport:
        """Raises InputError if there is no such bus."""

    def serial(self, port: str, settings: SerialSettings) -> SerialTransport:
        """A port that is absent may be plugged in later, so that is no error yet."""

    def video(self, path: str) -> VideoTransport: ...

    def folder(self, path: Path) -> Folder: ...

    def gpio(self, library: str, chip: str | None) -> Gpio:
        """Raises InputError if the library or the chip is not there."""


class LinuxHardware:
    simulated = False

    def i2c(self, bus: int) -> I2cTransport:
        path = f"/dev/i2c-{bus}"
        check_i2c(path)
        return LinuxI2c(path)

    def serial(self, port: str, settings: SerialSettings) -> SerialTransport:
        return PySerialPort(port, settings)

    def video(self, path: str) -> VideoTransport:
        from edge.buses.v4l2 import V4l2Video

        return V4l2Video(path)

    def folder(self, path: Path) -> Folder:
        return DiskFolder(path)

    def gpio(self, library: str, chip: str | None) -> Gpio:
        return open_gpio(library, chip)


def missing_hardware(config: Config) -> list[str]:
    """What this machine lacks of the configuration's buses and ports, each with its fix."""
    buses = {part.bus for channel in config.channels.values() for _, part in channel.parts()}
    checks: list[tuple[Callable[[str], None], str]] = [
        (check_i2c, f"/dev/i2c-{bus}") for bus in sorted(buses)
    ]
    checks += [(check_port, each.port) for each in config.settings.instruments.values()]
    problems = []
    for check, path in checks:
        try:
            check(path)
        except InputError as error:
            problems.append(str(error))
    for name, channel in config.channels.items():
        for key in ("video", "folder") if channel.kind == "thermogram" else ():
            if (place := getattr(channel, key)) and not config.path(place).exists():
                problems.append(f"{place} does not exist: connect the camera of channels.{name}")
    if stage := config.settings.stage:
        try:
            open_gpio(stage.gpio, stage.chip)
        except InputError as error:
            problems.append(str(error))
    return problems
