"""Thermometers at one place checking each other: normalised errors and a consensus value."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist

from edge.algorithms.errors import InputError

_FALSE_ALARMS = 0.01
_LEAST_U = 1e-9
K = 2.0


@dataclass(frozen=True)
class Member:
    """A value, and its standard uncertainty in three parts that add in quadrature."""

    value: float
    own_u: float
    shared: Mapping[Hashable, float] = field(default_factory=dict)
    """Members with the same key have the same error, such as that of their reference."""
    alike: Mapping[Hashable, float] = field(default_factory=dict)
    """They may have, as parts of one lot may. Each result assumes whichever widens it."""


@dataclass(frozen=True)
class Deviation:
    """From the consensus of the other members."""

    difference: float
    u_exp: float

    @property
    def en(self) -> float:
        return self.difference / self.u_exp


@dataclass(frozen=True)
class Consensus:
    value: float
    u_std: float
    deviations: Mapping[str, Deviation]
    limit: float
    outliers: tuple[str, ...]
    """They disagree with a majority that agrees, and have no part in the value."""
    resolved: bool
    """False if the members disagree and none can be blamed. `u_std` then spans them all."""


def en_limit(members: int) -> float:
    """The |En| that a healthy group exceeds once in a hundred. Each member passes 1 once in 20."""
    comparisons = members if members > 2 else 1
    return NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / comparisons) / K


def consensus(members: Mapping[str, Member], limit: float | None = None) -> Consensus:
    if len(members) < 2:
        raise InputError("a comparison needs two members")
    limit = limit or en_limit(len(members))
    trusted = _majority(members, limit)
    pool = _Pool(trusted or members)
    deviations = {name: pool.deviation(name, member) for name, member in members.items()}
    if trusted:
        outliers = tuple(name for name in members if name not in trusted)
        return Consensus(pool.value, pool.u_std, deviations, limit, outliers, True)
    furthest = max(abs(member.value - pool.value) for member in members.values())
    u_std = math.hypot(pool.u_std, furthest / math.sqrt(3))
    return Consensus(pool.value, u_std, deviations, limit, (), False)


def _majority(members: Mapping[str, Member], limit: float) -> Mapping[str, Member] | None:
    """Leave out the worst member until the rest agree, while that is the one explanation."""
    kept = dict(members)
    while suspects := _suspects(kept, limit):
        if 2 * (len(kept) - 1) <= len(members):
            return None
        if suspects[1:] and not _suspects(_without(kept, suspects[1]), limit):
            return None  # blaming the next worst would do as well
        kept = _without(kept, suspects[0])
    return kept


def _suspects(members: Mapping[str, Member], limit: float) -> list[str]:
    pool = _Pool(members)
    sizes = {name: abs(pool.deviation(name, member).en) for name, member in members.items()}
    return sorted((name for name in sizes if sizes[name] > limit), key=lambda name: -sizes[name])


def _without(members: Mapping[str, Member], left_out: str) -> dict[str, Member]:
    return {name: member for name, member in members.items() if name != left_out}


@dataclass
class _Sums:
    """Of weight × uncertainty over the members, for one error."""

    plain: float = 0.0
    squared: float = 0.0


class _Pool:
    """A weighted mean, with the sums from which any one member can be left out at little cost.

    A weight is one over the member's row sum of the covariance matrix. That is least squares for
    blocks of like members, and never negative. The uncertainties hold for any weights.
    """

    def __init__(self, members: Mapping[str, Member]) -> None:
        totals: dict[tuple[bool, Hashable], float] = defaultdict(float)
        for member in members.values():
            for key, u in _common(member).items():
                totals[key] += u
        self._weights = {}
        self._common: dict[tuple[bool, Hashable], _Sums] = defaultdict(_Sums)
        for name, member in members.items():
            common = _common(member)
            row_sum = member.own_u**2 + sum(u * totals[key] for key, u in common.items())
            weight = self._weights[name] = 1 / max(row_sum, _LEAST_U**2)
            for key, u in common.items():
                self._common[key].plain += weight * u
                self._common[key].squared += (weight * u) ** 2
        self._total = sum(self._weights.values())
        self._own = sum((self._weights[name] * each.own_u) ** 2 for name, each in members.items())
        weighted = sum(self._weights[name] * each.value for name, each in members.items())
        self.value = weighted / self._total
        common_variance = sum(sums.plain**2 for sums in self._common.values())
        self.u_std = math.sqrt(self._own + common_variance) / self._total

    def deviation(self, name: str, member: Member) -> Deviation:
        weight, mine = self._weights.get(name, 0.0), _common(member)
        others = max(self._total - weight, self._total * 1e-15)
        variance = member.own_u**2 + (self._own - (weight * member.own_u) ** 2) / others**2
        for key in self._common.keys() | mine.keys():
            u, sums = mine.get(key, 0.0), self._common.get(key, _Sums())
            as_one = (u - (sums.plain - weight * u) / others) ** 2
            apart = u**2 + (sums.squared - (weight * u) ** 2) / others**2
            variance += as_one if key[0] else max(as_one, apart)
        difference = (member.value - self.value) * self._total / others
        return Deviation(difference, K * math.sqrt(max(variance, _LEAST_U**2)))


def _common(member: Member) -> dict[tuple[bool, Hashable], float]:
    """Keyed by whether the error is known to be shared."""
    shared = {(True, key): u for key, u in member.shared.items()}
    return shared | {(False, key): u for key, u in member.alike.items()}
