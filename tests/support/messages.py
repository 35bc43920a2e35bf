"""Strategies for what may arrive, drawn from the product's own tables so that no key is missed."""

from hypothesis import strategies as st
from msgspec import inspect

from edge.files.diode_model import DIODE_MODEL
from tests.support.daemon import STAGE
from tests.support.diodes import usual_model

NODE = (
    STAGE.replace('["move"]', '["move", "heat"]')
    + """
[instruments]
smu = { model = "keithley2400", port = "smu" }
dmm = { model = "34401a", port = "dmm" }
bath = { model = "julabo", port = "bath" }
[bath]
instrument = "bath"
dry_gas = true
[calibration]
reference = "prt"
set_points = [30]
[channels]
t = { device = "tmp117" }
rh = { device = "sht45" }
q = { device = "bjt", instrument = "smu", limits.voltage = 0.9, sweep.levels = 10, interval = 200 }
d = { device = "diode", model = "diode.json", adc = {}, current = 1e-4, current_u = 1e-7 }
cam = { device = "thermogram", video = "video", emissivity = 0.95, power = 0.5, interval = 200 }
card = { device = "thermogram", folder = "card", enabled = false }
log = { device = "replay", file = "log.csv", column = "T", accuracy = 0.1, enabled = false }
[channels.prt]
device = "prt"
instrument = "dmm"
interval = 20
r0 = 100
cvd = { a = 3.9083e-3, b = -5.775e-7 }
probe_uncertainty.u = 0.01
valid_range = [0, 100]
"""
)
_WORDS = [
    *("t", "rh", "rh_rh", "prt", "q", "d", "cam", "cam_die", "card", "log", "smu", "dmm", "bath"),
    *("tmp117", "bjt", "thermogram", "diode.json", "normal", "t\n", "", "é\0", "x" * 200, "2"),
    *("spot:80,60", "rect:70,50,9,9", "rect:0,0,999,999", "spot:-1,0", "spot:1e9,nan"),
]
_EXTREMES = [0, -1, 1, 2, 0.5, 30, 35, 1e-320, 1e-9, 1e9, 1e100, 1.7e308, -1.7e308, 2**63, 10**400]

words = st.sampled_from(_WORDS)
junk = st.recursive(
    st.none() | st.booleans() | st.sampled_from(_EXTREMES) | words | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)


def write_files(folder):
    DIODE_MODEL.write(folder / "diode.json", usual_model())
    (folder / "log.csv").write_text("time (s),T (°C)\n0,25.0\n1,25.1\n2,25.2\n")


def keys_of(table):
    """Every path below a struct, with values that are valid for it, on a limit, or just beyond."""
    return list(_below((), inspect.type_info(table)))


def _below(path, kind):
    if isinstance(kind, inspect.UnionType):
        for member in kind.types:
            if not isinstance(member, inspect.NoneType):
                yield from _below(path, member)
    elif isinstance(kind, inspect.DictType):
        yield from _below((*path, "x"), kind.value_type)
    elif hasattr(kind, "fields"):
        for field in kind.fields:
            yield from _below((*path, field.encode_name), field.type)
        if "half_width" in [field.name for field in kind.fields]:  # its keys go only together
            sizes = [{"u": each} for each in _EXTREMES] + [{"expanded": 1, "k": 1e-320}]
            sizes += [{"u": 0.1, "dof": each} for each in _EXTREMES]
            sizes += [{"u": 0.1, "value": each} for each in _EXTREMES]
            value = {} if path[-1] == "probe_uncertainty" else {"value": 0.9}
            yield path, [value | each for each in sizes]
    else:
        yield path, _values(kind)


def _values(kind):
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        ends = [each for each in (kind.ge, kind.gt, kind.le, kind.lt) if each is not None]
        return [*ends, *(end + step for end in ends for step in (-1, 1)), *_EXTREMES]
    if isinstance(kind, inspect.LiteralType):
        return list(kind.values)
    if isinstance(kind, inspect.BoolType):
        return [True, False]
    if isinstance(kind, inspect.VarTupleType):
        return [[], *([each] for each in _values(kind.item_type))]
    if isinstance(kind, inspect.TupleType):
        return [[0, 100], [100, 0], [-273.15, 1000]]
    return _WORDS


def nested(path, value):
    return {path[0]: nested(path[1:], value)} if path else value


def documents(keys):
    """Up to three keys at once, most of them with a value of the right type."""

    def one(key):
        path, values = key
        return st.tuples(st.just(path), st.one_of(*[st.sampled_from(values)] * 2, junk))

    def joined(changes):
        document = {}
        for path, value in changes:
            table = document
            for key in path[:-1]:
                inner = table.get(key)
                table[key] = dict(inner) if isinstance(inner, dict) else {}
                table = table[key]
            table[path[-1]] = value
        return document

    return st.lists(st.sampled_from(keys).flatmap(one), min_size=1, max_size=3).map(joined)
