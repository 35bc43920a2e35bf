import numpy as np
import pytest

from edge.algorithms.regions import Box, parse_region
from edge.errors import InputError

IMAGE = np.zeros((10, 20))
IMAGE[7:, 17:] = 5  # in the corner
IMAGE[2, 2] = 30  # hotter, but not as a mean of nine
IMAGE[4:7, 8:11], IMAGE[5, 9] = 5, np.nan


@pytest.mark.parametrize(
    ("text", "box"),
    [
        ("hottest", Box(17, 7, 3, 3)),
        ("spot", Box(10, 5)),
        ("spot:19,9", Box(19, 9)),
        (" Rect 1, 2, 19, 8 ", Box(1, 2, 19, 8)),
    ],
)
def test_regions(text, box):
    assert parse_region(text).locate(IMAGE) == box == parse_region(str(box))
    assert box.of(IMAGE).shape == (box.height, box.width)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("spot:20,0", "x is 0 to 19"),
        ("rect:0,8,3,3", "y is 0 to 9"),
        ("rect:1,1,0,4", "empty"),
        ("spot:-1,2", "a region is"),
        ("rect:1,2", "a region is"),
        ("", "a region is"),
    ],
)
def test_bad_regions(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_region(text).locate(IMAGE)
