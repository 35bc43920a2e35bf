"""A body made of boxes, and a tensor grid whose planes follow every face of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Floats
from edge.algorithms.errors import InputError

Span = tuple[float, float]
Spacing = Callable[[int, Floats], Floats]
"""The wanted element edge at these places along an axis."""

_SAME_PLANE_M = 1e-8
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Block:
    """A box in metres. Where it meets the air it loses heat by `convection` and `emissivity`."""

    name: str
    box: tuple[Span, Span, Span]
    conductivity: float
    convection: float = 0.0
    emissivity: float = 0.0


@dataclass(frozen=True)
class Body:
    """The half x ≥ 0 of a symmetric body. A later block displaces an earlier one.

    The heat enters evenly over the rectangle `heated` (x, y) in the plane z = `heated_z`.
    """

    blocks: tuple[Block, ...]
    heated: tuple[Span, Span]
    heated_z: float


@dataclass(frozen=True)
class Grid:
    axes: tuple[Floats, ...]
    owner: NDArray[np.intp]
    """For each cell, the index of its block, or -1 for air."""

    def plane(self, axis: int, place: float) -> int:
        return int(np.abs(self.axes[axis] - place).argmin())


def grid_of(body: Body, spacing: Spacing) -> Grid:
    # The middle of the heated patch is a node, as the hottest point is there.
    marks = (body.heated[0], (*body.heated[1], sum(body.heated[1]) / 2), (body.heated_z,))
    axes = tuple(
        _divide([*marks[axis], *(end for b in body.blocks for end in b.box[axis])], axis, spacing)
        for axis in range(3)
    )
    shape = [len(axis) - 1 for axis in axes]
    if math.prod(shape) > _MOST_CELLS:
        raise InputError(
            f"this mesh has {math.prod(shape)} cells and the limit is {_MOST_CELLS}; "
            "choose a coarser one"
        )
    grid = Grid(axes, np.full(shape, -1, dtype=np.intp))
    for index, block in enumerate(body.blocks):
        cells = (slice(*(grid.plane(axis, end) for end in block.box[axis])) for axis in range(3))
        grid.owner[tuple(cells)] = index
    return grid


def _divide(marks: Sequence[float], axis: int, spacing: Spacing) -> Floats:
    planes = [min(marks)]
    for start, end in pairwise(sorted(marks)):
        if end - start > _SAME_PLANE_M:
            places = np.linspace(start, end, 201)
            wanted = np.diff(places) / spacing(axis, (places[1:] + places[:-1]) / 2)
            count = np.concatenate(([0.0], np.cumsum(wanted)))
            steps = np.linspace(0, count[-1], max(1, math.ceil(count[-1] - 1e-6)) + 1)
            planes.extend(np.interp(steps[1:], count, places))
    return np.array(planes)
