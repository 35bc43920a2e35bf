"""A run's progress: stored after every point, and told over MQTT."""

from dataclasses import dataclass, replace
from typing import Any, Self

import msgspec

from edge.config.calibration import RunSettings
from edge.files.calibration_run import RUN, Gap, Readings, Run, Window, evaluate_window
from edge.files.documents import Format
from edge.files.sensor import Sensor
from edge.procedures.catalog import ACTIVE_RUN
from edge.procedures.station import Station
from edge.reading import timestamp

BATH = "the bath"


@dataclass(frozen=True)
class Order:
    """Stored for as long as its run has not ended."""

    run: str
    started_s: float
    settings: RunSettings


_ORDER = Format("kelvind-calibration-order", 1, Order)


class Journal:
    def __init__(self, station: Station, order: Order, run: Run) -> None:
        self.order = order
        self.run = run
        self._station = station
        self._points = [_summary(run, window) for window in run.windows]
        self._shown: tuple[Any, ...] = ()

    @classmethod
    def begin(cls, station: Station, order: Order) -> Self:
        settings = order.settings
        run = Run(
            id=order.run,
            origin=f"node {station.config.node}",
            simulated=station.simulated,
            started=timestamp(order.started_s),
            reference=Sensor(settings.reference or ""),
            uuts=[Sensor(name) for name in settings.uuts],
            homogeneity=[Sensor(name) for name in settings.homogeneity],
            particulars=settings.certificate,
            tolerance_k=settings.tolerance,
            guard_band=settings.guard_band,
        )
        if not run.homogeneity:
            run.warnings.append("No homogeneity thermometer was read: U leaves that term out.")
        station.documents.put(RUN, f"runs/{run.id}", run)
        station.documents.put(_ORDER, ACTIVE_RUN, order)
        journal = cls(station, order, run)
        journal.tell("started", f"has started, with {len(run.uuts)} sensor(s)")
        return journal

    @classmethod
    def interrupted(cls, station: Station) -> Self | None:
        order = station.documents.get(_ORDER, ACTIVE_RUN)
        run = station.documents.get(RUN, f"runs/{order.run}") if order else None
        if order is None or run is None or run.simulated != station.simulated:
            return None
        journal = cls(station, order, run)
        journal.tell("resumed", f"is resumed, with {len(run.windows)} points finished")
        return journal

    @property
    def remaining(self) -> tuple[float, ...]:
        left = list(self.order.settings.set_points)
        ended: list[Window | Gap] = [*self.run.windows, *self.run.gaps]
        for each in ended:
            if each.nominal_celsius in left:
                left.remove(each.nominal_celsius)
        return tuple(left)

    def add_point(self, window: Window, sensors: dict[str, Sensor], overview: Readings) -> None:
        run = self.run
        self._store(
            reference=sensors.get(run.reference.name, run.reference),
            uuts=[sensors.get(each.name, each) for each in run.uuts],
            homogeneity=[sensors.get(each.name, each) for each in run.homogeneity],
            windows=[*run.windows, window],
            overview=overview,
        )
        self._points.append(_summary(self.run, window))
        errors = {
            name: {"value": round(uut.error.value, 5), "u_exp": round(uut.error.u_exp, 5)}
            for name, uut in evaluate_window(self.run, window).uuts.items()
        }
        message = f"has its point at {window.nominal_celsius:g} °C"
        left_out = f", without {', '.join(window.excluded)}" * bool(window.excluded)
        self.tell("point", message + left_out, **self._points[-1], errors=errors)

    def add_gap(self, gap: Gap, overview: Readings) -> None:
        self._store(gaps=[*self.run.gaps, gap], overview=overview)
        message = f"has no point at {gap.nominal_celsius:g} °C: {gap.reason}"
        self.tell("point_failed", message, nominal=gap.nominal_celsius, reason=gap.reason)

    def note_bath(self, name: str) -> None:
        self.run = replace(self.run, bath=name)

    def end(self, status: str, message: str, **details: Any) -> None:
        self._station.documents.remove(ACTIVE_RUN)
        self.show(status, message, **details)
        self.tell(status, message, **details)

    def tell(self, what: str, message: str, **details: Any) -> None:
        message = f"the calibration {self.run.id} {message}"
        self._station.emit(f"calibration_{what}", message, run=self.run.id, **details)

    def show(self, status: str, message: str, **details: Any) -> None:
        if self._shown == (shown := (status, message, self.remaining)):
            return
        self._shown = shown
        failed = [{"nominal": gap.nominal_celsius, "reason": gap.reason} for gap in self.run.gaps]
        state = {
            "run": self.run.id,
            "status": status,
            "message": message,
            "time": timestamp(self._station.clock.wall()),
            "set_points": self.order.settings.set_points,
            "remaining": self.remaining,
            "points": list(self._points),
            "failed": failed,
            "uuts": len(self.run.uuts),
        }
        self._station.show("calibration", msgspec.to_builtins(state | details))

    def _store(self, **changes: Any) -> None:
        run = replace(self.run, **changes)
        self._station.documents.put(RUN, f"runs/{run.id}", run)
        self.run = run


def _summary(run: Run, window: Window) -> dict[str, Any]:
    reference = evaluate_window(run, window).reference.in_celsius()
    return {
        "nominal": window.nominal_celsius,
        "start": window.start,
        "end": window.end,
        "reference": {"value": round(reference.value, 5), "u_exp": round(reference.u_exp, 5)},
        "excluded": window.excluded,
    }
