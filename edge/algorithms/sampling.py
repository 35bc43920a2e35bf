"""Random draws of a budget's inputs (JCGM 101, 6.4), with their correlations."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from edge.algorithms.arrays import Floats
from edge.algorithms.correlations import Correlation, correlation_matrix, linked_groups
from edge.algorithms.inputs import Input

# A correlation is seldom known better than this.
_TOLERATED_MISMATCH = 0.005

_HERMITE_NODES, _HERMITE_ORDERS = 60, 16


class Sampler:
    """Draws every input. `warnings` says where the draws fall short of what was stated."""

    def __init__(self, inputs: Mapping[str, Input], correlations: Iterable[Correlation]) -> None:
        matrix = correlation_matrix(list(inputs), correlations)
        names = list(inputs)
        varied = [place for place, name in enumerate(names) if inputs[name].u_std]
        self._inputs = inputs
        self._groups: list[tuple[list[str], Floats]] = []
        self.warnings: list[str] = []
        for group in linked_groups(matrix[np.ix_(varied, varied)]):
            if len(group) > 1:
                places = [varied[i] for i in group]
                self._link([names[i] for i in places], matrix[np.ix_(places, places)])

    @property
    def heavy_tailed(self) -> list[str]:
        """The inputs whose distribution has no standard deviation."""
        return [name for name, entry in self._inputs.items() if entry.u_std and _t_dof(entry) <= 2]

    def draw(self, rng: np.random.Generator, count: int) -> dict[str, Floats]:
        draws: dict[str, Floats] = {}
        for names, factor in self._groups:
            entries = [self._inputs[name] for name in names]
            normal = factor @ rng.standard_normal((len(names), count))
            if dof := _common_dof(entries):
                # One estimate of the scatter serves them all: the multivariate t.
                draws.update(
                    zip(names, normal / np.sqrt(rng.chisquare(dof, count) / dof), strict=True)
                )
            else:
                draws.update(zip(names, map(_from_normal, entries, normal), strict=True))
        for name, entry in self._inputs.items():
            if name not in draws:
                draws[name] = _independent(entry, rng, count)
            draws[name] *= entry.u_std
            draws[name] += entry.value
        return draws

    def _link(self, names: list[str], stated: Floats) -> None:
        """A Gaussian copula, set so that the inputs themselves have the stated correlations."""
        entries = [self._inputs[name] for name in names]
        if _common_dof(entries) or all(_is_normal(entry) for entry in entries):
            self._groups.append((names, _factor(stated)))
            return
        series = np.array([_hermite_series(entry) for entry in entries])
        grid = np.linspace(-1, 1, 401)
        powers = polynomial.polyvander(grid, _HERMITE_ORDERS - 1)
        copula = np.eye(len(names))
        for a, b in np.argwhere(np.triu(stated, 1)):
            reached = powers @ (series[a] * series[b])
            copula[a, b] = copula[b, a] = np.interp(stated[a, b], reached, grid)
        factor = _factor(copula)
        self._groups.append((names, factor))
        copula = factor @ factor.T
        got = sum(np.outer(terms, terms) * copula**order for order, terms in enumerate(series.T))
        pairs = itertools.combinations(range(len(names)), 2)
        miss = np.abs(got - stated)
        a, b = max(pairs, key=lambda pair: miss[pair])
        if miss[a, b] > _TOLERATED_MISMATCH:
            self.warnings.append(
                f"with their distributions, {names[a]} and {names[b]} cannot be drawn with "
                f"r = {stated[a, b]:g}: the trials have r = {np.asarray(got)[a, b]:.3f}"
            )


def _t_dof(entry: Input) -> float:
    """Finite for an input drawn from t: also one that states only dof (JCGM 101, 6.4.9)."""
    is_t = entry.shape == "t" or (entry.shape == "normal" and entry.distribution is None)
    return entry.dof if is_t and entry.dof else math.inf


def _is_normal(entry: Input) -> bool:
    return entry.shape in ("normal", "t") and _t_dof(entry) == math.inf


def _common_dof(entries: Sequence[Input]) -> float | None:
    first, *others = {_t_dof(entry) for entry in entries}
    return first if not others and first < math.inf else None


def _independent(entry: Input, rng: np.random.Generator, count: int) -> Floats:
    """Draws about 0, in units of the input's u."""
    if not entry.u_std:
        return np.zeros(count)
    if _is_normal(entry):
        return rng.standard_normal(count)
    if entry.shape == "rectangular":
        return rng.uniform(-math.sqrt(3), math.sqrt(3), count)
    if entry.shape == "triangular":
        return rng.triangular(-math.sqrt(6), 0, math.sqrt(6), count)
    if entry.shape == "u-shaped":
        return math.sqrt(2) * np.sin(rng.uniform(-math.pi / 2, math.pi / 2, count))
    return rng.standard_t(_t_dof(entry), count)


def _from_normal(entry: Input, normal: Floats) -> Floats:
    """The input's quantile, in units of its u, at each normal draw's probability."""
    if _is_normal(entry):
        return normal
    from scipy.special import ndtr, stdtrit  # slow to import

    tail = ndtr(-np.abs(normal))  # the upper tail would round to 1
    if entry.shape == "rectangular":
        size = math.sqrt(3) * (1 - 2 * tail)
    elif entry.shape == "triangular":
        size = math.sqrt(6) * (1 - np.sqrt(2 * tail))
    elif entry.shape == "u-shaped":
        size = math.sqrt(2) * np.cos(math.pi * tail)
    else:
        size = stdtrit(_t_dof(entry), tail)
    return np.asarray(np.copysign(size, normal))


def _hermite_series(entry: Input) -> Floats:
    """Mehler's formula: inputs with series a and b correlate as Σ aₙ bₙ ρⁿ under a copula's ρ."""
    nodes, weights = hermite_e.hermegauss(_HERMITE_NODES)
    # With no variance there is no correlation to match, so r is taken as the copula's.
    values = nodes if _t_dof(entry) <= 2 else _from_normal(entry, nodes)
    norms = np.sqrt([float(math.factorial(order)) for order in range(_HERMITE_ORDERS)])
    series = (weights * values) @ hermite_e.hermevander(nodes, _HERMITE_ORDERS - 1) / norms
    return np.asarray(series / np.linalg.norm(series))


def _factor(matrix: Floats) -> Floats:
    """F with F Fᵀ = matrix and rows of length 1. Unlike Cholesky's, it exists for r = ±1."""
    values, vectors = np.linalg.eigh(matrix)
    factor = (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))
