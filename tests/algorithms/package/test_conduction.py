import math

import numpy as np
import pytest
import skfem
from scipy.constants import Stefan_Boltzmann
from skfem.helpers import dot, grad

from edge.algorithms.package.conduction import Conductor
from edge.algorithms.package.grid import Block, Body, grid_of
from edge.errors import InputError

AIR = 300.0
X, Y = (0, 0.002), (0, 0.004)
AREA = 0.004 * 0.004  # of both halves
FILM = 1e-7  # a block so thin that only its face counts


def meshed(body, edge):
    return Conductor(body, grid_of(body, lambda axis, places: np.full_like(places, edge)))


def slab(**surface):
    layers = (
        Block("skin", (X, Y, (-FILM, 0)), 1, **surface),
        Block("mould", (X, Y, (0, 0.003)), 0.25),
        Block("copper", (X, Y, (0.003, 0.005)), 400),
        Block("die", (X, Y, (0.005, 0.0052)), 150),
    )
    return meshed(Body(layers, (X, Y), 0.0052), 0.001)


def test_a_layered_slab_adds_its_resistances():
    field = slab(convection=500).solve(0.1, AIR)
    expected = 0.1 / AREA * np.cumsum([1 / 500, 0.003 / 0.25, 0.002 / 400, 0.0002 / 150])
    rises = np.array([field.at(0, 0, z) - AIR for z in (0, 0.003, 0.005, 0.0052)])
    assert rises == pytest.approx(expected, rel=5e-4)
    assert np.diff(rises) == pytest.approx(np.diff(expected), rel=5e-4)


def test_a_slab_that_only_radiates_follows_stefan_and_boltzmann():
    field = slab(emissivity=0.9).solve(0.02, AIR)
    expected = (AIR**4 + 0.02 / (0.9 * Stefan_Boltzmann * AREA)) ** 0.25
    assert field.at(0, 0, 0) == pytest.approx(expected, abs=0.02)
    assert field.radiated_w == pytest.approx(0.02, rel=1e-5)


def test_a_fin_follows_its_hyperbolic_cosine():
    side, length, k, h = 0.001, 0.05, 200, 50
    x, y = (0, side / 2), (0, side)
    blocks = (Block("root", (x, y, (-FILM, 0)), k), Block("fin", (x, y, (0, length)), k, h))
    field = meshed(Body(blocks, (x, y), -FILM), 0.0005).solve(0.1, AIR)
    m = math.sqrt(4 * h / (k * side))

    def shape(z):
        return math.cosh(m * (length - z)) + h / (m * k) * math.sinh(m * (length - z))

    slope = m * math.sinh(m * length) + h / k * math.cosh(m * length)
    for z in (0, length / 2, length):
        expected = 0.1 / (k * side**2) * shape(z) / slope
        assert field.at(0, 0, z) - AIR == pytest.approx(expected, rel=1e-3)


def test_spreading_matches_a_plain_assembly_of_the_whole_body():
    blocks = (
        Block("mould", (X, Y, (0, 0.003)), 2, 40),
        Block("tab", (X, Y, (0, 0.001)), 50, 40),
    )
    body = Body(blocks, ((0, 0.0005), (0.001, 0.002)), 0.001)
    field = meshed(body, 0.0004).solve(0.1, AIR)

    x, y, z = field.grid.axes
    mesh = skfem.MeshHex.init_tensor(np.concatenate((-x[:0:-1], x)), y, z)
    element = skfem.ElementHex1()
    heated = mesh.facets_satisfying(
        lambda p: np.isclose(p[2], 0.001) & (abs(p[0]) < 0.0005) & (abs(p[1] - 0.0015) < 0.0005)
    )
    conduction = skfem.BilinearForm(
        lambda u, v, w: np.where(w.x[2] < 0.001, 50, 2) * dot(grad(u), grad(v))
    ).assemble(skfem.Basis(mesh, element, intorder=2))
    cooling = skfem.BilinearForm(lambda u, v, w: 40 * u * v).assemble(
        skfem.FacetBasis(mesh, element, intorder=2)
    )
    load = skfem.LinearForm(lambda v, w: 0.1 / 1e-6 * v).assemble(
        skfem.FacetBasis(mesh, element, facets=heated, intorder=2)
    )
    rise = skfem.solve(conduction + cooling, load)
    assert field.hottest_k - AIR == pytest.approx(rise.max(), abs=0.002)
    assert np.nanmin(field.kelvin) - AIR == pytest.approx(rise.min(), abs=0.01)


def test_too_fine_a_mesh_is_refused_before_it_is_solved():
    body = Body((Block("cube", ((0, 0.01),) * 3, 1, 10),), (X, Y), 0.01)
    with pytest.raises(InputError, match="cells and the limit is"):
        meshed(body, 1e-5)
    with pytest.raises(InputError, match="GB and the limit is"):
        meshed(body, 1.6e-4)
