"""Propagation of distributions by Monte Carlo (JCGM 101), and its verdict on first order."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from edge.algorithms.arrays import Floats
from edge.algorithms.correlations import Correlation
from edge.algorithms.errors import InputError
from edge.algorithms.inputs import Input
from edge.algorithms.propagation import Budget
from edge.algorithms.rounding import decimals_for
from edge.algorithms.sampling import Sampler
from edge.algorithms.uncertainty import Result, student_95

COVERAGE = 0.95
MIN_TRIALS = 100
MAX_TRIALS = 10_000_000  # only the model's values are kept: 80 MB

_ADAPTIVE_STAGES = (1_000_000, 2_000_000, 4_000_000, MAX_TRIALS)
_CHUNK_TRIALS = 1 << 14  # stays in the processor's cache
_CHUNK_DRAWS = 1 << 20

# With more of the trials undefined, the intervals no longer hold 95 % of them all.
_TOLERATED_UNDEFINED = 0.001

# As a share of the value: all that is left where correlated inputs cancel.
_ROUNDING_ERROR = 1e-14

Interval = tuple[float, float]
Model = Callable[[Mapping[str, Floats]], ArrayLike]


@dataclass(frozen=True, slots=True)
class MonteCarlo:
    """The mean, standard deviation and 95 % intervals of the trials that had a value."""

    value: float
    u_std: float
    symmetric: Interval
    shortest: Interval
    trials: int
    undefined: int
    seed: int
    validates: bool = False
    """Whether the first-order interval has both ends within `tolerance` of `symmetric`."""
    tolerance: float = 0.0
    first_order: Interval | None = None
    warnings: tuple[str, ...] = ()

    def shifted(self, offset: float) -> Self:
        """The same result from another zero, such as kelvin in degrees Celsius."""

        def moved(ends: Interval) -> Interval:
            return ends[0] + offset, ends[1] + offset

        return replace(
            self,
            value=self.value + offset,
            symmetric=moved(self.symmetric),
            shortest=moved(self.shortest),
            first_order=self.first_order and moved(self.first_order),
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "value": self.value,
            "u_std": self.u_std,
            "symmetric": list(self.symmetric),
            "shortest": list(self.shortest),
            "trials": self.trials,
            "undefined": self.undefined,
            "seed": self.seed,
            "validates": self.validates,
            "tolerance": self.tolerance,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, slots=True)
class _Noise:
    """Standard errors that come from the finite number of trials."""

    moments: float
    ends: float


def simulate(
    budget: Budget, first_order: Result | None = None, *, trials: int | None = None, seed: int = 0
) -> MonteCarlo:
    """A budget's result by Monte Carlo. The arguments are those of `simulate_function`."""
    return simulate_function(
        budget.model.evaluate,
        budget.inputs,
        first_order,
        correlations=budget.correlations,
        trials=trials,
        seed=seed,
    )


