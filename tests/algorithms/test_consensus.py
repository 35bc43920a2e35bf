import random

import pytest
from GTC import ureal

from edge.algorithms.consensus import Member, consensus, en_limit


def plain(**values):
    return {name: Member(value, u) for name, (value, u) in values.items()}


def test_two_members_give_the_normalised_error_of_iso_13528():
    found = consensus(plain(a=(25.10, 0.03), b=(25.00, 0.04)))
    assert found.deviations["a"].en == pytest.approx(0.10 / (0.06**2 + 0.08**2) ** 0.5)
    assert found.deviations["b"].en == pytest.approx(-1.0)
    assert (found.value, found.u_std) == pytest.approx((25.064, 0.024))


def test_a_shared_term_cancels_in_a_difference_and_stays_whole_in_the_consensus():
    values = {"a": 25.00, "b": 25.02, "c": 24.99}
    found = consensus({n: Member(v, 0.01, {"reference": 0.03}) for n, v in values.items()})
    reference = ureal(0, 0.03)
    a, b, c = (ureal(value, 0.01) + reference for value in values.values())
    assert (found.value, found.u_std) == pytest.approx((((a + b + c) / 3).x, ((a + b + c) / 3).u))
    off = found.deviations["b"]
    assert (off.difference, off.u_exp) == pytest.approx((0.025, 2 * (b - (a + c) / 2).u))


def test_a_block_with_a_shared_term_counts_as_one_witness():
    block = {f"t{n}": Member(25.0, 0.008, {"run": 0.04}) for n in range(64)}
    found = consensus(block | {"bjt": Member(25.05, 0.04)})
    weight = 1 / (0.04**2 + 0.008**2 / 64)
    assert found.value == pytest.approx(25 + 0.05 * 625 / (625 + weight))
    assert found.u_std == pytest.approx((625 + weight) ** -0.5)


def test_parts_of_one_lot_neither_average_down_nor_outvote_a_reference():
    lot = {f"t{n}": Member(25.08, 0.004, alike={"lot": 0.058}) for n in range(64)}
    assert consensus(lot).u_std == pytest.approx(0.058, rel=0.01)
    assert consensus(lot | {"prt": Member(25.0, 0.01)}).outliers == ()
    spread = lot | {"t0": Member(24.97, 0.004, alike={"lot": 0.058})}
    assert consensus(spread).outliers == ()


def test_the_odd_one_of_three_is_named_and_left_out():
    found = consensus(plain(a=(25.0, 0.03), b=(25.02, 0.03), c=(25.3, 0.03)))
    assert (found.outliers, found.resolved) == (("c",), True)
    assert found.value == pytest.approx(25.01)
    assert found.deviations["c"].difference == pytest.approx(0.29)


@pytest.mark.parametrize(
    "members",
    [
        plain(a=(25.0, 0.03), b=(25.3, 0.03)),
        plain(a=(25.0, 0.03), b=(25.3, 0.03), coarse=(25.2, 3)),
        plain(a=(25.0, 0.03), b=(25.3, 0.03), c=(25.6, 0.03)),
        plain(a=(25.0, 0.03), b=(25.0, 0.03), c=(25.5, 0.03), d=(25.5, 0.03)),
    ],
)
def test_none_is_blamed_without_a_majority_that_can_tell(members):
    found = consensus(members)
    assert (found.outliers, found.resolved) == ((), False)
    assert abs(found.value - 25.0) < 2 * found.u_std


def test_several_of_many_are_named():
    members = {f"t{n}": Member(25.0 + 0.3 * (n < 3), 0.02) for n in range(10)}
    assert consensus(members).outliers == ("t0", "t1", "t2")


@pytest.mark.parametrize("count", [2, 5, 30])
def test_a_healthy_group_fails_about_once_in_a_hundred(count):
    rng = random.Random(count)
    groups = (
        consensus({str(n): Member(rng.gauss(0, 1), 1.0) for n in range(count)}) for _ in range(1500)
    )
    assert 5 <= sum(bool(each.outliers) or not each.resolved for each in groups) <= 28
    assert en_limit(2) == pytest.approx(2.576 / 2, abs=1e-3)
