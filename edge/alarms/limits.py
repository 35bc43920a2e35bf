"""Alarms for a value beyond its limit, with its uncertainty taken into account."""

from collections.abc import Sequence

from edge.alarms.board import Board
from edge.algorithms.rounding import plus_minus
from edge.config.alarms import Limit
from edge.config.load import Config
from edge.reading import Reading
from edge.runtime.tracker import Observation


class LimitWatch:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._limits: dict[str, list[tuple[str, Limit]]] = {}

    def configure(self, config: Config) -> None:
        self._limits = {}
        for name, limit in config.settings.alarms.limits.items():
            for channel in config.resolve(limit.channels, f"alarms.limits.{name}.channels"):
                self._limits.setdefault(channel, []).append((f"limit/{name}/{channel}", limit))
        ids = {alarm_id for limits in self._limits.values() for alarm_id, _ in limits}
        self._board.keep_only("limit", lambda alarm: alarm.id in ids)

    def observe(self, observations: Sequence[Observation]) -> None:
        for each in observations if self._limits else ():
            for alarm_id, limit in self._limits.get(each.reading.channel, ()):
                self._judge(alarm_id, limit, each.reading)

    def _judge(self, alarm_id: str, limit: Limit, reading: Reading) -> None:
        """A suspect reading can put an alarm up, but only a good one takes it down."""
        value, u_exp = reading.value, reading.u_exp
        if value is None or u_exp is None:
            return
        sides = [] if limit.max is None else [(value - limit.max, "above", limit.max)]
        sides += [] if limit.min is None else [(limit.min - value, "below", limit.min)]
        beyond, side, bound = max(sides)
        excess = beyond + (u_exp if limit.when == "possible" else -u_exp)
        hysteresis = u_exp if limit.hysteresis is None else limit.hysteresis
        if limit.min is not None and limit.max is not None:
            # Or the two sides' hysteresis could leave no value at which the alarm clears.
            hysteresis = min(hysteresis, max((limit.max - limit.min) / 2 - excess + beyond, 0) / 2)
        if excess > 0 and alarm_id not in self._board:
            verb = "is" if beyond > u_exp else "may be"
            message = f"{reading.channel} {verb} {side} {bound:g}: {plus_minus(value, u_exp)}"
            self._board.put_up("limit", alarm_id, message, reading.channel)
        elif excess < -hysteresis and alarm_id in self._board and reading.quality == "ok":
            message = f"{reading.channel} is back within its limits: {plus_minus(value, u_exp)}"
            self._board.clear(alarm_id, message)
