"""The holds of a whole record: where a reference and the sensors beside it have all settled."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from edge.algorithms.criteria import Limits
from edge.algorithms.phases import Phase, find_phases
from edge.algorithms.plateaus import candidate_ends_s, plateau_s, reaches, window_start_s
from edge.algorithms.traces import Trace, creep_k_per_min, fault, is_stuck, motion, unrest

__all__ = ["Hold", "Holds", "Refusal", "Trace", "find_holds"]

_CREEP_WINDOWS = 6  # how far the search for a creep looks each way
_CREEP_CODES = 4
_ONE_IN = 5  # up to one channel in this many may stay unsettled without costing the point
_SAME_LEVEL = 2.5  # in repeatability limits: phases this close belong to one hold...
_EXCURSION = 8  # ...unless the reference went this far away between them


@dataclass(frozen=True)
class Hold:
    """One calibration point. Readings at both ends of the evaluation window belong to it."""

    start_s: float
    end_s: float
    phase_start_s: float
    phase_end_s: float
    excluded: Mapping[str, str]  # the channels that have no result here, and why


@dataclass(frozen=True)
class Refusal:
    """A stretch that gives no point."""

    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True)
class Holds:
    """The holds and the refused stretches, each in order of time."""

    holds: tuple[Hold, ...]
    refused: tuple[Refusal, ...]


@dataclass(frozen=True)
class _Channel:
    trace: Trace
    phases: list[Phase]

    def during(self, start_s: float, end_s: float) -> "_Channel":
        first = bisect_left(self.phases, start_s, key=lambda phase: phase.left_s)
        stop = bisect_left(self.phases, end_s, key=lambda phase: phase.start_s)
        return _Channel(self.trace, self.phases[first:stop])

    def window_start_s(self, end_s: float, limits: Limits) -> float | None:
        """The start of its shortest full window that ends then, if that is in equilibrium."""
        time_s = self.trace.time_s
        first = int(time_s.searchsorted(end_s, "right")) - limits.min_readings
        if first < 0:
            return None
        start_s = min(end_s - limits.window_s, float(time_s[first]))
        return start_s if self.covers(start_s, end_s) else None

    def covers(self, start_s: float, end_s: float) -> bool:
        return any(p.start_s <= start_s and end_s <= p.end_s for p in self.phases)


def find_holds(
    reference: Trace,
    others: Sequence[Trace],
    limits: Limits,
    progress: Callable[[float], None] | None = None,
) -> Holds:
    """One evaluation window for each level at which the reference and the others settled."""
    lead, rest = _channel(reference.usable(), limits), []
    for trace in others:
        rest.append(_channel(trace.usable(), limits))
        if progress:
            progress(len(rest) / len(others))
    found = []
    for phases in _levels(lead, limits):
        near = [channel.during(phases[0].start_s, phases[-1].end_s) for channel in rest]
        found.append(_judge(_Channel(lead.trace, phases), near, limits))
    holds = [item for item in found if isinstance(item, Hold)]
    refused = [item for item in found if isinstance(item, Refusal)]
    for short in _short_holds(lead.trace, [channel.trace for channel in rest], holds, limits):
        if isinstance(short, Hold):
            refused = [each for each in refused if not _overlap(each, short)]
            holds.append(short)
        elif not any(_overlap(each, short) for each in refused):
            refused.append(short)
    judged = [(phase.start_s, phase.end_s) for phase in lead.phases]
    judged += [(each.start_s, each.end_s) for each in refused]
    judged += [(each.phase_start_s, each.phase_end_s) for each in holds]
    refused += _unsettled(lead.trace, sorted(judged), limits)
    return Holds(
        tuple(sorted(holds, key=lambda hold: hold.start_s)),
        tuple(sorted(refused, key=lambda refusal: refusal.start_s)),
    )


def _overlap(one: Hold | Refusal, other: Hold | Refusal) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s


def _channel(trace: Trace, limits: Limits) -> _Channel:
    return _Channel(trace, find_phases(trace.time_s, trace.kelvin, trace.resolution_k, limits))


def _levels(lead: _Channel, limits: Limits) -> list[list[Phase]]:
    """The reference's phases, with those of one set point together: noise splits a hold."""
    levels: list[list[Phase]] = []
    for phase in lead.phases:
        if levels and _same_level(lead.trace, levels[-1][-1], phase, limits):
            levels[-1].append(phase)
        else:
            levels.append([phase])
    return levels


