"""The text of a pin, and what counts as breaking it.

A surface maps each subject, a path such as `export > --since`, to a set of facts. A fact is either
an offer, which must stay, or a demand on the user, which may only be eased.
"""

from collections import defaultdict

STEP = " > "
_LOWER = ("minimum ", "exclusiveMinimum ", "minLength ", "minItems ")
_UPPER = ("maximum ", "exclusiveMaximum ", "maxLength ", "maxItems ")
_DEMANDS = ("required", "pattern ", *_LOWER, *_UPPER)
LIMITS = tuple(each.strip() for each in _DEMANDS[1:])


def surface_of(entries):
    """From (path, facts) pairs."""
    surface = defaultdict(set)
    for path, facts in entries:
        surface[STEP.join(path)].update(facts)
    return dict(surface)


def as_text(surface):
    return "".join(" | ".join([name, *sorted(surface[name])]) + "\n" for name in sorted(surface))


def from_text(text):
    lines = (line.split(" | ") for line in text.splitlines())
    return {name: set(facts) for name, *facts in lines}


def breaches(pinned, present):
    """One sentence for each way in which a user of `pinned` would be let down."""
    found = []
    for name, facts in pinned.items():
        if name not in present:
            if _parent(name) in present or _parent(name) not in pinned:
                found.append(f"{name}: removed or renamed")
            continue
        now = ", ".join(sorted(present[name])) or "nothing"
        for fact in sorted(facts - present[name]):
            if not fact.startswith(_DEMANDS):
                found.append(f"{name}: '{fact}' no longer holds; now: {now}")
        for fact in sorted(present[name] - facts):
            if fact.startswith(_DEMANDS) and not any(_eases(fact, old) for old in facts):
                found.append(f"{name}: '{fact}' is a new or stricter demand")
    for name in sorted(present.keys() - pinned.keys()):
        if "required" in present[name] and _parent(name) in pinned:
            found.append(f"{name}: new, and required")
    return found


def _parent(name):
    return name.rpartition(STEP)[0]


def _eases(new, old):
    kind, _, limit = new.partition(" ")
    if not (new.startswith(_LOWER + _UPPER) and old.startswith(f"{kind} ")):
        return False
    change = float(limit) - float(old.partition(" ")[2])
    return change <= 0 if new.startswith(_LOWER) else change >= 0
