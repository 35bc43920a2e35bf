"""The doctor's checks of what a configuration names. What another process uses is left alone."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.util import find_spec

from edge.actuators.fluke7xxx import Fluke7xxx
from edge.actuators.julabo import Julabo
from edge.algorithms.uncertainty import combined_uncertainty
from edge.buses.i2c import I2cBus, I2cDevice, Location
from edge.channels.digital import DigitalSource
from edge.clock import Clock
from edge.config.channels import Part
from edge.config.kinds.thermogram import ThermogramChannel
from edge.config.load import Config
from edge.config.settings import Instrument
from edge.config.stage import Stage
from edge.diagnosis.finding import Finding
from edge.diagnosis.host import needs_gpiod
from edge.diagnosis.identify import identify
from edge.diagnosis.machine import Machine
from edge.errors import BusError, DeviceError, InputError, MissingExtraError
from edge.runtime.hardware import Hardware
from edge.runtime.wires import Wires
from edge.sensors import scpi
from edge.sensors.catalog import DIGITAL
from edge.sensors.fluke1502a import Fluke1502a
from edge.sensors.hp34401a import Hp34401a
from edge.sensors.hp34970a import Hp34970a
from edge.sensors.keithley2400 import Keithley2400
from edge.sensors.keithley6487 import Keithley6487

# Each model's line, and the word in its reply to *IDN? where it has one.
_INSTRUMENTS = {
    "keithley2400": (Keithley2400.SERIAL, "2400"),
    "keithley6487": (Keithley6487.SERIAL, "6487"),
    "34401a": (Hp34401a.SERIAL, Hp34401a.model),
    "34970a": (Hp34970a.SERIAL, Hp34970a.model),
    "fluke1502a": (Fluke1502a.SERIAL, Fluke1502a.model),
    "fluke7xxx": (Fluke7xxx.SERIAL, None),
    "julabo": (Julabo.SERIAL, None),
}


@dataclass(frozen=True)
class Equipment:
    config: Config
    hardware: Hardware
    clock: Clock
    machine: Machine
    user_of: Callable[[str], str | None]
    """Who is using the device at a path."""

    def check(self) -> Iterator[Finding]:
        buses: dict[int, dict[str, Part]] = {}
        for name, channel in self.config.channels.items():
            for key, part in channel.parts():
                buses.setdefault(part.bus, {})[f"channels.{name}{key}"] = part
        for number, parts in sorted(buses.items()):
            yield from self._bus(number, parts)
        for name, instrument in self.config.settings.instruments.items():
            subject = f"instruments.{name}"
            yield self._in_use(subject, instrument.port) or self._instrument(subject, instrument)
        for name, channel in self.config.channels.items():
            if isinstance(channel, ThermogramChannel):
                yield self._camera(f"channels.{name}", channel)
        if self.config.settings.stage:
            yield self._gpio(self.config.settings.stage)

    def _in_use(self, subject: str, path: str) -> Finding | None:
        if user := self.user_of(path):
            return Finding("skip", subject, f"left alone for {user}; stop that to check {path}")
        return None

    def _bus(self, number: int, parts: dict[str, Part]) -> Iterator[Finding]:
        subject, path = f"bus {number}", f"/dev/i2c-{number}"
        if in_use := self._in_use(subject, path):
            yield in_use
            return
        muxes = {part.mux for part in parts.values() if part.mux is not None}
        try:
            bus = I2cBus(path, self.hardware.i2c(number), muxes)
        except InputError as error:
            yield Finding("fail", subject, str(error))
            return
        yield Finding("ok", subject, f"{path} can be used")
        try:
            for name, part in parts.items():
                yield self._part(name, part, bus.device(part.location))
        except BusError as error:
            message = f"{error}; unplug its parts one by one to find the faulty one"
            yield Finding("fail", subject, message)
        finally:
            if muxes:
                with suppress(DeviceError):  # any transfer on the trunk closes them all
                    bus.answers(Location(min(muxes)))
            bus.close()

    def _part(self, subject: str, part: Part, device: I2cDevice) -> Finding:
        try:
            check = self._sensor if part.device in DIGITAL else self._adc
            return check(subject, part, device)
        except BusError:
            raise
        except DeviceError as error:
            fix = "check its wiring and address; 'kelvind scan' shows what is there"
            return Finding("fail", subject, f"{error}; {fix}")

    def _sensor(self, subject: str, part: Part, device: I2cDevice) -> Finding:
        with closing(DigitalSource(part.device, device, self.clock)) as source:
            identity = source.open()
            source.start()
            result = source.finish()[0]
        limit_k = 2 * combined_uncertainty(result.terms)[0]
        message = (
            f"{identity.device} at {part.location} reads {result.value:.2f} °C "
            f"(± {limit_k:.2f} K by its datasheet, k = 2)"
        )
        if result.suspect:
            return Finding("warn", subject, f"{message}, {result.suspect}: check the sensor")
        return Finding("ok", subject, message)

    def _adc(self, subject: str, part: Part, device: I2cDevice) -> Finding:
        """It is not set up, which would send a current through what it measures."""
        device.check_no_twin_on_trunk()
        chip = identify(device, self.clock)
        if chip is None:
            device.receive(1)  # fails if nothing is there at all
            message = f"the part at {part.location} is not known as an {part.device}"
            return Finding("warn", subject, f"{message}: switch it off and on, and look again")
        if chip.device != part.device:
            raise DeviceError(f"the part at {part.location} is {chip.device}, not {part.device}")
        return Finding("ok", subject, f"the part at {part.location} answers like an {chip.device}")

    def _instrument(self, subject: str, instrument: Instrument) -> Finding:
        usual, model = _INSTRUMENTS[instrument.model]
        with closing(Wires(self.hardware, self.clock)) as wires:
            try:
                line = wires.line(instrument, usual)
            except KeyError:
                return Finding("skip", subject, "nothing uses it, so it is not simulated")
            try:
                if model is None:
                    return Finding("ok", subject, f"{line.identify()} on {instrument.port}")
                found = scpi.identify(line, model)
            except DeviceError as error:
                fix = "" if "; " in str(error) else f"; check the port and model of {subject}"
                return Finding("fail", subject, f"{error}{fix}")
        return Finding("ok", subject, f"{found.maker} {found.model} on {instrument.port}")

    def _camera(self, subject: str, channel: ThermogramChannel) -> Finding:
        if channel.video:
            return self._in_use(subject, channel.video) or self._lepton(subject, channel.video)
        path = self.config.path(channel.folder or "")
        try:
            count = len(self.hardware.folder(path).listing())
        except OSError as error:
            message = (
                f"cannot read {path} ({error.strerror}): mount the camera, or correct 'folder'"
            )
            return Finding("fail", subject, message)
        if not find_spec("PIL"):
            return Finding("warn", subject, str(MissingExtraError("a FLIR picture", "lab")))
        return Finding("ok", subject, f"{path} can be read; files in it: {count}")

    def _lepton(self, subject: str, path: str) -> Finding:
        from edge.sensors.lepton import Lepton

        with closing(self.hardware.video(path)) as video:
            try:
                Lepton(video).open()
            except (DeviceError, InputError) as error:
                return Finding("fail", subject, str(error))
        return Finding("ok", subject, f"a radiometric Lepton at {path}")

    def _gpio(self, stage: Stage) -> Finding:
        board = None if self.hardware.simulated else self.machine.raspberry_pi()
        if board and needs_gpiod(board) and stage.gpio != "gpiod":
            message = f'{stage.gpio} cannot drive a {board}: set stage.gpio = "gpiod"'
            return Finding("fail", "stage", message)
        try:
            self.hardware.gpio(stage.gpio, stage.chip)
        except InputError as error:
            return Finding("fail", "stage", str(error))
        return Finding("ok", "stage", f"{stage.gpio} is ready; no pin was claimed")