def _same_level(trace: Trace, earlier: Phase, later: Phase, limits: Limits) -> bool:
    before = trace.between(earlier.start_s, earlier.left_s).kelvin
    after = trace.between(later.start_s, later.left_s).kelvin
    meanwhile = trace.between(earlier.left_s, later.entered_s).kelvin
    unit_k = max(limits.repeatability_k, trace.resolution_k / 2)
    level = before.mean()
    return bool(
        abs(after.mean() - level) <= _SAME_LEVEL * unit_k
        and np.quantile(abs(meanwhile - level), 0.9) <= _EXCURSION * unit_k
    )


def _judge(lead: _Channel, others: list[_Channel], limits: Limits) -> Hold | Refusal:
    name, extent = lead.trace.name, (lead.phases[0].start_s, lead.phases[-1].end_s)
    window = _best_window(lead, others, limits)
    if window is None:
        return Refusal(*extent, f"{name} is not steady for long enough")
    start_s, end_s, settled = window
    if creep := _creep(lead, end_s, limits):
        return Refusal(*extent, f"{name} {creep}")
    left_out = [c.trace.between(start_s, end_s) for i, c in enumerate(others) if i not in settled]
    broken = {trace.name: why for trace in left_out if (why := fault(trace, limits))}
    late = {trace.name: unrest(trace, limits) for trace in left_out if trace.name not in broken}
    for channel in (others[i] for i in sorted(settled)):
        if is_stuck(channel.trace, lead.trace, start_s, end_s):
            broken[channel.trace.name] = "is stuck"
        elif creep := _creep(channel, end_s, limits, against=lead.trace):
            late[channel.trace.name] = creep
    if reason := _too_many(late, len(others)):
        return Refusal(*extent, reason)
    phase_start_s = max(c.phases[0].start_s for c in (lead, *(others[i] for i in settled)))
    return Hold(start_s, end_s, phase_start_s, end_s, broken | late)


def _too_many(late: Mapping[str, str], channels: int) -> str:
    """Why the unsettled channels cost the point; empty if they are few enough."""
    if len(late) <= channels // _ONE_IN:
        return ""
    reasons = [f"{channel} {why}" for channel, why in late.items()]
    more = [f"and {len(reasons) - 3} more channels"] if len(reasons) > 3 else []
    return "; ".join(reasons[:3] + more)


def _short_holds(
    lead: Trace, others: list[Trace], holds: list[Hold], limits: Limits
) -> Iterator[Hold | Refusal]:
    """The verdict on each of the reference's plateaus that has no hold yet."""
    taken_s, done_s = [(hold.start_s + hold.end_s) / 2 for hold in holds], -np.inf
    for ends_s in candidate_ends_s(lead, limits):
        best: Hold | Refusal | None = None
        for end_s in (each for each in ends_s if each > done_s):
            extent = plateau_s(lead, window_start_s(lead, end_s, limits), end_s, limits)
            if extent is None:
                continue
            at = bisect_left(taken_s, end_s)
            nearest_s = taken_s[max(at - 1, 0) : at + 1]
            if any(reaches(lead, extent, each) for each in nearest_s):
                break
            verdict = _judge_plateau(lead, others, end_s, extent, limits)
            if isinstance(verdict, Hold):
                best, done_s = verdict, extent[1]
                break
            best = best or verdict
        if best:
            yield best


def _judge_plateau(
    lead: Trace, others: list[Trace], end_s: float, extent: tuple[float, float], limits: Limits
) -> Hold | Refusal:
    starts = [window_start_s(trace, end_s, limits) for trace in (lead, *others)]
    start_s = min(each for each in starts if each >= extent[0])
    if plateau_s(lead, start_s, end_s, limits) is None:
        start_s = starts[0]
    broken, late = {}, {}
    for trace in others:
        if plateau_s(trace, start_s, end_s, limits) is None:
            window = trace.between(start_s, end_s)
            if why := fault(window, limits):
                broken[trace.name] = why
            elif not np.ptp(trace.between(start_s - 2 * limits.window_s, end_s).kelvin):
                broken[trace.name] = "is stuck"
            else:
                late[trace.name] = unrest(window, limits)
    if reason := _too_many(late, len(others)):
        return Refusal(*extent, reason)
    return Hold(start_s, end_s, extent[0], end_s, broken | late)


