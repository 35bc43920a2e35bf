from operator import attrgetter

import pytest

from edge.errors import InputError
from edge.files.package import read_package


def described(tmp_path, text):
    (tmp_path / "p.toml").write_text(text)
    return read_package(tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("text", "key", "u"),
    [
        ("air.convection = 100", "air.convection_u", 30),
        ("air.convection = 2", "air.convection_u", 0.6),
        ("mould.conductivity = 0.08", "mould.conductivity_u", 0.032),
        ("mould.thickness = 10.04", "mould.thickness_u", 0.3),
        ("die.width = 0.25", "die.size_u", 0.0375),
        ("grease.thickness = 0.01", "grease.thickness_u", 0.004),
        ("[grease]", "grease.thickness_u", 0.02),
        ("air = {convection = 100, convection_u = 3}", "air.convection_u", 3),
    ],
)
def test_an_uncertainty_left_out_keeps_its_share_of_the_value(tmp_path, text, key, u):
    assert attrgetter(key)(described(tmp_path, text)) == pytest.approx(u)


def test_a_stated_uncertainty_beyond_its_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="convection_u"):
        described(tmp_path, "air = {convection = 2, convection_u = 3}")
