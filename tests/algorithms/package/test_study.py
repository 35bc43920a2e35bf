import pytest
from msgspec.structs import replace

from edge.algorithms.package import study
from edge.algorithms.package.description import TO247, Die, Grease, HeatSink
from edge.algorithms.package.geometry import case_point
from edge.files.package_model import default_model

AIR = 298.15
GREASED = replace(TO247, grease=Grease(), heat_sink=HeatSink(resistance=5))
DRY = replace(GREASED, grease=None)
PLATE = replace(GREASED, heat_sink=HeatSink())


def die(package, watts, mesh=1.5):
    return study.meshed(package, mesh).solve(watts, AIR).hottest_k


@pytest.mark.parametrize("package", [TO247, GREASED, DRY, PLATE, replace(TO247, grease=Grease())])
@pytest.mark.parametrize("watts", [0, 1e-6, 1, 15])
def test_heat_out_equals_heat_in(package, watts):
    field = study.meshed(package, 2).solve(watts, AIR)
    assert field.heat_out_w == pytest.approx(watts, rel=1e-5)


def test_a_heat_sink_adds_its_stated_resistance():
    better = replace(GREASED, heat_sink=HeatSink(resistance=1))
    # The package's own faces, at about 100 K/W, carry the rest.
    assert 0.9 * 4 < die(GREASED, 1) - die(better, 1) < 4


def test_grease_and_a_heat_sink_each_cool_the_die():
    assert die(GREASED, 2) < die(DRY, 2) < die(PLATE, 2) < die(TO247, 2)


def test_junction_to_case_of_a_die_as_large_as_its_tab_is_one_dimensional():
    tab = replace(TO247.tab, thickness=0.01)
    package = replace(TO247, tab=tab, die=Die(width=13.6, length=15, from_top=9))
    expected = (0.18e-3 / 150 + 0.03e-3 / 36 + 0.01e-3 / 400) / (13.6e-3 * 15e-3)
    assert study.junction_to_case(package, 1.5) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("watts", "air"), [(0.3, 270.0), (1, AIR), (2.2, 340.0)])
def test_the_shipped_model_agrees_with_a_fresh_solve(watts, air):
    model, field = default_model(), study.meshed(TO247, 1).solve(watts, air)
    case = field.at(*case_point(TO247))
    assert model.title == TO247.title
    assert model.case_k(watts, air) - air == pytest.approx(case - air, rel=0.005)
    assert model.die_above_case_k(watts, air) == pytest.approx(field.hottest_k - case, rel=0.01)


def test_the_shipped_budget_agrees_with_a_fresh_one():
    model = default_model()
    fresh = {t.name: t for t in study.solve(TO247, 1, AIR, 1.5).die_above_case.budget}
    assert list(fresh) == [influence.name for influence in model.influences]
    for influence in model.influences[:-1]:  # the last is the mesh's
        effect = model.kelvins(influence.die_k_per_w, 1, AIR)
        assert effect / influence.u == pytest.approx(fresh[influence.name].sensitivity, rel=0.02)


def test_the_budget_reaches_a_filled_mould_compound():
    field = study.meshed(replace(TO247, mould=replace(TO247.mould, conductivity=0.8)), 1.5).solve(
        1, AIR
    )
    stated = study.solve(TO247, 1, AIR, 1.5).die_above_case
    assert field.hottest_k - field.at(*case_point(TO247)) > stated.value - stated.u_exp
