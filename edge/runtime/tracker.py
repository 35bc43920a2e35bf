"""One published channel's memory: its window, its budget and its count of readings."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import msgspec

from edge.algorithms.equilibrium import Detector, Limits
from edge.algorithms.inputs import Input
from edge.algorithms.uncertainty import Term, combined_uncertainty, coverage_factor
from edge.channels.source import Failure, Identity, Measurement
from edge.errors import InputError
from edge.files.sensor import Sensor
from edge.reading import Quality, Reading, State, timestamp
from edge.runtime.corrector import Corrector
from edge.runtime.worker import Sample
from edge.store.calibrations import Calibration

# Below this, the datasheet's noise is a better estimate than the window's.
_READINGS_TO_MEASURE_NOISE = 10
# The limits are in kelvin. Humidity moves by about 6 % of itself for each kelvin.
_UNITS_PER_KELVIN = {"%RH": 5.0}
# A lifetime factor spans decades, so it is judged by its logarithm: about 6 % for each kelvin.
_FACTOR, _LOG_PER_KELVIN = "1", 0.06
_LARGEST = 1e60  # the window's sums of squares must not overflow


class Observation(msgspec.Struct, frozen=True, gc=False):
    """A reading with all that stands behind it, for use inside the daemon."""

    reading: Reading
    monotonic_s: float
    epoch_s: float
    terms: tuple[Term, ...]
    measurement: Measurement | None
    """As the source gave it."""
    identity: Identity | None
    sensor: Sensor | None
    calibration: Calibration | None
    settled: bool
    """The channel's own verdict, whatever its group's."""
    window_start_s: float


@dataclass(frozen=True)
class Provenance:
    """What every reading and event of a process says about where it came from."""

    run: str
    simulated: bool
    clock_synced: bool = True


class Tracker:
    """Used by the writer's thread alone; other threads may read `newest`."""

    def __init__(self, name: str, unit: str) -> None:
        self.name = name
        self.unit = unit
        self.newest: Observation | None = None
        self._numbers = itertools.count()
        self._limits = Limits()
        self._detector = Detector(self._limits)
        self._log_detector = Detector(self._limits)
        self._added_terms: tuple[Term, ...] = ()
        self._added_value = 0.0
        self._identity: Identity | None = None
        self._corrector: Corrector | None = None
        self._raw: float | None = None
        self._failed = False

    def configure(
        self, limits: Limits, added: Mapping[str, Input], corrector: Corrector | None = None
    ) -> None:
        scale = _UNITS_PER_KELVIN.get(self.unit, 1.0)
        limits = replace(
            limits,
            drift_k_per_min=limits.drift_k_per_min * scale,
            repeatability_k=limits.repeatability_k * scale,
            noise_k=limits.noise_k * scale,
        )
        added = added if self.unit == "degC" else {}
        added_value = sum(term.value for term in added.values())
        if limits != self._limits or added_value != self._added_value:
            self._limits, self._detector = limits, Detector(limits)
            self._log_detector = Detector(limits)
        self._added_terms = tuple(term.term(name) for name, term in added.items())
        self._added_value = added_value
        if corrector and self.unit == "degC":
            self._corrector = corrector.succeeding(self._corrector)
            self.recalibrate()

    def recalibrate(self) -> None:
        """Look the sensor's calibration up again. A window holds values of one calibration."""
        if self._corrector and self._identity and self._corrector.meet(self._identity):
            self.reset_window()

    def why(self) -> str:
        """Why the channel is not in equilibrium."""
        return self._judge.why()

    def reset_window(self) -> None:
        self._detector.reset()
        self._log_detector.reset()

    @property
    def _judge(self) -> Detector:
        return self._log_detector if self.unit == _FACTOR else self._detector

    @property
    def state(self) -> State | None:
        """This channel's own verdict, or None while it has failed and so has no say."""
        return None if self._failed else self._judge.state

    def take(self, sample: Sample, result: Measurement | Failure) -> Measurement | Failure:
        """Enter a result in the window, and return it with its budget complete."""
        if isinstance(result, Measurement):
            result = self._usable(result)
        self._failed = isinstance(result, Failure)
        if isinstance(result, Failure):
            return result
        if sample.identity is not self._identity:
            if (
                self._identity
                and sample.identity
                and self._identity.serial != sample.identity.serial
            ):
                self.reset_window()  # another part's readings say nothing about this one
            self._identity = sample.identity
            self.recalibrate()
        if self._added_value:
            result = msgspec.structs.replace(result, value=result.value + self._added_value)
        if corrector := self._corrector:
            self._raw = result.value if corrector.calibration else None
            result = corrector.correct(result, sample.epoch_s)
        value = result.value
        self._detector.add(sample.monotonic_s, value, result.resolution)
        if self.unit == _FACTOR and value > 0:
            self._log_detector.add(sample.monotonic_s, math.log(value) / _LOG_PER_KELVIN, 0.0)
        terms = (*result.terms, self._repeatability(result.noise), *self._added_terms)
        return msgspec.structs.replace(result, terms=terms)

    def report(
        self,
        sample: Sample,
        given: Measurement | Failure,
        taken: Measurement | Failure,
        state: State,
        provenance: Provenance,
    ) -> Observation:
        """The reading for a result that `take` has returned."""
        value = u_std = u_exp = k = details = None
        terms: tuple[Term, ...] = ()
        quality: Quality = "failed"
        if isinstance(taken, Measurement):
            try:
                u_std, dof = combined_uncertainty(taken.terms)
                u_std, k = float(f"{u_std:.5g}"), coverage_factor(dof)
                u_exp = k * u_std
            except InputError as error:  # one channel's budget must not end the writer
                taken, u_std = Failure(str(error)), None
        if isinstance(taken, Failure):
            reason: str | None = taken.reason
            state = "unknown"
        else:
            value, terms, details, reason = taken.value, taken.terms, taken.details, taken.suspect
            quality = "suspect" if reason else "ok"
        window = self._detector
        reading = Reading(
            channel=self.name,
            time=timestamp(sample.epoch_s),
            run=provenance.run,
            seq=next(self._numbers),
            value=_tidy(value, 7),
            unit=self.unit,
            u_std=u_std,
            u_exp=u_exp,
            k=k,
            quality=quality,
            reason=reason,
            state=state,
            mean=_tidy(window.mean, 5) if window.n else None,
            repeatability=_tidy(window.repeatability, 5),
            drift=_tidy(window.drift_k_per_min, 6),
            n=window.n,
            raw=None if value is None else _tidy(self._raw, 7),
            details=details,
            simulated=provenance.simulated,
            clock_synced=provenance.clock_synced,
        )
        measured = given if isinstance(given, Measurement) and value is not None else None
        self.newest = Observation(
            reading,
            sample.monotonic_s,
            sample.epoch_s,
            terms,
            measured,
            sample.identity,
            self._corrector.sensor if self._corrector else None,
            self._corrector.calibration if self._corrector else None,
            self._judge.state == "equilibrium",
            window.start_s,
        )
        return self.newest

    def _usable(self, result: Measurement) -> Measurement | Failure:
        value = result.value + self._added_value
        if not abs(value) < _LARGEST:
            return Failure(f"the result is {value:g}, not a usable number")
        spread = sum([term.contribution for term in result.terms + self._added_terms], result.noise)
        if not (spread < _LARGEST and result.noise >= 0):
            return Failure(f"the uncertainty is {spread:g}, not a usable number")
        return result

    def _repeatability(self, expected: float) -> Term:
        """The scatter about the trend: a ramp is no error of reading the temperature."""
        measured, count = self._detector.noise, self._detector.n
        if measured is None or count < _READINGS_TO_MEASURE_NOISE:
            return Term("repeatability", expected)
        # Successive differences overlap, which leaves about half their number as freedom.
        return Term("repeatability", measured, 1.0, count / 2)


def _tidy(number: float | None, places: int) -> float | None:
    """Digits far below any sensor's noise would only fill the disk."""
    return None if number is None else round(float(number), places)
