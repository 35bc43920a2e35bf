"""A thermal camera as a channel: the case's temperature, and from it the die's and its lifetime."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.focus import Characterisation, contrast, unsharpness
from edge.algorithms.inputs import Input
from edge.algorithms.regions import Box
from edge.algorithms.uncertainty import Term
from edge.channels.die import Die
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.clock import Clock
from edge.errors import DeviceError

_VIEW_ROWS, _VIEW_COLUMNS = 120, 160
_CHECK_EVERY_S = 0.05


@dataclass(frozen=True)
class Frame:
    """A picture in temperatures, and its region's."""

    celsius: Floats
    value: float
    sharpness: float
    terms: tuple[Term, ...]
    """All but the unsharpness and the noise."""
    noise_k: float
    air_k: Input
    region: Box
    doubts: tuple[str, ...]
    not_before_s: float
    """It was exposed at this monotonic time or later."""
    age_s: float = 0.0
    file: str | None = None


class Camera(Protocol):
    """As a Source, but giving frames."""

    @property
    def attended(self) -> bool:
        """A person takes its pictures, and may unplug it or spoil one on the way."""

    def open(self) -> Identity: ...

    def take(self) -> Frame | Failure | None:
        """None if nothing new has come."""

    def close(self) -> None: ...


class ThermogramSource:
    """`next_frame`, `adopt` and `disturbed` are for other threads than the worker's."""

    def __init__(
        self,
        camera: Camera,
        clock: Clock,
        die: Die | None = None,
        characterisation: Characterisation | None = None,
    ) -> None:
        self.outputs: Sequence[Output] = (Output(), *(die.outputs if die else ()))
        self._camera = camera
        self._clock = clock
        self._die = die
        self._characterisation = characterisation
        self._changed = threading.Condition()
        self._newest: Frame | None = None
        self._fault = (-math.inf, "")
        self._disturbances: list[str] = []
        self._last_disturbance = (-math.inf, "")

    def open(self) -> Identity:
        with self._noting_faults():
            return self._camera.open()

    def start(self) -> float:
        return 0.0

    def finish(self) -> Sequence[Measurement | Failure]:
        with self._noting_faults():
            frame = self._camera.take()
        if frame is None:
            return ()
        if isinstance(frame, Failure):
            self._note_fault(frame.reason)
            return [frame] * len(self.outputs)
        with self._changed:
            self._newest = frame
            disturbance = self._disturbance_during(frame)
            self._changed.notify_all()
        case = self._measured(frame, disturbance)
        return (case, *(self._die.behind(case, frame.air_k) if self._die else ()))

    def close(self) -> None:
        self._camera.close()

    def next_frame(self, after_s: float, check: Callable[[], None]) -> Frame:
        """Wait for a frame exposed after this monotonic time. `check` raises to give up.

        The worker takes it, so hurry the channel first. A fault of an unattended camera is raised.
        """
        while True:
            check()
            with self._changed:
                if self._newest and self._newest.not_before_s >= after_s:
                    return self._newest
                if self._fault[0] >= after_s and not self._camera.attended:
                    raise DeviceError(self._fault[1])
                self._changed.wait(_CHECK_EVERY_S)

    def adopt(self, characterisation: Characterisation | None) -> None:
        self._characterisation = characterisation

    @contextmanager
    def disturbed(self, reason: str) -> Iterator[None]:
        """Whatever may have been exposed meanwhile is suspect, however late it is collected."""
        with self._changed:
            self._disturbances.append(reason)
        try:
            yield
        finally:
            with self._changed:
                self._disturbances.remove(reason)
                self._last_disturbance = (self._clock.monotonic(), reason)

    def _disturbance_during(self, frame: Frame) -> str | None:
        if self._disturbances:
            return self._disturbances[-1]
        ended_s, reason = self._last_disturbance
        return reason if frame.not_before_s < ended_s else None

    def _measured(self, frame: Frame, disturbance: str | None) -> Measurement:
        blur = unsharpness(frame.sharpness, self._characterisation, contrast(frame.celsius))
        blurred = "the picture is blurred: focus the camera" if blur.blurred else None
        details: dict[str, Any] = {"sharpness": round(frame.sharpness, 3)}
        return Measurement(
            frame.value,
            (*frame.terms, Term("unsharpness", blur.u_k)),
            noise=frame.noise_k,
            suspect="; ".join(filter(None, (disturbance or blurred, *frame.doubts))) or None,
            details=details | ({"file": frame.file} if frame.file else {}),
            view=_view(frame),
            age_s=frame.age_s,
        )

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._note_fault(str(error))
            raise

    def _note_fault(self, reason: str) -> None:
        with self._changed:
            self._fault = (self._clock.monotonic(), reason)
            self._changed.notify_all()


def _view(frame: Frame) -> dict[str, Any]:
    """The region is in the pixels of the thinned image. A pixel without a temperature is null."""
    rows, columns = frame.celsius.shape
    step = max(math.ceil(rows / _VIEW_ROWS), math.ceil(columns / _VIEW_COLUMNS))
    thinned = frame.celsius[::step, ::step].astype(float).round(2)
    known = np.isfinite(thinned)
    cells = thinned.astype(object)
    cells[~known] = None
    return {
        "kind": "thermogram",
        "celsius": cells.tolist(),
        "region": {key: pixels / step for key, pixels in asdict(frame.region).items()},
    }
