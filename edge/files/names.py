"""What a column's header says: its name, its unit and the quantity that it hints at."""

import re
import unicodedata
from collections.abc import Sequence

from edge.files.units import Unit, find_unit

_HINTS = (  # the first that matches decides
    (
        "index",
        r"^(#|n|no|nr|num|number|id|idx|index|row|line|scan|sweep|sample|point|record|seq|count"
        r"|step|measurement|messung)( ?(#|no|nr|num|number))?$",
    ),
    (
        "other",
        r"alarm|status|flag|humid|feuchte|press|druck|\brh|resist|power|beta|gain|\bhfe|batt"
        r"|\bu (std|exp)\b|uncert",
    ),
    (
        "temperature",
        r"temp(?!s\b|o\b)|teplota|lampotila|sicaklik|homerseklet|темп|温度|溫度|온도"
        r"|^t ?(ref|amb|j|case|set|bath|dut|uut)$",
    ),
    (
        "time",
        r"time|date|elapsed|epoch|unix|clock|duration|zeit|datum|dauer|temps|heure|tiempo|fecha"
        r"|\b(tempo|hora|ora|tijd|tid|czas|cas|aika|utc|ts|horodatage)\b|время|дата|時刻|時間"
        r"|时间|日時|日期|시간",
    ),
    (
        "voltage",
        r"volt|spann|tensi|tensao|napiecie|напряж|電圧|电压"
        r"|^(collector|base|emitter|anode|cathode) ?v\b"
        r"|^[vu] ?(be|eb|ce|cb|bc|[becfdsg]|meas\w*|set|in|out)? ?\d?($| )",
    ),
    (
        "current",
        r"curr|strom|stroom|courant|corrient|corrent|intensi|\bprad|\bток|電流|电流"
        r"|^(collector|base|emitter|anode|cathode) ?i\b"
        r"|^i ?(be|ce|[becfds]|meas\w*|set|in|out)? ?\d?($| )",
    ),
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXES = (
    re.compile(r"(.+?)(?:\s+(?:in|en)\s+|\s*[/,]\s*)(\S+(?: \w)?)"),
    re.compile(r"(.+?)[\s_]*((?:[°º˚]|(?i:deg(?:rees?)?))[ _]?\w+|[℃℉])"),
    re.compile(r"(.+)[\s_.-]+(\S+)"),
    re.compile(r"((?i:\w*temp(?:erature)?\d*))([CFK])"),
    re.compile(r"((?i:[vui][a-z]{0,2}))([mµun][AV])"),
)
_INNER_UNIT = re.compile(r"(?i)([°º]|deg) ?[CF](?![a-z])|[℃℉]|fahrenheit|celsius")
_STATED_TEMPERATURE = re.compile(
    r"(?:(?P<word>\bt|temp(?:[eé]r[^\W\d]*)?)\.?\s*(?:[(\[](?P<before>[^)\]]{1,9})[)\]])?[\s=:,;\"]*)?"
    r"(?<![\d.])(?P<value>[-+−]?\d{1,4}(?:[.,]\d+)?)[\s,;]?"
    r"(?P<after>(?:°|º|deg) ?[CFK]|[℃℉]|[CFK]\b)?",
    re.IGNORECASE,
)


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, for matching."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    joined = unicodedata.normalize("NFC", "".join(letters))
    return re.sub(r"(?:[^\w#]|_)+", " ", joined.casefold()).strip()


def hinted_role(name: str) -> str | None:
    """The role that a name suggests, in the languages that we know."""
    words = plain(name)
    return next((role for role, pattern in _HINTS if re.search(pattern, words)), None)


def split_headers(headers: Sequence[str]) -> list[tuple[str, Unit | None]]:
    """Each header's name and unit."""
    # Beside "Probe B", the "C" of "Probe C" is a label and not a unit.
    lettered = any(re.search(r"\w\w[ _.-][Bb]$", header) for header in headers)
    return [_split_header(header, lettered) for header in headers]


def _split_header(header: str, lettered: bool) -> tuple[str, Unit | None]:
    for match in reversed(list(_BRACKETS.finditer(header))):
        name = " ".join(f"{header[: match.start()]} {header[match.end() :]}".split())
        if (unit := find_unit(match[1])) and not _names_terminal(name, unit):
            return name or header, unit
    for pattern in _SUFFIXES:
        suffix = pattern.fullmatch(header)
        if suffix and (unit := find_unit(suffix[2])) and _is_unit(suffix, unit, lettered):
            return suffix[1].strip(" _,/"), unit
    if (inner := _INNER_UNIT.search(header)) and not stated_temperature(header):
        return header, find_unit(inner[0])
    whole = find_unit(header)
    return header, whole if len(header) > 1 and header not in ("Min", "MIN", "PA", "OC") else None


def _names_terminal(name: str, unit: Unit) -> bool:
    """Whether this is V(c), I_S or "V at 25 °C": a terminal or a condition, not a unit."""
    hint = hinted_role(name)
    return hint in ("voltage", "current") and unit.quantity in ("temperature", "time")


def _is_unit(suffix: re.Match[str], unit: Unit, lettered: bool) -> bool:
    name, symbol = suffix[1], suffix[2]
    if _names_terminal(name, unit) or re.fullmatch(r"(?i)(t ?= ?)?[-+]?[\d.,]+", name):
        return False
    if re.search(r"(\b1[eE]|10\^)[-+]?\d+$", name):  # the unit has a factor, as in (1e-6 A)
        return False
    if len(symbol) > 1 or not symbol.isascii() or suffix.re is _SUFFIXES[0]:
        return True
    if unit.quantity == "temperature":
        thermocouple = symbol in "Kk" and re.search(r"\b(tc|typ|thermoc)", plain(name))
        return not lettered and not thermocouple
    return hinted_role(name) == unit.quantity or (plain(name), unit.quantity) == ("t", "time")


def stated_temperature(text: str) -> tuple[float, Unit | None] | None:
    """The temperature in a label such as "Temp. 40", "T = 300 K" or "V at 25 °C"."""
    for match in _STATED_TEMPERATURE.finditer(text[:200]):
        unit = find_unit(match["after"] or match["before"] or "")
        numbered = re.match(r"(?i)t\d", match[0])  # T1 is a name
        if unit.quantity == "temperature" if unit else match["word"] and not numbered:
            return float(match["value"].replace(",", ".").replace("−", "-")), unit
    return None
