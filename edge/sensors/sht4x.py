"""Sensirion SHT4x: temperature and humidity at high repeatability. The heater is never used."""

from edge.buses.i2c import I2cDevice, NoAnswerError
from edge.clock import Clock, poll
from edge.errors import DeviceError
from edge.sensors.digital import Band, Model, Nameplate, Rating, Sample

_MEASURE, _READ_SERIAL = 0xFD, 0x89

_STEP_K = 175 / 65535
_STEP_PERCENT = 125 / 65535
_CONVERSION_S = 0.01
_POLL_S = 0.002


class Sht4x:
    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock

    def open(self) -> Nameplate:
        """It has no ID: a serial number with two good checksums is the evidence."""
        self._device.write(_READ_SERIAL)
        self._clock.sleep(_POLL_S)
        high, low = self._collect_words()
        return Nameplate(f"{high:04X}{low:04X}")

    def start(self) -> float:
        self._device.write(_MEASURE)
        return _CONVERSION_S

    def read(self) -> Sample:
        temperature, humidity = self._collect_words()
        return Sample(-45 + temperature * _STEP_K, -6 + humidity * _STEP_PERCENT)

    def _collect_words(self) -> tuple[int, int]:
        """A reply can be read once. A part that is busy, or was reset, does not acknowledge."""
        reply = b""

        def answered() -> bool:
            nonlocal reply
            try:
                reply = self._device.receive(6)
            except NoAnswerError:
                return False
            return True

        if not poll(self._clock, answered, _POLL_S, timeout_s=_CONVERSION_S):
            raise NoAnswerError(
                f"no reply from the SHT4x at {self._device.location}: it was reset or unplugged"
            )
        if (_crc(reply[0:2]), _crc(reply[3:5])) != (reply[2], reply[5]):
            raise DeviceError(
                f"bad checksum from {self._device.location} ({reply.hex(' ')}): "
                "a poor connection, or the part is no SHT4x"
            )
        return int.from_bytes(reply[0:2]), int.from_bytes(reply[3:5])


def _crc(word: bytes) -> int:
    crc = 0xFF
    for byte in word:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ 0x131 if crc & 0x80 else crc << 1
    return crc


def _model(name: str, typical_k: float, typical_percent: float) -> Model:
    """The maker tabulates only typical errors, so these limits are assumptions, and say so."""
    return Model(
        name,
        Sht4x,
        addresses=(0x44, 0x45, 0x46),
        min_interval_s=0.1,
        temperature_rating=Rating(
            bands=(Band(0, 60, 2 * typical_k), Band(-40, 125, 1.0)),
            resolution=_STEP_K,
            noise=0.04,
            basis=f"assumed: twice the typical ±{typical_k} K from 0 to 60 °C, ±1 K beyond",
        ),
        humidity_rating=Rating(
            bands=(Band(10, 90, 2 * typical_percent), Band(0, 100, 4 * typical_percent)),
            resolution=_STEP_PERCENT,
            noise=0.08,
            basis=f"assumed: twice the typical ±{typical_percent} %RH from 10 to 90 %RH "
            "and 0 to 60 °C, four times beyond",
        ),
        knock=bytes((_READ_SERIAL,)),
    )


SHT40 = _model("SHT40", 0.2, 1.8)
SHT41 = _model("SHT41", 0.2, 1.8)
SHT45 = _model("SHT45", 0.1, 1.0)
SHT4X = _model("SHT4x", 0.2, 1.8)  # the grades look alike on the bus, so assume the lowest
