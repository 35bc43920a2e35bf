import json

import pytest

from edge.errors import InputError
from edge.files.diode_model import DIODE_MODEL
from tests.support.daemon import EXAMPLES, kelvind_json, refusal
from tests.support.diodes import usual_model, volts

FAMILY = EXAMPLES / "diode" / "family.csv"


def test_fit_then_read(tmp_path):
    model = tmp_path / "model.json"
    assert kelvind_json("diode", "fit", FAMILY, "-o", model)["left_out_rms_k"] < 0.05
    temp = ("diode", "temp", "--model", model, "--current", 3e-4)
    result = kelvind_json(*temp, "--voltage", volts(305.15, 3e-4), "--voltage-u", 1e-3)
    assert result["value"] == pytest.approx(32, abs=0.05)
    assert (result["unit"], result["quality"], result["warnings"]) == ("degC", "ok", [])
    per_volt = 1 / (volts(305.65, 3e-4) - volts(304.65, 3e-4))
    assert result["budget"][-1]["sensitivity"] == pytest.approx(per_volt, rel=0.01)
    assert "takes 1 of each" in refusal(*temp, "--voltage", 0.5, "--voltage", 0.6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file["polynomial"]["coefficients"].pop(), "one size"),
        (lambda file: file["curves"].reverse(), "must rise"),
        (lambda file: file.update(method="two-point"), "does not suit"),
        (lambda file: file.update(version=2), "upgrade"),
    ],
)
def test_a_damaged_model_is_refused(change, cause):
    file = json.loads(DIODE_MODEL.encode(usual_model()))
    change(file)
    with pytest.raises(InputError, match=cause):
        DIODE_MODEL.decode(json.dumps(file), "model.json")
