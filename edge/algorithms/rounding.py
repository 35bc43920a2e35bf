"""Writing a value to the precision that its uncertainty supports (JCGM 100, 7.2.6)."""

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal


def decimals_for(uncertainty: float) -> int:
    """The decimal places that show two significant digits of an uncertainty."""
    return -int(_two_digits(uncertainty).as_tuple().exponent)


def rounded(value: float, uncertainty: float) -> tuple[str, str]:
    """The uncertainty to two significant digits, and the value to the same decimal place."""
    if uncertainty == 0:
        return f"{value:.10g}", "0"
    places = decimals_for(uncertainty)
    shown = round(value, places) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{shown:.{max(places, 0)}f}", f"{_two_digits(uncertainty):f}"


def plus_minus(value: float, uncertainty: float) -> str:
    """For example `25.02 ± 0.12`."""
    return " ± ".join(rounded(value, uncertainty))


def _two_digits(uncertainty: float) -> Decimal:
    exact = Decimal(repr(float(uncertainty)))
    step = Decimal(1).scaleb(math.floor(math.log10(uncertainty or 1)) - 1)
    nearest = exact.quantize(step, ROUND_HALF_EVEN)
    # 0.0996 becomes 0.100, which has a digit too many.
    return nearest.quantize(step.scaleb(1), ROUND_CEILING) if nearest >= 100 * step else nearest
