"""Writing a value to the precision that its uncertainty supports (JCGM 100, 7.2.6)."""

import math
from decimal import MAX_PREC, ROUND_HALF_EVEN, Context, Decimal

from edge.algorithms.errors import InputError

_EXACT = Context(prec=MAX_PREC, rounding=ROUND_HALF_EVEN)


def decimals_for(uncertainty: float) -> int:
    """The decimal places that show two significant digits of an uncertainty."""
    if not 0 <= uncertainty < math.inf:
        raise InputError(f"an uncertainty is finite and not negative: {uncertainty}")
    # Rounded first, because 0.0996 becomes 0.10 and so needs a place fewer.
    return 1 - Context(prec=2, rounding=ROUND_HALF_EVEN).plus(_decimal(uncertainty)).adjusted()


def rounded(value: float, uncertainty: float) -> tuple[str, str]:
    """The uncertainty to two significant digits, and the value to the same decimal place."""
    if not math.isfinite(value):
        raise InputError(f"the value is {value}, not a finite number")
    if uncertainty == 0:
        return f"{value:z.10g}", "0"
    places = decimals_for(uncertainty)
    return _fixed(value, places), _fixed(uncertainty, places)


def plus_minus(value: float, uncertainty: float) -> str:
    """For example `25.02 ± 0.12`."""
    return " ± ".join(rounded(value, uncertainty))


def _fixed(number: float, places: int) -> str:
    # plus() drops the sign of a negative zero.
    return f"{_EXACT.plus(_EXACT.quantize(_decimal(number), Decimal(f'1e{-places}'))):f}"


def _decimal(number: float) -> Decimal:
    """The digits that Python prints, so that a tie such as 2.675 rounds as it does on paper."""
    return Decimal(repr(float(number))) if number else Decimal(0)
