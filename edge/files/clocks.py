"""A time column as seconds that only ever run forward."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Floats
from edge.errors import InputError
from edge.files.columns import Column
from edge.files.options import ReadOptions
from edge.files.stamps import DAY_S, Stamps
from edge.files.units import find_unit

Lines = NDArray[np.int64]

_HOUR_S = 3_600.0
_EPOCH_S = (6e8, 3e9)  # 1989 to 2065
_LABVIEW_S = (3e9, 5e9)
_LABVIEW_TO_EPOCH_S = 2_082_844_800  # LabVIEW counts from 1904
_SERIAL_DAYS = (32_874, 60_000)  # 1990 to 2064
_SERIAL_TO_EPOCH_DAYS = 25_569
_LONGEST_S = 1e10
_JITTER_S = 2.0


@dataclass(frozen=True, eq=False)
class Clock:
    """Each row's time, NaN where it has none.

    A `date` clock counts from 1970. An `undated` one does too, from a date that can be read in
    two ways. A `day` clock counts from its first midnight, and an `elapsed` one from its own zero.
    """

    column: Column
    kind: str
    seconds: Floats
    zone: timezone | None = None
    warnings: tuple[str, ...] = ()


def read_clock(
    column: Column, date: Column | None, lines: Sequence[int], options: ReadOptions
) -> Clock:
    """The clock in a column, whose date may stand in another."""
    if column.stamps is None:
        clock = _from_numbers(column, options.time_unit)
    elif (dates := (date or column).stamps) and dates.dates:
        clock = _from_dates(column, column.stamps, dates, options.date_order)
    else:
        clock = _from_times(column, column.stamps, options.time_unit)
    rows = np.flatnonzero(np.isfinite(clock.seconds))
    if rows.size == 0 or np.abs(clock.seconds[rows]).max() > _LONGEST_S:
        raise InputError(f"column {column.name!r} holds no usable times: check --time-unit")
    if _is_newest_first(clock.seconds[rows]):
        rows = rows[::-1]
    times, mended = _forward(clock, clock.seconds[rows], np.asarray(lines)[rows])
    _check_alive(column.name, times, np.asarray(lines)[rows])
    seconds = clock.seconds.copy()
    seconds[rows] = times
    return replace(clock, seconds=seconds, warnings=(*clock.warnings, *mended))


def _from_numbers(column: Column, stated_unit: str | None) -> Clock:
    unit = find_unit(stated_unit) if stated_unit else column.measure
    if stated_unit and (unit is None or unit.quantity != "time"):
        raise InputError(f"--time-unit is ms, s, min, h or d, not {stated_unit!r}")
    if not column.is_numeric:
        raise InputError(f"column {column.name!r} holds no times")
    values, typical = column.values, np.median(column.present)
    for scale in [unit.scale] if unit else [1.0, 1e-3, 1e-6, 1e-9]:
        if _EPOCH_S[0] < typical * scale < _EPOCH_S[1] and scale <= 1:
            return Clock(column, "date", values * scale, UTC)
    if _LABVIEW_S[0] < typical < _LABVIEW_S[1] and (unit is None or unit.scale == 1):
        return Clock(column, "date", values - _LABVIEW_TO_EPOCH_S, UTC)
    steps = np.abs(np.diff(column.present))
    step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
    # BenchVue heads its dates "(Sec)", also where a spreadsheet has made serial days of them.
    mislabelled = not stated_unit and column.name == "Scan Sweep Time"
    in_days = unit.scale == DAY_S if unit and not mislabelled else step < 0.05
    if in_days and _SERIAL_DAYS[0] < typical < _SERIAL_DAYS[1]:
        return Clock(column, "date", np.round((values - _SERIAL_TO_EPOCH_DAYS) * DAY_S, 3))
    if unit:
        return Clock(column, "elapsed", values * unit.scale)
    if in_days or step >= 500:
        raise InputError(
            f"the time in {column.name!r} has no unit, and steps of {step:.3g} are unlikely to be "
            "seconds: state --time-unit (ms, s, min, h or d)"
        )
    warning = f"the time in {column.name!r} has no unit: took seconds; --time-unit states another"
    return Clock(column, "elapsed", values, warnings=(warning,))


def _from_times(column: Column, stamps: Stamps, stated_unit: str | None) -> Clock:
    seconds, kind, period_s = stamps.seconds, "day", DAY_S
    warnings: tuple[str, ...] = ()
    if column.present.size == 0:
        raise InputError(f"column {column.name!r} holds no times")
    if not stamps.has_seconds:
        if stated_unit == "s" or "mm:ss" in column.header.lower():
            seconds, kind, period_s = seconds / 60, "elapsed", _HOUR_S
        elif stated_unit is None and "h:mm" not in column.header.lower():
            warnings = (f"read {column.name!r} as hh:mm; if it is mm:ss, state --time-unit s",)
    present = np.isfinite(seconds)
    times = seconds[present]
    if times.max() > DAY_S:
        return Clock(column, "elapsed", seconds, warnings=warnings)
    # A display of mm:ss or of twelve hours comes round sooner than a day.
    drops = -np.diff(times)
    for shorter_s in (_HOUR_S, 12 * _HOUR_S):
        if np.ptp(times) < shorter_s and (np.abs(drops) > 0.95 * shorter_s).any():
            kind, period_s = "elapsed", min(period_s, shorter_s)
    turns = (drops > 0.75 * period_s).astype(int)
    if _is_newest_first(np.unwrap(times, period=period_s)):
        turns = -(drops < -0.75 * period_s).astype(int)
    seconds = seconds.copy()
    seconds[present] = times + period_s * np.concatenate(([0], np.cumsum(turns)))
    return Clock(column, kind, seconds, warnings=warnings)


def _from_dates(column: Column, times: Stamps, dates: Stamps, stated_order: str | None) -> Clock:
    of_day = times.seconds if times.has_times else np.zeros_like(times.seconds)
    index = dates.date_index
    if dates is times:  # spreadsheets print midnight as the bare date
        of_day = np.nan_to_num(of_day)
    else:  # a date may be written only where it changes
        index = index[np.maximum.accumulate(np.where(index >= 0, np.arange(index.size), 0))]
    zone = None
    offsets_s = times.offset_s[np.isfinite(times.offset_s)]
    if offsets_s.size and abs(offsets_s[0]) < DAY_S:
        zone = timezone(timedelta(seconds=offsets_s[0]))
        of_day = of_day - np.nan_to_num(times.offset_s, nan=offsets_s[0])
    readings = {
        order: np.append(days, np.nan)[index] * DAY_S + of_day
        for order, days in _day_readings(column.name, dates, stated_order).items()
    }
    return replace(_choose_reading(column, readings), zone=zone)


def _day_readings(name: str, dates: Stamps, stated: str | None) -> dict[str, list[int]]:
    """The column's days in each order of fields that fits all of its dates."""
    if stated not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"--date-order is dmy, mdy or ymd, not {stated!r}")
    by_order = [dict(days) for days in dates.dates]
    for orders in [[stated]] if stated else [["usual"], ["dmy", "mdy", "ymd"]]:
        fitting = [order for order in orders if all(order in days for days in by_order)]
        if fitting:
            return {order: [days[order] for days in by_order] for order in fitting}
    cause = f"do not fit --date-order {stated}" if stated else "mix day-first and month-first"
    raise InputError(f"the dates in {name!r} {cause}")


