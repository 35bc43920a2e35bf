"""An input of an uncertainty budget, stated the way its certificate or datasheet states it."""

import math
import re

import msgspec

from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Term

# Half-width over standard uncertainty, for each distribution that has limits.
_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u-shaped": math.sqrt(2)}

# Written as letters only: case, spaces and punctuation do not count.
_SPELLINGS = {
    "normal": ("normal", "gaussian", "gauss"),
    "rectangular": ("rectangular", "rectangle", "rect", "uniform"),
    "triangular": ("triangular", "triangle"),
    "u-shaped": ("ushaped", "ushape", "u", "arcsine", "arcsin"),
    "t": ("t", "student", "studentt", "studentst"),
}
_SHAPES = {spelling: shape for shape, spellings in _SPELLINGS.items() for spelling in spellings}

_SIZES = ("u", "expanded", "half_width", "width")


class Input(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """An estimate, and exactly one of `u`, `expanded` with `k`, `half_width` or `width`.

    Widths are rectangular and the others normal, unless `distribution` says otherwise.
    Without `dof` the degrees of freedom are infinite. For a t distribution, `u` is the
    scale s/√n, as in JCGM 100 4.2.3.
    """

    value: float = 0.0
    u: float | None = None
    expanded: float | None = None
    k: float | None = None
    half_width: float | None = None
    width: float | None = None
    distribution: str | None = None
    dof: float | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise InputError(f"value must be a finite number, not {self.value}")
        if self.dof is not None and not self.dof > 0:
            raise InputError(f"dof must be above 0, not {self.dof}; leave it out for infinite")
        self._check_size()
        self._check_k()
        self._check_shape()

    @property
    def shape(self) -> str:
        """The distribution's one name: normal, rectangular, triangular, u-shaped or t."""
        if self.distribution is None:
            return "rectangular" if self._has_limits else "normal"
        return _SHAPES[_letters(self.distribution)]

    @property
    def u_std(self) -> float:
        """The standard uncertainty, in the unit of `value`."""
        if self.expanded is not None and self.k is not None:
            return self.expanded / self.k
        if self.half_width is not None:
            return self.half_width / _DIVISORS[self.shape]
        if self.width is not None:
            return self.width / 2 / _DIVISORS[self.shape]
        assert self.u is not None
        return float(self.u)

    def term(self, name: str, sensitivity: float = 1.0) -> Term:
        """This input as a line of a budget. A line carries no `value`."""
        return Term(name, self.u_std, sensitivity, self.dof or math.inf)

    @property
    def _has_limits(self) -> bool:
        return self.half_width is not None or self.width is not None

    def _check_size(self) -> None:
        given = [key for key in _SIZES if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError(
                "give exactly one of u, expanded (with k), half_width or width; "
                f"found {' and '.join(given) or 'none'}"
            )
        size = getattr(self, given[0])
        if not 0 <= size < math.inf:
            raise InputError(f"{given[0]} must be finite and not negative, not {size}")

    def _check_k(self) -> None:
        if self.k is None:
            if self.expanded is not None:
                raise InputError("expanded needs its coverage factor: add k, for example k = 2")
        elif self.expanded is None:
            raise InputError("k goes only with expanded: remove k, or give expanded instead")
        elif not 0 < self.k < math.inf:
            raise InputError(f"k must be finite and above 0, not {self.k}")

    def _check_shape(self) -> None:
        if self.distribution is not None and _letters(self.distribution) not in _SHAPES:
            raise InputError(
                f"unknown distribution {self.distribution!r}: use one of {', '.join(_SPELLINGS)}"
            )
        if self._has_limits and self.shape not in _DIVISORS:
            raise InputError(
                f"a {self.shape} distribution has no limits, so a width does not fix it: "
                "give u, or expanded with k"
            )
        if self.shape == "t" and self.dof is None:
            raise InputError("a t distribution needs its degrees of freedom: add dof")


def _letters(spelling: str) -> str:
    return re.sub(r"[\W_]", "", spelling.lower())
