"""Alarms for calibrations that are about to expire: one for each run, however many its sensors."""

from edge.alarms.board import Board
from edge.procedures.station import Station
from edge.reading import timestamp

_DAY_S = 86_400.0
_HYSTERESIS_S = _DAY_S  # against a clock that steps


def review_calibrations(station: Station, board: Board) -> None:
    notice_s = station.config.settings.alarms.calibration_due_days * _DAY_S
    now_s = station.clock.wall()
    due: dict[str, tuple[float, list[str]]] = {}
    unheard = set()
    for name, tracker in station.pipeline.trackers.items():
        seen = tracker.newest
        if seen is None or seen.sensor is None:
            unheard.add(name)
        elif calibration := seen.calibration:
            alarm_id = f"calibration/{calibration.run}"
            if calibration.expires_s - now_s < notice_s + _HYSTERESIS_S * (alarm_id in board):
                due.setdefault(alarm_id, (calibration.expires_s, []))[1].append(name)
    for alarm_id, (expires_s, names) in due.items():
        which = names[0] + (f" and {len(names) - 1} more" if names[1:] else "")
        message = f"the calibration of {which} is due on {timestamp(expires_s)[:10]}"
        board.put_up("calibration", alarm_id, message, *names)
    for alarm in board.of_kind("calibration"):
        if alarm.id not in due and not unheard.intersection(alarm.channels):
            board.clear(alarm.id, f"{alarm.id} is no longer due")