def _choose_reading(column: Column, readings: dict[str, Floats]) -> Clock:
    """A log that runs on through midnight in one order leaps by a month in the other."""
    steps = {order: np.diff(seconds[np.isfinite(seconds)]) for order, seconds in readings.items()}
    unbroken = [order for order in readings if (np.abs(steps[order]) < DAY_S).all()]
    first, *others = unbroken or readings
    if not all(np.allclose(steps[first], steps[other], rtol=0, atol=1e-3) for other in others):
        raise InputError(
            f"the dates in {column.name!r} can be day-first or month-first, and the times between "
            "rows differ: state --date-order dmy or --date-order mdy"
        )
    same = all(np.array_equal(readings[first], readings[o], equal_nan=True) for o in others)
    return Clock(column, "date" if same else "undated", readings[first])


def _is_newest_first(times: Floats) -> bool:
    steps = np.diff(times)
    return int((steps < 0).sum()) > 2 * int((steps > 0).sum())


def _forward(clock: Clock, times: Floats, lines: Lines) -> tuple[Floats, list[str]]:
    """Mend the end of summer time, let a small correction pass, and refuse any other step back."""
    steps = np.diff(times)
    usual_s = float(np.median(np.abs(steps))) if steps.size else 0.0
    local = clock.kind != "elapsed" and clock.zone is None
    times, warnings = times.copy(), []
    for row in np.flatnonzero(steps < 0) + 1:
        back_s = -steps[row - 1]
        cause = f"the clock {clock.column.name!r} goes back by {back_s:g} s at line {lines[row]}"
        at_night = times[row] % DAY_S < 4 * _HOUR_S
        if local and at_night and 0 <= _HOUR_S - back_s <= 2 * usual_s + 60:
            times[row:] += _HOUR_S
            warnings.append(f"{cause}: took this for the end of summer time")
        elif back_s <= _JITTER_S and (steps < 0).mean() < 0.05:
            warnings.append(f"{cause}: put the rows in order of time")
        else:
            raise InputError(f"{cause}: split the file there, or choose another clock with --time")
        if len(warnings) > 100:
            raise InputError(f"{cause}, and often before: choose another clock with --time")
    leaps = (np.abs(steps - usual_s - _HOUR_S) <= _JITTER_S) & (times[1:] % DAY_S < 4 * _HOUR_S)
    if local and leaps.any():
        warnings.append(
            f"the clock {clock.column.name!r} skips an hour at line {lines[leaps.argmax() + 1]}: "
            "kept as a gap, though it may be the start of summer time"
        )
    return times, warnings[-3:]


def _check_alive(name: str, times: Floats, lines: Lines) -> None:
    starts, counts = _ticks(times)
    longest = int(counts.argmax())
    usual = np.median(np.delete(counts, longest)) if counts.size > 1 else 0
    if counts.size == 1 < times.size or counts[longest] > max(10, 3 * usual):
        raise InputError(
            f"the clock {name!r} is dead: it stands still for {counts[longest]} rows from line "
            f"{lines[starts[longest]]}; choose another clock with --time"
        )


def _ticks(times: Floats) -> tuple[Lines, Lines]:
    """Where each run of equal times starts, and its length."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) != 0)
    return starts, np.diff(starts, append=times.size)


def coarse_tick_s(times: Floats) -> float | None:
    """The tick of a clock so coarse that most of these times repeat, as when it has no seconds."""
    starts, _ = _ticks(times)
    if not 1 < starts.size < 0.7 * times.size:
        return None
    return float(np.median(np.abs(np.diff(times[starts]))))


def spread(times: Floats) -> Floats:
    """Rising times, with those that share a coarse tick spaced evenly over it."""
    if (tick_s := coarse_tick_s(times)) is None:
        return times
    starts, counts = _ticks(times)
    widths_s = np.minimum(np.diff(times[starts], append=np.inf), tick_s)
    within = np.arange(times.size) - np.repeat(starts, counts)
    return times + within * np.repeat(widths_s / counts, counts)
