"""A package's temperatures with their uncertainty, and the small model that sums them up."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from msgspec.structs import replace

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.die import RATED_K, Influence, PackageModel, Table
from edge.algorithms.package.conduction import Conductor, Field
from edge.algorithms.package.description import Package
from edge.algorithms.package.geometry import body_of, case_point, on_cold_plate, spacing_of
from edge.algorithms.package.grid import grid_of
from edge.algorithms.uncertainty import Result, Term, combine

Point = tuple[float, float]
"""A power in W and an ambient in K."""

_ROOM_K = ZERO_CELSIUS_K + 25
_AMBIENTS_K = (ZERO_CELSIUS_K - 20, ZERO_CELSIUS_K + 85)
_TOP_RISE_K = 150.0
_TRICKLE_W = 1e-3  # stands for 0 W, where kelvins per watt are a limit
_ROUGH_MM = 2.0  # enough for a sensitivity


@dataclass(frozen=True)
class Solution:
    field: Field
    unknowns: int
    die: Result
    case: Result
    die_above_case: Result
    """In K, as are `die` and `case`."""


def meshed(package: Package, mesh_mm: float) -> Conductor:
    body = body_of(package)
    return Conductor(body, grid_of(body, spacing_of(package, mesh_mm)))


def solve(package: Package, power_w: float, ambient_k: float, mesh_mm: float) -> Solution:
    conductor = meshed(package, mesh_mm)
    field, unknowns = conductor.solve(power_w, ambient_k), conductor.unknowns
    del conductor
    rises = _rises(package, field, ambient_k)
    effects = list(_effects(package, mesh_mm, [(power_w, ambient_k)], np.array([rises])))

    def result(weights: tuple[int, int], offset_k: float, warnings: Sequence[str] = ()) -> Result:
        terms = (Term(name, u, float(effect[0] @ weights) / u) for name, u, effect in effects)
        return combine(offset_k + float(np.dot(rises, weights)), "K", terms, warnings)

    warnings = []
    if field.hottest_k > RATED_K:
        warnings.append(f"the die is above {RATED_K - ZERO_CELSIUS_K:g} °C, the usual rating")
    die = result((1, 1), ambient_k, warnings)
    return Solution(field, unknowns, die, result((0, 1), ambient_k), result((1, 0), 0.0))


def junction_to_case(package: Package, mesh_mm: float) -> float:
    """In K/W, to the back of the tab: the "case" of a datasheet."""
    body = on_cold_plate(package)
    conductor = Conductor(body, grid_of(body, spacing_of(package, mesh_mm)))
    return conductor.solve(1.0, _ROOM_K).hottest_k - _ROOM_K


def small_model(package: Package, power_w: float, ambient_k: float, mesh_mm: float) -> PackageModel:
    """From 0 W to a die at about 175 °C, in air from -20 to 85 °C, and on to the given point."""
    powers = np.linspace(0, max(_top_power_w(package), power_w), 6)
    ambients = np.linspace(min(_AMBIENTS_K[0], ambient_k), max(_AMBIENTS_K[1], ambient_k), 4)
    points = [(max(power, _TRICKLE_W), air) for air, power in product(ambients, powers)]
    watts = np.array(points)[:, :1]

    def tables(kelvins: Floats) -> tuple[Table, Table]:
        die, case = (
            tuple(tuple(float(f"{x:.6g}") for x in row) for row in part.reshape(len(ambients), -1))
            for part in (kelvins / watts).T
        )
        return die, case

    nominal = _sweep(package, mesh_mm, points)
    influences = tuple(
        Influence(name, u, *tables(effect))
        for name, u, effect in _effects(package, mesh_mm, points, nominal)
    )
    axes = (tuple(round(float(x), 9) for x in axis) for axis in (powers, ambients))
    return PackageModel(package.title, next(axes), next(axes), *tables(nominal), influences)


def _top_power_w(package: Package) -> float:
    conductor, power_w = meshed(package, _ROUGH_MM), _TRICKLE_W
    for _ in range(4):
        power_w *= _TOP_RISE_K / (conductor.solve(power_w, _ROOM_K).hottest_k - _ROOM_K)
    return float(f"{power_w:.2g}")


def _rises(package: Package, field: Field, ambient_k: float) -> tuple[float, float]:
    """The die above the case, and the case above the air."""
    case_k = field.at(*case_point(package))
    return field.hottest_k - case_k, case_k - ambient_k


def _sweep(package: Package, mesh_mm: float, points: Sequence[Point]) -> Floats:
    conductor = meshed(package, mesh_mm)
    return np.array([_rises(package, conductor.solve(*point), point[1]) for point in points])


def _effects(
    package: Package, mesh_mm: float, points: Sequence[Point], nominal: Floats
) -> Iterator[tuple[str, float, Floats]]:
    """Each input's name, its u, and what that u does to the two rises at every point."""
    rough_mm = max(mesh_mm, _ROUGH_MM)
    for name, value, u, scaled in _inputs(package):
        # Steps by a factor keep a wide u from reaching zero.
        up, down = (
            _sweep(scaled(math.exp(sign * u / value)), rough_mm, points) for sign in (1, -1)
        )
        yield name, u, (up - down) / 2
    # The copper's corners slow convergence to near first order, where this change is the error.
    # A coarse mesh is set by the parts' faces, and doubling it would change nothing.
    other_mm = 2 * mesh_mm if mesh_mm < 1 else 0.5
    yield "mesh", mesh_mm, _sweep(package, other_mm, points) - nominal


def _inputs(package: Package) -> Iterator[tuple[str, float, float, Callable[[float], Package]]]:
    """Name, value, u, and the package with that value multiplied."""
    mould, die, air, sink = package.mould, package.die, package.air, package.heat_sink

    def conductivity(by: float) -> Package:
        return replace(package, mould=replace(mould, conductivity=mould.conductivity * by))

    def cover(by: float) -> Package:
        thickness = package.junction_mm + package.cover_mm * by
        return replace(package, mould=replace(mould, thickness=thickness))

    def convection(by: float) -> Package:
        fins = replace(sink, resistance=sink.resistance / by) if sink and sink.resistance else sink
        return replace(package, air=replace(air, convection=air.convection * by), heat_sink=fins)

    def size(by: float) -> Package:
        return replace(package, die=replace(die, width=die.width * by, length=die.length * by))

    yield "mould conductivity", mould.conductivity, mould.conductivity_u, conductivity
    yield "mould thickness", package.cover_mm, mould.thickness_u, cover
    yield "convection", air.convection, air.convection_u, convection
    yield "die size", math.sqrt(die.width * die.length), die.size_u, size
    if joint := package.joint:
        yield (
            "grease thickness" if package.grease else "dry joint",
            joint.thickness,
            joint.thickness_u,
            lambda by: replace(package, grease=replace(joint, thickness=joint.thickness * by)),
        )
