"""Units, as headers and cells spell them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K


@dataclass(frozen=True)
class Unit:
    """A unit and its relation to SI: SI value = value × scale + offset."""

    symbol: str
    quantity: str  # temperature, voltage, current, time or other
    scale: float = 1.0
    offset: float = 0.0

    def to_si(self, values: Floats) -> Floats:
        return values * self.scale + self.offset

    def from_si(self, values: Floats) -> Floats:
        return (values - self.offset) / self.scale


CELSIUS = Unit("°C", "temperature", 1.0, ZERO_CELSIUS_K)
FAHRENHEIT = Unit("°F", "temperature", 5 / 9, ZERO_CELSIUS_K - 32 * 5 / 9)
KELVIN = Unit("K", "temperature")
VOLT = Unit("V", "voltage")
AMPERE = Unit("A", "current")

_DEGREE = r"(?:[°\ufffd?*']|â°|deg(?:rees?)?\.?|grad|o)?"
_SPELLINGS = (
    (rf"{_DEGREE}(?:c|с|celsius|celcius)|cel|centigrade", CELSIUS),
    (rf"{_DEGREE}(?:f|fahrenheit)", FAHRENHEIT),
    (rf"{_DEGREE}(?:k|к|kelvins?)", KELVIN),
    (r"mk", Unit("mK", "temperature", 1e-3)),
    (r"m°c|mdegc|millidegrees?c?", Unit("m°C", "temperature", 1e-3, ZERO_CELSIUS_K)),
    (r"ms|msecs?|millis|milliseconds?", Unit("ms", "time", 1e-3)),
    (r"[uμ]s|microseconds?", Unit("µs", "time", 1e-6)),
    (r"s|secs?|sek|seg|seconds?|sekunden?|secondes|segundos|secondi|сек|秒", Unit("s", "time")),
    (r"mins?|minutes?|minuten|minutos|minuti|мин|分", Unit("min", "time", 60.0)),
    (r"h|hrs?|hours?|std|stunden|heures|horas|ч", Unit("h", "time", 3600.0)),
    (r"d|days?|tage|jours", Unit("d", "time", 86400.0)),
)
_PREFIXES = {
    **dict.fromkeys(("m", "milli", "м"), ("m", 1e-3)),
    **dict.fromkeys(("u", "μ", "micro", "мк", "âμ", "?", "\ufffd"), ("µ", 1e-6)),
    **dict.fromkeys(("n", "nano", "н"), ("n", 1e-9)),
    **dict.fromkeys(("p", "pico"), ("p", 1e-12)),
    "f": ("f", 1e-15),
    "": ("", 1.0),
}
_ELECTRIC = re.compile(r"(.{0,5}?)(?:(v|volts?|в)|a|а|amps?|amp[eè]res?)(?:dc)?")
_OTHER = re.compile(
    r"%.{0,5}|rh%?|[hkm]?pa|m?bar|psi|torr|mmhg|[km]?(?:ohms?|ω)|[mk]?w|[km]?hz|ppm|rpm|lux|[cmμu]?m|db"
    r"|°?[ck]/(?:s|min|h)|ratio"
)


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """The unit that the whole of `text` spells, if any."""
    bare = text.strip().strip("()[]{}").strip()
    key = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", bare)).casefold()
    key = re.sub(r"[\s_]", "", key)
    if _OTHER.fullmatch(key):
        return Unit(bare, "other")
    for spelling, unit in _SPELLINGS:
        if re.fullmatch(spelling, key):
            return unit
    if (match := _ELECTRIC.fullmatch(key)) and match[1] in _PREFIXES:
        prefix, scale = _PREFIXES[match[1]]
        base = VOLT if match[2] else AMPERE
        return Unit(prefix + base.symbol, base.quantity, scale)
    return None