def _best_window(
    lead: _Channel, others: list[_Channel], limits: Limits
) -> tuple[float, float, set[int]] | None:
    """The latest window of those in which most channels are settled, and which those are."""
    best: tuple[float, float, set[int]] | None = None
    for most, end_s in _candidates(lead, others, limits):
        if best is not None and most <= len(best[2]):
            break
        lead_start_s = lead.window_start_s(end_s, limits)
        if lead_start_s is None:
            continue
        starts = [channel.window_start_s(end_s, limits) for channel in others]
        start_s = min(
            [lead_start_s, *(s for s in starts if s is not None and lead.covers(s, end_s))]
        )
        settled = {
            i
            for i, own_s in enumerate(starts)
            if own_s is not None and own_s >= start_s and others[i].covers(start_s, end_s)
        }
        if best is None or len(settled) > len(best[2]):
            best = start_s, end_s, settled
    return best


def _candidates(lead: _Channel, others: list[_Channel], limits: Limits) -> list[tuple[int, float]]:
    """Each end of a phase after the number of channels that can be settled then, best first."""
    ends_s = np.unique([phase.end_s for channel in (lead, *others) for phase in channel.phases])
    spans = np.array([(p.start_s, p.end_s) for c in others for p in c.phases]).reshape(-1, 2, 1)
    most = ((spans[:, 0] <= ends_s - limits.window_s) & (ends_s <= spans[:, 1])).sum(axis=0)
    return sorted(zip(most.tolist(), ends_s.tolist(), strict=True), reverse=True)


def _creep(channel: _Channel, end_s: float, limits: Limits, against: Trace | None = None) -> str:
    """How a channel creeps around a time at which it is settled; empty if it does not."""
    phase = next(p for p in reversed(channel.phases) if p.start_s < end_s <= p.end_s)
    # A coarse sensor shows a creep only once it has passed several codes.
    codes_s = 60 * _CREEP_CODES * channel.trace.resolution_k / limits.drift_k_per_min
    reach_s = max(_CREEP_WINDOWS * (phase.entered_s - phase.start_s), codes_s)
    start_s = max(phase.calm_s[0], phase.end_s - reach_s)
    # Calm that outlasts the phase by a window is no next step: it is the same creep going on.
    goes_on = phase.calm_s[1] > phase.left_s + limits.window_s
    stop_s = min(phase.calm_s[1], phase.end_s + reach_s) if goes_on else phase.end_s
    stretch = channel.trace.between(start_s, stop_s)
    creep = creep_k_per_min(stretch, limits)
    if creep and against:  # the bath's own wander is no fault of a sensor that follows it
        bath_k = np.interp(stretch.time_s, against.time_s, against.kelvin)
        creep = creep_k_per_min(replace(stretch, kelvin=stretch.kelvin - bath_k), limits)
    return f"creeps by {creep:+.2g} K/min and does not settle" if creep else ""


def _unsettled(
    trace: Trace, judged: list[tuple[float, float]], limits: Limits
) -> Iterator[Refusal]:
    """The stretches between those already judged that are long enough to hold a point."""
    if not len(trace.time_s):
        yield Refusal(0.0, 0.0, f"{trace.name} has no readings")
        return
    starts = accumulate([float(trace.time_s[0]), *(end_s for _, end_s in judged)], max)
    ends = [*(start_s for start_s, _ in judged), float(trace.time_s[-1])]
    for start_s, end_s in zip(starts, ends, strict=True):
        if end_s - start_s >= limits.window_s:
            reason = motion(trace.between(start_s, end_s), limits)
            yield Refusal(start_s, end_s, f"{trace.name} {reason}")
        elif not judged:
            reason = f"covers {end_s - start_s:g} s, less than a window of {limits.window_s:g} s"
            yield Refusal(start_s, end_s, f"{trace.name} {reason}")
