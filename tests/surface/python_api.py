"""The names that docs/python.md lists, with their signatures and members."""

import importlib
import inspect
import re
import types
import typing

from numpy.typing import ArrayLike

from tests.support.daemon import ROOT

PAGE = ROOT / "docs" / "python.md"

# Users make these themselves. Of the other classes, only what can be read is public.
CONSTRUCTED = {
    *("Term", "Input", "Correlation", "CallendarVanDusen", "Its90", "ReadOptions", "Limits"),
    *("Detector", "Trace", "Member", "Sweep", "Setup", "Options", "Scene", "Planck", "Camera"),
    "Characterisation",
}
# Where a class also serves the code around it, these are its public members.
ONLY = {
    "BjtResult": "result suspect method ideality saturation_current_a series_resistance_ohm "
    "drift_k reduced_chi_square window_a residual_rms_v",
    "Budget": "inputs correlations unit title",
    "Camera": "curve accuracy_k accuracy_share noise_k",
    "DiodeModel": "method",
    "FlirImage": "counts planck settings model range_k warnings scene saturated",
    "Format": "read write",
    "Input": "value u expanded k half_width width distribution dof u_std term",
    "Limits": "window_s min_readings drift_k_per_min repeatability_k noise_k",
    "Log": "start warnings series",
    "PackageModel": "title die_above_case_k case_k",
    "RegionBudget": "result monte_carlo",
    "Scene": "emissivity reflected_k air_k humidity distance_m lens_transmission lens_k assuming",
    "Trace": "name time_s kelvin resolution_k between",
}
_SET_IN_INIT = {"Detector": ["state"]}


def documented():
    rows = re.findall(r"^\| `(edge[\w.]*)` \| `(\w+)` \|", PAGE.read_text("utf-8"), re.MULTILINE)
    return [f"{module}.{name}" for module, name in rows]


def entries():
    for dotted in documented():
        module, _, name = dotted.rpartition(".")
        yield from describe((dotted,), getattr(importlib.import_module(module), name))


def describe(path, thing):
    if inspect.isfunction(thing):
        yield from _call(path, thing)
    elif not inspect.isclass(thing):
        yield path, ["object"]
        yield from _members(path, type(thing))
    elif issubclass(thing, Exception):
        yield path, [f"is a kind of {base.__name__}" for base in thing.__mro__[1:-2]]
    else:
        yield path, ["class"]
        yield from _members(path, thing)
        if thing.__name__ in CONSTRUCTED:
            yield from _call((*path, "()"), thing)


def _members(path, kind):
    fields = typing.get_type_hints(kind)
    names = {*fields, *vars(kind)}
    if kind.__name__ in ONLY:
        names &= set(ONLY[kind.__name__].split())
    for name in (each for each in names if not each.startswith("_")):
        if name in fields:
            yield (*path, name), [f"gives {_type(fields[name])}"]
        elif inspect.isroutine(member := getattr(kind, name)) and callable(member):
            yield from _call((*path, name), member)
        elif getter := getattr(member, "fget", None) or getattr(member, "func", None):
            yield (*path, name), [f"gives {_type(typing.get_type_hints(getter)['return'])}"]
    for name in _SET_IN_INIT.get(kind.__name__, ()):
        if re.search(rf"self\.{name}\b[^=\n]*= ", inspect.getsource(kind)):
            yield (*path, name), []


def _call(path, function):
    signature = inspect.signature(function, eval_str=True)
    returns = function if inspect.isclass(function) else signature.return_annotation
    yield path, [f"returns {_type(returns)}"]
    parameters = (each for each in signature.parameters.values() if each.name != "self")
    for position, each in enumerate(parameters, start=1):
        facts = [f"takes {name}" for name in _type(each.annotation).split(" or ")]
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append(f"position {position}")
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append("by keyword")
        if each.default is not each.empty:
            plain = isinstance(each.default, int | float | str | tuple | None)
            facts.append(f"default {each.default!r}" if plain else "has a default")
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append("required")
        yield (*path, each.name), facts


def _type(hint, joint=" or "):
    """Without module paths, and the same for every version of Python and numpy."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    name = getattr(origin or hint, "__name__", None) or str(hint)
    if name in ("ndarray", "NDArray"):
        return "array"
    if hint == ArrayLike:
        return "array-like"
    if origin is typing.Annotated:
        return _type(arguments[0], joint)
    if origin is typing.Literal:
        return type(arguments[0]).__name__
    if origin in (typing.Union, types.UnionType):
        return joint.join(sorted({_type(each, "/") for each in arguments}))
    if isinstance(hint, list):
        return f"[{', '.join(_type(each, '/') for each in hint)}]"
    if arguments:
        return name + _type(list(arguments))
    return {"NoneType": "None", "Ellipsis": "..."}.get(name, name)
