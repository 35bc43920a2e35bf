"""The node's buses and serial lines, each made once and shared by all who use it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from edge.buses.folder import Folder
from edge.buses.i2c import I2cBus, I2cDevice
from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.buses.video_transport import VideoTransport
from edge.clock import Clock
from edge.config.channels import Part
from edge.config.settings import Instrument
from edge.runtime.hardware import Hardware


class Wires:
    def __init__(self, hardware: Hardware, clock: Clock) -> None:
        self._hardware = hardware
        self._clock = clock
        self._buses: dict[int, I2cBus] = {}
        self._lines: dict[str, SerialLine] = {}

    def device(self, part: Part) -> I2cDevice:
        if part.bus not in self._buses:
            self._buses[part.bus] = I2cBus(f"/dev/i2c-{part.bus}", self._hardware.i2c(part.bus))
        return self._buses[part.bus].device(part.location)

    def line(self, instrument: Instrument, usual: SerialSettings) -> SerialLine:
        if instrument.port not in self._lines:
            settings = replace(
                usual,
                baud=instrument.baud or usual.baud,
                data_bits=instrument.data_bits or usual.data_bits,
                parity=instrument.parity or usual.parity,
            )
            transport = self._hardware.serial(instrument.port, settings)
            self._lines[instrument.port] = SerialLine(
                instrument.port, transport, settings, self._clock
            )
        return self._lines[instrument.port]

    def unattended(self, for_s: float) -> list[SerialLine]:
        """From any thread: the lines on which an output may have been left on."""
        return [line for line in list(self._lines.values()) if line.unattended(for_s)]

    def forget_muxes(self, but_those_of: Collection[Part]) -> None:
        for number, bus in self._buses.items():
            bus.forget_muxes(part.mux for part in but_those_of if part.bus == number)

    def video(self, path: str) -> VideoTransport:
        return self._hardware.video(path)

    def folder(self, path: Path) -> Folder:
        return self._hardware.folder(path)

    def close(self) -> None:
        for bus in self._buses.values():
            bus.close()
        for line in self._lines.values():
            line.close()
