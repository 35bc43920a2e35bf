"""Correlations between a budget's inputs, and what they do to its combined uncertainty."""

import math
from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Term

# Full correlation gives eigenvalues of zero, which rounding scatters to either side.
_EIGENVALUE_TOLERANCE = 1e-10


class Correlation(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The correlation coefficient of two inputs."""

    between: tuple[str, str]
    r: float

    def __post_init__(self) -> None:
        if self.between[0] == self.between[1]:
            raise InputError(f"between names {self.between[0]!r} twice: name two different inputs")
        if not -1 <= self.r <= 1:
            raise InputError(f"r must be from -1 to 1, not {self.r}")


def correlation_matrix(names: Sequence[str], correlations: Iterable[Correlation]) -> Floats:
    """The matrix in the order of `names`. It is positive semi-definite, and may be singular."""
    places = {name: place for place, name in enumerate(names)}
    matrix = np.eye(len(names))
    seen: set[frozenset[str]] = set()
    for correlation in correlations:
        a, b = correlation.between
        for name in (a, b):
            if name not in places:
                raise InputError(f"a correlation names {name!r}, which is not an input")
        if frozenset((a, b)) in seen:
            raise InputError(f"the correlation between {a!r} and {b!r} is given twice")
        seen.add(frozenset((a, b)))
        matrix[places[a], places[b]] = matrix[places[b], places[a]] = correlation.r
    for group in linked_groups(matrix):
        if np.linalg.eigvalsh(matrix[np.ix_(group, group)])[0] < -_EIGENVALUE_TOLERANCE:
            raise InputError(
                f"the correlations of {', '.join(names[i] for i in group)} contradict each other: "
                "their matrix is not positive semi-definite (a pair left out has r = 0)"
            )
    return matrix


def independent_terms(terms: Sequence[Term], matrix: Floats) -> tuple[list[Term], list[str]]:
    """One term for each group of correlated terms (JCGM 100, equation 16), and any warnings.

    Welch-Satterthwaite holds only for independent terms. A group takes its members' fewest
    degrees of freedom, which is right when they are means of the same repeated observations.
    """
    active = [place for place, term in enumerate(terms) if term.contribution]
    merged, warnings = [], []
    for group in linked_groups(matrix[np.ix_(active, active)]):
        places = [active[i] for i in group]
        term = _merge([terms[i] for i in places], matrix[np.ix_(places, places)])
        merged.append(term)
        if len(group) > 1 and math.isfinite(term.dof):
            warnings.append(
                f"{term.name} are correlated, which Welch-Satterthwaite does not cover: they count "
                f"as one term with dof = {term.dof:g}, as if observed together"
            )
    return merged, warnings


def _merge(terms: Sequence[Term], matrix: Floats) -> Term:
    scale = max(term.contribution for term in terms)
    signed = np.array([term.sensitivity * term.u / scale for term in terms])
    u = scale * math.sqrt(max(float(signed @ matrix @ signed), 0.0))
    return Term(", ".join(term.name for term in terms), u, dof=min(term.dof for term in terms))


def linked_groups(matrix: Floats) -> list[list[int]]:
    """The sets of rows that are linked by correlations, directly or through others."""
    labels = np.arange(len(matrix))
    for a, b in np.argwhere(np.triu(matrix, 1)):
        labels[labels == labels[b]] = labels[a]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
