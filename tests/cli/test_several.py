import pytest

from edge.cli.several import repeat_options
from tests.support.daemon import EXAMPLES, kelvind_json


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("compare f --uut a b --reference r", "compare f --uut a --uut b --reference r"),
        ("compare --uut a f --reference r", "compare --uut a f --reference r"),
        ("bjt-calibrate --point a=0 b=8 -o m", "bjt-calibrate --point a=0 --point b=8 -o m"),
        ("", ""),
    ],
)
def test_options_are_repeated_only_where_that_is_certain(typed, meant):
    assert repeat_options(typed.split()) == meant.split()


def test_compare_takes_several_uuts_after_one_flag():
    log = EXAMPLES / "logs" / "bath.csv"
    found = kelvind_json("compare", log, "--reference", 2, "--uut", "sensor 1", "sensor 2")
    assert list(found["points"][0]["uuts"]) == ["sensor 1", "sensor 2"]
