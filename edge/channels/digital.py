"""A digital sensor as a source: its driver's results with its datasheet's budget."""

from collections.abc import Sequence

from edge.algorithms.uncertainty import Term
from edge.buses.i2c import I2cDevice
from edge.channels.source import Identity, Measurement, Output
from edge.clock import Clock
from edge.errors import DeviceError, InputError
from edge.sensors.catalog import DIGITAL
from edge.sensors.digital import Rating


class DigitalSource:
    def __init__(self, model: str, device: I2cDevice, clock: Clock) -> None:
        if model not in DIGITAL:
            raise InputError(f"unknown sensor {model!r}; the digital ones are {', '.join(DIGITAL)}")
        self._model = DIGITAL[model]
        self._device = device
        self._clock = clock
        self._driver = self._model.driver(device, clock)
        self._temperature = _Budget(self._model.temperature_rating, "°C")
        rating = self._model.humidity_rating
        self._humidity = None if rating is None else _Budget(rating, "%RH")
        self._ready_at: float | None = None

    @property
    def outputs(self) -> Sequence[Output]:
        return (Output(), Output("_rh", "%RH")) if self._model.humidity else (Output(),)

    def open(self) -> Identity:
        self._ready_at = None
        self._device.check_no_twin_on_trunk(self._model.knock)
        nameplate = self._driver.open()
        notes: dict[str, str | float] = {"accuracy": self._model.temperature_rating.basis}
        if self._model.humidity_rating is not None:
            notes["humidity_accuracy"] = self._model.humidity_rating.basis
        if nameplate.offset_k is not None:
            notes["offset_register_k"] = nameplate.offset_k
        return Identity(self._model.name, nameplate.serial, notes)

    def start(self) -> float:
        self._ready_at = None
        wait_s = self._driver.start()
        self._ready_at = self._clock.monotonic() + wait_s
        return wait_s

    def finish(self) -> Sequence[Measurement]:
        ready_at, self._ready_at = self._ready_at, None
        if ready_at is None:
            raise DeviceError(f"no conversion was started at {self._device.location}")
        # Not every part has a flag that would show an early look to be stale.
        self._clock.sleep(ready_at - self._clock.monotonic())
        celsius, percent = self._driver.read()
        temperature = self._temperature.measurement(celsius)
        if self._humidity is None or percent is None:
            return (temperature,)
        return temperature, self._humidity_measurement(self._humidity, percent, temperature)

    def close(self) -> None:
        """Nothing to make safe: a one-shot ends by itself, and no heater is ever on."""
        self._ready_at = None

    def _humidity_measurement(
        self, budget: "_Budget", percent: float, temperature: Measurement
    ) -> Measurement:
        clamped = min(max(percent, 0.0), 100.0)
        mild = self._temperature.rating.bands[0]
        is_mild = mild.low <= temperature.value <= mild.high
        terms = budget.measurement(clamped).terms if is_mild else budget.widest
        suspect = temperature.suspect
        # A sound part strays past 0 and 100 %RH, but not by more than its limit.
        if abs(percent - clamped) > budget.rating.bands[-1].limit:
            suspect = f"the sensor gave {percent:.0f} %RH; it may be wet or damaged"
        return Measurement(clamped, terms, budget.rating.noise, suspect)


class _Budget:
    """The terms of each band of a rating, made once."""

    def __init__(self, rating: Rating, unit: str) -> None:
        self.rating = rating
        step = Term.resolution("resolution", rating.resolution)
        self._bands = [
            (low, high, (Term.rectangular("accuracy", limit), step))
            for low, high, limit in rating.bands
        ]
        low, high, self.widest = self._bands[-1]
        self._unrated = f"outside the sensor's rated range, {low:g} to {high:g} {unit}"

    def measurement(self, value: float) -> Measurement:
        for low, high, terms in self._bands:
            if low <= value <= high:
                return Measurement(value, terms, self.rating.noise)
        return Measurement(value, self.widest, self.rating.noise, self._unrated)
