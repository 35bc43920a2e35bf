"""Steady conduction on trilinear hexahedra, with convection and radiation at the surface."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import skfem
from scipy import linalg, optimize, sparse

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError
from edge.algorithms.package.grid import Body, Grid

_STEFAN_BOLTZMANN = 5.670374419e-8
_HOTTEST_SURFACE_K = ZERO_CELSIUS_K + 600
_MOST_BYTES = 2.5e9
_SETTLED = 1e-7  # of the greatest rise
_STALE = 0.25  # each step then leaves at most this share of the error
_MOST_STEPS = 100


@dataclass(frozen=True)
class Field:
    grid: Grid
    kelvin: Floats
    """At the grid's nodes; NaN in the air."""
    convected_w: float
    radiated_w: float

    @property
    def heat_out_w(self) -> float:
        return self.convected_w + self.radiated_w

    @property
    def hottest_k(self) -> float:
        return float(np.nanmax(self.kelvin))

    def at(self, *place: float) -> float:
        """At the nearest node."""
        return float(self.kelvin[tuple(self.grid.plane(*each) for each in enumerate(place))])


class Conductor:
    """A meshed body, to be solved for any power and ambient. Powers are of both halves."""

    def __init__(self, body: Body, grid: Grid) -> None:
        self._grid = grid
        corners, unit_stiffness = _unit_cube()
        cells = np.argwhere(grid.owner >= 0)
        owners = grid.owner[tuple(cells.T)]
        places = tuple(np.moveaxis(cells[:, None] + corners, 2, 0))

        # Numbered slice by slice along y, the long axis, the matrix has a narrow band.
        self._solid = np.zeros([len(axis) for axis in grid.axes], dtype=bool)
        self._solid[places] = True
        along_y = self._solid.swapaxes(0, 1)
        self._numbers = (along_y.cumsum(dtype=np.int32) - 1).reshape(along_y.shape).swapaxes(0, 1)
        self.unknowns = int(self._solid.sum())
        nodes = self._numbers[places]
        self._band = int(np.ptp(nodes, axis=1).max()) + 1
        if (needed := 8 * self._band * self.unknowns) > _MOST_BYTES:
            raise InputError(
                f"this mesh needs {needed / 1e9:.1f} GB and the limit is {_MOST_BYTES / 1e9:g} GB; "
                "choose a coarser one"
            )

        # Every cell is the unit cube stretched, so one element's integrals serve them all.
        edges = np.stack([np.diff(grid.axes[a])[cells[:, a]] for a in range(3)], axis=1)
        areas = edges.prod(axis=1, keepdims=True) / edges
        conductivity, convection, emissivity = np.array(
            [(b.conductivity, b.convection, b.emissivity) for b in body.blocks]
        )[owners].T
        entries = (conductivity[:, None] * areas / edges) @ unit_stiffness.reshape(3, 64)
        indices = (np.repeat(nodes, 8, axis=1).ravel(), np.tile(nodes, 8).ravel())
        self._stiffness = sparse.coo_array((entries.ravel(), indices)).tocsr()

        exposed = np.zeros(nodes.shape)  # each corner's share of its cell's faces in the air
        air = np.pad(grid.owner < 0, 1, constant_values=True)
        air[0] = False  # the mirror plane
        for axis in range(3):
            for side in (0, 1):
                beyond = cells + 1 + (2 * side - 1) * np.eye(3, dtype=int)[axis]
                share = air[tuple(beyond.T)] * areas[:, axis] / 4
                exposed += np.outer(share, corners[:, axis] == side)
        self._convection, self._radiation = (
            np.bincount(nodes.ravel(), (exposed * per_area[:, None]).ravel())
            for per_area in (convection, emissivity * _STEFAN_BOLTZMANN)
        )
        self._load = self._one_watt(body)
        self._factored: tuple[Floats, Floats] | None = None

    def solve(self, power_w: float, ambient_k: float) -> Field:
        """Newton's method, which keeps its factors for as long as they serve."""
        rise = np.full(self.unknowns, self._even_rise(power_w, ambient_k))
        for _ in range(_MOST_STEPS):
            lost = self._convection * rise + self._radiation * _quartic(rise, ambient_k)
            # Conduction ignores an even rise; taking it out spares the rounding.
            residual = power_w * self._load - self._stiffness @ (rise - rise.mean()) - lost
            factors = self._factors(
                self._convection + 4 * self._radiation * (ambient_k + rise) ** 3
            )
            step = linalg.cho_solve_banded((factors, True), residual, check_finite=False)
            del factors  # or two sets would be held while the next is made
            rise += step
            if np.abs(step).max() <= _SETTLED * rise.max():
                return Field(
                    self._grid,
                    np.where(self._solid, ambient_k + rise[self._numbers], np.nan),
                    2 * float(self._convection @ rise),
                    2 * float(self._radiation @ _quartic(rise, ambient_k)),
                )
        raise InputError(f"the temperatures do not settle at {power_w:g} W; check the package")

    def _even_rise(self, power_w: float, ambient_k: float) -> float:
        """The rise of a body that conducts perfectly."""
        convection, radiation = 2 * self._convection.sum(), 2 * self._radiation.sum()

        def shed_w(rise: Any) -> Any:
            return convection * rise + radiation * _quartic(rise, ambient_k)

        highest = _HOTTEST_SURFACE_K - ambient_k
        if power_w > shed_w(highest):
            raise InputError(
                f"{power_w:g} W is beyond this package: the limit is {shed_w(highest):.3g} W, "
                f"which takes its surface to {_HOTTEST_SURFACE_K - ZERO_CELSIUS_K:g} °C"
            )
        return float(optimize.brentq(lambda rise: shed_w(rise) - power_w, 0, highest))

    def _factors(self, cooling: Floats) -> Floats:
        if self._factored is None or np.any(
            np.abs(cooling - self._factored[0]) > _STALE * self._factored[0]
        ):
            self._factored = None
            lower = sparse.tril(self._stiffness, format="coo")
            bands = np.zeros((self._band, self.unknowns), order="F")
            bands[lower.row - lower.col, lower.col] = lower.data
            bands[0] += cooling
            self._factored = (
                cooling,
                linalg.cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False),
            )
        return self._factored[1]

    def _one_watt(self, body: Body) -> Floats:
        grid, shares, patch = self._grid, [], []
        for axis, span in enumerate(body.heated):
            first, last = (grid.plane(axis, end) for end in span)
            widths = np.diff(grid.axes[axis][first : last + 1])
            shares.append(np.convolve(widths / widths.sum(), [0.5, 0.5]))
            patch.append(slice(first, last + 1))
        load = np.zeros(self.unknowns)
        nodes = self._numbers[patch[0], patch[1], grid.plane(2, body.heated_z)]
        load[nodes] = np.outer(*shares) / 2  # the other half takes the rest
        return load


def _quartic(rise: Any, ambient_k: float) -> Any:
    """T⁴ - T_ambient⁴, factored so that a small rise keeps its digits."""
    kelvin = ambient_k + rise
    return rise * (kelvin + ambient_k) * (kelvin**2 + ambient_k**2)


@cache
def _unit_cube() -> tuple[Any, Floats]:
    """Its corners, and its stiffness for conduction along each axis."""
    basis = skfem.Basis(skfem.MeshHex(), skfem.ElementHex1())

    @skfem.BilinearForm  # type: ignore[untyped-decorator]
    def conduction(u: Any, v: Any, w: Any) -> Any:
        return u.grad[w.axis] * v.grad[w.axis]

    stiffness = [conduction.assemble(basis, axis=axis).toarray() for axis in range(3)]
    return basis.doflocs.T.round().astype(int), np.array(stiffness)
