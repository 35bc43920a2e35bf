import math

import numpy as np
import pytest
from GTC import exp, log, ureal

from edge.algorithms.inputs import Input
from edge.algorithms.radiometry import (
    FOURTH_POWER,
    Camera,
    Planck,
    object_kelvin,
    object_kelvin_from_apparent,
    reflected_from,
    region_budget,
    total_signal,
)
from edge.algorithms.surroundings import Atmosphere, Scene, water_term
from edge.errors import InputError

E60 = Planck(14985.93, 0.011283217, 1398.1, 1.0, -6233)
PERFECT = Camera(FOURTH_POWER, accuracy_k=0, accuracy_share=0, noise_k=0)


def macro(**changes):
    """The bench of Dziarski and Hulewicz; the default uncertainties are theirs."""
    values = {"emissivity": Input(0.97, u=0.0086), "reflected_k": 303.15, "air_k": 299.65}
    values |= {"humidity": 0.56, "distance_m": 0.033, "lens_transmission": 0.95, "lens_k": 299.65}
    return Scene.assuming(**values | changes)


def test_the_air_over_33_mm():
    assert Atmosphere().transmission(0.033, 13.93) == pytest.approx(0.99866, abs=5e-6)
    assert water_term(299.65, 0.445) == pytest.approx(11.08, abs=0.005)


def test_the_papers_scene_in_kelvin():
    assert total_signal(314.507, FOURTH_POWER, macro()) == pytest.approx(547.63, abs=0.01)


@pytest.mark.parametrize(("celsius", "u"), [(41.357, 0.499), (90, 1.550)])
def test_the_papers_budget_in_kelvin(celsius, u):
    scene = macro(
        lens_transmission=Input(0.95, u=0.0289),
        air_k=Input(299.65, u=4.9),
        lens_k=Input(299.65, u=4.9),
    )
    result = region_budget([celsius + 273.15], PERFECT, scene).result()
    assert result.value == pytest.approx(celsius + 273.15)
    assert result.u_std == pytest.approx(u, abs=0.0006)
    assert result.budget[0].name == "lens transmission"


def test_the_whole_budget_against_gtc():
    def w(kelvin):
        return 1 / (exp(1398.1 / kelvin) - 1)

    e, lens, air = ureal(0.97, 0.0086), ureal(0.95, 0.05 / 3**0.5), ureal(0.99866, 0.001)
    reflected, air_k, lens_k = ureal(303.15, 2.887), ureal(299.65, 4.907), ureal(299.65, 4.907)
    apparent = ureal(400, 0.02 * 126.85 / 3**0.5) + ureal(0, 0.05 / 3)
    own = ((w(apparent) - (1 - lens) * w(lens_k)) / lens - (1 - air) * w(air_k)) / air
    expected = 1398.1 / log(1 + e / (own - (1 - e) * w(reflected))) + ureal(0, 0.5)

    pixels = object_kelvin_from_apparent(np.full((3, 3), 400.0), E60, macro())
    result = region_budget(pixels, Camera(E60), macro(), 0.5).result()
    assert result.value == pytest.approx(expected.x, abs=0.001)
    assert result.u_std == pytest.approx(expected.u, rel=0.002)
    sizes = [term.contribution for term in result.budget]
    assert sizes == sorted(sizes, reverse=True)


def test_monte_carlo_agrees_with_first_order():
    budget = region_budget([363.15], Camera(E60), macro(), 1.0)
    simulated = budget.monte_carlo(trials=50_000)
    assert simulated.u_std == pytest.approx(budget.result().u_std, rel=0.02)
    assert simulated.value == pytest.approx(363.15, abs=0.1)


def test_a_black_body_without_a_lens_raises_no_warning():
    result = region_budget([330], PERFECT, macro(emissivity=1, lens_transmission=1)).result()
    assert not result.warnings


def test_a_reflector_is_read_through_the_lens():
    signal = 0.95 * E60.signal(320.0) + 0.05 * E60.signal(299.65)
    reflected = reflected_from(np.full((4, 4), signal), Camera(E60), macro(emissivity=0.5))
    assert reflected.value == pytest.approx(320)
    assert 2 / math.sqrt(3) < reflected.u_std < 1.5


@pytest.mark.parametrize("curve", [E60, FOURTH_POWER, Planck(16000, 0.02, 1425, 1.35, -6872)])
def test_too_little_signal_has_no_temperature(curve):
    scene = macro(emissivity=0.1, reflected_k=500.0)
    assert np.isnan(object_kelvin(curve.signal([300.0]), curve, scene)).all()
    with pytest.raises(InputError, match="1 of the region's 2 pixels"):
        region_budget([300, math.nan], Camera(curve), scene)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"emissivity": 0}, "emissivity is above 0"),
        ({"emissivity": Input(1.01, u=0)}, "at most 1"),
        ({"humidity": 50}, "for 50 % give 0.5"),
        ({"distance_m": -1}, "distance"),
        ({"air_k": -3}, "absolute zero"),
    ],
)
def test_impossible_scenes(change, cause):
    with pytest.raises(InputError, match=cause):
        macro(**change)


def test_implausible_scenes():
    assert macro().doubts() == []
    assert "typed in kelvin" in macro(reflected_k=298 + 273.15).doubts()[0]
    assert "emissivity at 0.05" in macro(emissivity=0.05).doubts()[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("curve", [E60, FOURTH_POWER])
@pytest.mark.parametrize("key", ["emissivity", "lens_transmission"])
@pytest.mark.parametrize("share", [1e-30, 1e-300, 1e-320])
def test_a_vanishing_share_of_the_signal_gives_no_temperature(curve, key, share):
    kelvin = object_kelvin(curve.signal([250.0, 350.0]), curve, macro(**{key: share}))
    assert np.isnan(kelvin).all()
