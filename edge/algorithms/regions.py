"""The part of a thermogram that is read. Pixels count from 0 at the top left."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from edge.algorithms.errors import InputError

if TYPE_CHECKING:  # checking a configuration must not load numpy
    from numpy.typing import NDArray

    from edge.algorithms.arrays import Floats

FORMS = "hottest, spot, spot:X,Y or rect:X,Y,WIDTH,HEIGHT"

_SIDE = 3
_TEXT = re.compile(r"([a-z]+)(?:[:\s]\s*([0-9]{1,6}(?:\s*,\s*[0-9]{1,6})*))?")


class Region(Protocol):
    def locate(self, image: "Floats") -> "Box":
        """Where the region lies in this image."""


@dataclass(frozen=True, slots=True)
class Box:
    x: int
    y: int
    width: int = 1
    height: int = 1

    def __str__(self) -> str:
        if self.width == self.height == 1:
            return f"spot:{self.x},{self.y}"
        return f"rect:{self.x},{self.y},{self.width},{self.height}"

    def locate(self, image: "Floats") -> "Box":
        rows, columns = image.shape
        if not (0 <= self.x <= columns - self.width and 0 <= self.y <= rows - self.height):
            raise InputError(
                f"the region {self} reaches outside the image, "
                f"where x is 0 to {columns - 1} and y is 0 to {rows - 1}"
            )
        return self

    def of(self, image: "NDArray[Any]") -> "NDArray[Any]":
        return image[self.y : self.y + self.height, self.x : self.x + self.width]


@dataclass(frozen=True, slots=True)
class Centre:
    def locate(self, image: "Floats") -> Box:
        return Box(image.shape[1] // 2, image.shape[0] // 2)


@dataclass(frozen=True, slots=True)
class Hottest:
    """The 3 × 3 pixels with the highest mean, of those that all have a temperature."""

    def locate(self, image: "Floats") -> Box:
        import numpy as np

        if min(image.shape) < _SIDE:
            raise InputError("the image is smaller than 3 × 3 pixels: choose a spot")
        rows = image[:-2] + image[1:-1] + image[2:]
        sums = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
        sums[np.isnan(sums)] = -np.inf
        y, x = divmod(int(sums.argmax()), sums.shape[1])
        return Box(x, y, _SIDE, _SIDE)


def parse_region(text: str) -> Region:
    """One of FORMS. `spot` alone is the centre."""
    match = _TEXT.fullmatch(text.strip().lower())
    kind = match[1] if match else ""
    numbers = [int(each) for each in match[2].split(",")] if match and match[2] else []
    match kind, numbers:
        case "hottest", []:
            return Hottest()
        case "spot", []:
            return Centre()
        case "spot", [x, y]:
            return Box(x, y)
        case "rect" | "rectangle", [x, y, width, height]:
            if not width or not height:
                raise InputError(f"the region {text!r} is empty: its width and height come last")
            return Box(x, y, width, height)
    raise InputError(f"a region is {FORMS}, in whole pixels from 0; not {text!r}")
