"""One group's drift watch: its retained `group/<name>` topic, and its alarms."""

from collections.abc import Callable, Mapping

import msgspec

from edge.alarms.board import Board
from edge.alarms.members import members_of
from edge.algorithms.consensus import Consensus, K, consensus
from edge.algorithms.rounding import plus_minus
from edge.config.load import Config
from edge.procedures.station import Station
from edge.reading import GroupMember, GroupReading, Quality, State, timestamp
from edge.runtime.tracker import Observation

_CLEARS_BELOW = 0.7
_CONFIRMED_AFTER = 0.1
"""Of a window, so that a member that settles a little later than the rest is not blamed."""


class DriftWatch:
    def __init__(self, name: str, config: Config, station: Station, board: Board) -> None:
        self._name = name
        self._group = config.settings.groups[name]
        self._members = config.groups[name]
        self._station = station
        self._board = board
        self._since_s: dict[str, float] = {}

    def review(self, is_stale: Callable[[str], bool]) -> None:
        trackers = self._station.pipeline.trackers
        names = [n for n in self._members if trackers[n].unit == "degC"]
        seen = {
            name: newest
            for name in names
            if (newest := trackers[name].newest)
            and newest.reading.quality == "ok"
            and not is_stale(name)
        }
        left_out = tuple(name for name in names if name not in seen)
        states = {trackers[name].state for name in self._members} - {None}
        if len(seen) < 2:
            self._withhold("unknown", "fewer than two members have a good reading", left_out)
        elif states != {"equilibrium"} or any(not each.settled for each in seen.values()):
            state: State = "transient" if "transient" in states else "unknown"
            self._withhold(state, "the members are not all in equilibrium", left_out)
        else:
            self._compare(seen, left_out)

    def _compare(self, seen: Mapping[str, Observation], left_out: tuple[str, ...]) -> None:
        found = consensus(members_of(self._group, seen), self._group.en_limit)
        reason = None if found.resolved else "the members disagree, and none can be singled out"
        quality: Quality = "suspect" if reason else "ok"
        u_std = float(f"{found.u_std:.5g}")
        members = {
            name: GroupMember(round(each.difference, 5), round(each.u_exp, 5), round(each.en, 2))
            for name, each in found.deviations.items()
        }
        self._show(
            GroupReading(
                group=self._name,
                time=timestamp(max(each.epoch_s for each in seen.values())),
                state="equilibrium",
                value=round(found.value, 5),
                u_std=u_std,
                u_exp=K * u_std,
                k=K,
                quality=quality,
                reason=reason,
                en_limit=round(found.limit, 2),
                members=members,
                disagree=found.outliers,
                left_out=left_out,
            )
        )
        window_s = min(each.monotonic_s - each.window_start_s for each in seen.values())
        self._sound(found, _CONFIRMED_AFTER * window_s)

    def _sound(self, found: Consensus, confirm_s: float) -> None:
        whole = f"drift/{self._name}"
        causes: dict[str, tuple[str, tuple[str, ...]]] = {}
        for name in found.outliers:
            off = found.deviations[name]
            by = f"{plus_minus(off.difference, off.u_exp)} K (En {off.en:+.1f})"
            causes[f"{whole}/{name}"] = (f"{name} differs from group {self._name} by {by}", (name,))
        if not found.resolved:
            names = tuple(n for n, off in found.deviations.items() if abs(off.en) > found.limit)
            message = f"group {self._name} disagrees, and no member can be singled out"
            causes[whole] = (message, names)
        now_s = self._station.clock.monotonic()
        self._since_s = {alarm_id: self._since_s.get(alarm_id, now_s) for alarm_id in causes}
        for alarm_id, (message, names) in causes.items():
            if now_s - self._since_s[alarm_id] >= confirm_s:
                self._board.put_up("drift", alarm_id, message, *names)
        calm = {
            n for n, off in found.deviations.items() if abs(off.en) < _CLEARS_BELOW * found.limit
        }
        for name in calm:
            self._board.clear(f"{whole}/{name}", f"{name} agrees with group {self._name} again")
        for alarm in self._board.of_kind("drift"):
            named = any(f"{whole}/{name}" in self._board for name in found.outliers)
            if alarm.id == whole and found.resolved and (named or calm >= set(alarm.channels)):
                self._board.clear(whole, f"group {self._name} has a consensus again")

    def _withhold(self, state: State, reason: str, left_out: tuple[str, ...]) -> None:
        self._since_s = {}
        self._show(
            GroupReading(
                group=self._name,
                time=timestamp(self._station.clock.wall()),
                state=state,
                quality="failed",
                reason=reason,
                left_out=left_out,
            )
        )

    def _show(self, reading: GroupReading) -> None:
        self._station.show(f"group/{self._name}", msgspec.to_builtins(reading))
