"""From a group's newest readings to what is compared: window means, and whose errors are whose."""

import math
from collections.abc import Hashable, Mapping
from statistics import fmean

from edge.algorithms.consensus import Member
from edge.config.alarms import Group
from edge.runtime.tracker import Observation

_ALWAYS_OWN = ("repeatability", "resolution")


def members_of(group: Group, seen: Mapping[str, Observation]) -> dict[str, Member]:
    centres_s = {name: (each.window_start_s + each.monotonic_s) / 2 for name, each in seen.items()}
    centre_s = fmean(centres_s.values())
    return {name: _member(name, group, seen, centres_s[name] - centre_s) for name in seen}


def _member(name: str, group: Group, seen: Mapping[str, Observation], early_s: float) -> Member:
    """`early_s` is how far this window's middle is from that of the others."""
    observation = seen[name]
    reading, device = observation.reading, observation.sensor and observation.sensor.device
    assert reading.mean is not None
    own = [(reading.drift or 0.0) * early_s / 60]
    shared: dict[Hashable, float] = {}
    alike: dict[Hashable, float] = {"homogeneity": group.homogeneity / math.sqrt(3)}
    for term in observation.terms:
        u = term.contribution
        if term.name in group.shared:
            shared[term.name] = u
        elif term.name == "calibration" and (calibration := observation.calibration):
            common_u = min(calibration.shared_u_k, u)
            probe_u = min(_accuracy_u(seen.get(calibration.reference)), common_u)
            shared["probe", calibration.reference] = probe_u
            shared["run", calibration.run] = math.sqrt(common_u**2 - probe_u**2)
            alike["points", calibration.run] = math.sqrt(u**2 - common_u**2)
        elif term.name == "accuracy" and _is_a_reference(name, seen):
            shared["probe", name] = u
        elif term.name in _ALWAYS_OWN:
            own.append(u)
        else:
            alike[device, term.name] = math.hypot(u, alike.get((device, term.name), 0.0))
    return Member(reading.mean, math.hypot(*own), shared, alike)


def _is_a_reference(name: str, seen: Mapping[str, Observation]) -> bool:
    return any(each.calibration and each.calibration.reference == name for each in seen.values())


def _accuracy_u(reference: Observation | None) -> float:
    """The error of its certificate, which it has handed on to the sensors that it calibrated."""
    terms = reference.terms if reference else ()
    return next((term.contribution for term in terms if term.name == "accuracy"), 0.0)