def simulate_function(
    function: Model,
    inputs: Mapping[str, Input],
    first_order: Result | None = None,
    *,
    correlations: Iterable[Correlation] = (),
    trials: int | None = None,
    seed: int = 0,
) -> MonteCarlo:
    """The result of a function that gets an array of draws for each input, by name.

    The function returns one value for each trial: NaN or infinite where it has none.
    `first_order` is the result to be validated, in the function's unit. Without `trials`,
    the run goes on until its figures and its verdict are stable.
    """
    if trials is not None and not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"the trials must number {MIN_TRIALS} to {MAX_TRIALS}, not {trials}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    sampler = Sampler(inputs, correlations)
    rng = np.random.default_rng(seed)
    chunk = min(_CHUNK_TRIALS, _CHUNK_DRAWS // max(len(inputs), 1))
    stages = _ADAPTIVE_STAGES if trials is None else (trials,)
    values = np.empty(stages[-1])  # takes memory only as it is filled
    done = kept = 0
    for stage in stages:
        while done < stage:
            count = min(chunk, stage - done)
            defined = _run_trials(function, sampler, rng, count)
            values[kept : kept + len(defined)] = defined
            done, kept = done + count, kept + len(defined)
        if kept < MIN_TRIALS:
            raise InputError(
                f"the model has a finite value in only {kept} of {done} trials: "
                "check the inputs' values and widths against the model's domain"
            )
        result, noise = _summarise(values[:kept], done, seed)
        result = _judge(result, first_order)
        if sampler.heavy_tailed:  # no number of trials would settle the moments
            noise = replace(noise, moments=0.0)
        if not (doubts := _doubts(result, noise)):
            break
    return replace(result, warnings=(*sampler.warnings, *_caveats(result, sampler), *doubts))


def numerical_tolerance(u: float) -> float:
    """Half a unit in the second significant digit of u (JCGM 101, 7.9.2)."""
    return float(f"5e{-decimals_for(u) - 1}") if u else 0.0


def _run_trials(function: Model, sampler: Sampler, rng: np.random.Generator, count: int) -> Floats:
    with np.errstate(all="ignore"):
        values = np.broadcast_to(np.asarray(function(sampler.draw(rng, count)), float), count)
    finite = np.isfinite(values)
    return values if finite.all() else values[finite]


def _summarise(values: Floats, trials: int, seed: int) -> tuple[MonteCarlo, _Noise]:
    """JCGM 101, 7.6 and 7.7. Sorts the values in place."""
    values.sort()
    count = len(values)
    mean, u_std, moments_noise = _moments(values)
    inside = int(COVERAGE * count + 0.5)
    low = (count - inside + 1) // 2 - 1
    best = int(np.argmin(values[inside:] - values[:-inside]))
    # The rank of a quantile is binomial, so its neighbours show how far it may be off.
    ranks = round(math.sqrt(count * (1 - COVERAGE**2) / 4))
    ends_noise = max(
        float(values[min(end + ranks, count - 1)] - values[max(end - ranks, 0)]) / 2
        for end in (low, low + inside)
    )
    symmetric, shortest = ((float(values[i]), float(values[i + inside])) for i in (low, best))
    result = MonteCarlo(mean, u_std, symmetric, shortest, trials, trials - count, seed)
    return result, _Noise(moments_noise, ends_noise)


def _moments(ordered: Floats) -> tuple[float, float, float]:
    """The mean, the standard deviation, and the larger of their standard errors."""
    count = len(ordered)
    # Centred and scaled, so that no digits cancel and no power overflows.
    centre, span = float(ordered[count // 2]), float(ordered[-1]) - float(ordered[0])
    if not span:
        return centre, 0.0, 0.0
    if span == math.inf:
        raise InputError("the model's values are spread too widely to compute with")
    parts = np.array_split(ordered, -(-count // _CHUNK_TRIALS))
    mean = centre + span * sum(float(((part - centre) / span).sum()) for part in parts) / count
    second = fourth = 0.0
    for part in parts:
        squares = np.square((part - mean) / span)
        second, fourth = second + float(squares.sum()), fourth + float(np.square(squares).sum())
    u_std = span * math.sqrt(second / (count - 1))
    kurtosis = count * fourth / second**2
    return mean, u_std, u_std * math.sqrt(max(1, (kurtosis - 1) / 4) / count)


def _judge(result: MonteCarlo, first_order: Result | None) -> MonteCarlo:
    """JCGM 101, 8.2. Both intervals are for 95 %, so a large dof has k = 1.96 here, not 2."""
    if first_order is None:
        return replace(result, tolerance=_own_tolerance(result))
    dof = first_order.dof
    k = NormalDist().inv_cdf((1 + COVERAGE) / 2) if dof == math.inf else student_95(dof)
    half = k * first_order.u_std
    result = replace(
        result,
        first_order=(first_order.value - half, first_order.value + half),
        tolerance=numerical_tolerance(first_order.u_std) or _own_tolerance(result),
    )
    whole = result.undefined <= _TOLERATED_UNDEFINED * result.trials
    return replace(result, validates=whole and _disagreement(result) <= result.tolerance)


def _own_tolerance(result: MonteCarlo) -> float:
    # A few far trials can blow u up, and must not loosen the demand on the interval.
    half_width = (result.symmetric[1] - result.symmetric[0]) / 2
    tolerance = numerical_tolerance(min(result.u_std, half_width or math.inf))
    return max(tolerance, _ROUNDING_ERROR * abs(result.value))


def _disagreement(result: MonteCarlo) -> float:
    if result.first_order is None:
        return math.inf
    return max(abs(a - b) for a, b in zip(result.first_order, result.symmetric, strict=True))


def _doubts(result: MonteCarlo, noise: _Noise) -> list[str]:
    """What another seed might change. The test of stability is that of JCGM 101, 7.9.4."""
    doubts = []
    if (scatter := 2 * max(noise.moments, noise.ends)) > _own_tolerance(result):
        doubts.append(
            f"after {result.trials} trials the Monte Carlo figures are stable only "
            f"to ± {scatter:.2g}, which is short of two digits of u"
        )
    if abs(_disagreement(result) - result.tolerance) < 3 * noise.ends:
        doubts.append(
            f"after {result.trials} trials the verdict on first order is marginal: "
            "another seed may reverse it"
        )
    return doubts


def _caveats(result: MonteCarlo, sampler: Sampler) -> list[str]:
    caveats = []
    if result.undefined:
        caveats.append(
            f"the model has no finite value in {result.undefined} of {result.trials} trials: "
            "the Monte Carlo figures describe only the others"
        )
    if names := ", ".join(sampler.heavy_tailed):
        caveats.append(
            f"{names}: a t distribution with dof of 2 or less has no standard deviation, "
            "so use the Monte Carlo intervals and not its value or u"
        )
    return caveats
