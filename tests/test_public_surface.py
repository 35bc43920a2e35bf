"""A release keeps all that the one before it offered. docs/python.md says what that is."""

import doctest

import pytest

from tests.support.daemon import ROOT
from tests.surface import declared, pins, python_api
from tests.surface.comparison import STEP, as_text, breaches, from_text, surface_of


def test_nothing_pinned_is_removed_or_changed(tmp_path):
    found = []
    for name, surface in pins.present(tmp_path).items():
        assert pins.pinned(name), f"{name}.txt is empty"
        found += [f"{name}.txt: {each}" for each in breaches(pins.pinned(name), surface)]
    assert not found, "\n".join(["Users rely on these; keep the old beside the new:", *found])


def test_the_page_and_the_pin_list_the_same_names():
    pinned = [name for name in pins.pinned("python") if STEP not in name]
    assert sorted(python_api.documented()) == sorted(pinned), "python -m tests.surface.pins"


def test_the_examples_of_the_page(monkeypatch):
    monkeypatch.chdir(ROOT)
    done = doctest.testfile(str(python_api.PAGE), module_relative=False, encoding="utf-8")
    assert done.attempted
    assert not done.failed


def compared(old, new):
    return breaches(from_text(as_text(surface_of(old))), surface_of(new))


def function(signature):
    names = {}
    exec(f"def f{signature}: ...", names)
    return python_api.describe(("f",), names["f"])


@pytest.mark.parametrize(
    ("signature", "complaint"),
    [
        ("(a: int, b: int = 1) -> int", None),
        ("(a: int, b: int = 1, c: int = 2) -> int", None),
        ("(a: int | str = 0, b: int = 1) -> int", None),
        ("(a: int) -> int", "f > b: removed or renamed"),
        ("(a: int, c: int = 1) -> int", "f > b: removed or renamed"),
        ("(a: int, b: int = 2) -> int", "f > b: 'default 1' no longer holds"),
        ("(a: int, b: int) -> int", "f > b: 'required' is a new"),
        ("(a: int, c: int = 0, b: int = 1) -> int", "f > b: 'position 2' no longer holds"),
        ("(a: int, /, b: int = 1) -> int", "f > a: 'by keyword' no longer holds"),
        ("(a: int, b: int = 1, *, c: int) -> int", "f > c: new, and required"),
        ("(a: str, b: int = 1) -> int", "f > a: 'takes int' no longer holds"),
        ("(a: int, b: int = 1) -> int | None", "f: 'returns int' no longer holds"),
    ],
)
def test_comparing_signatures(signature, complaint):
    found = compared(function("(a: int, b: int = 1) -> int"), function(signature))
    assert complaint in "\n".join(found) if complaint else not found


def table(required=("x",), **properties):
    return {"type": "object", "properties": properties, "required": required}


X = {"type": "number", "maximum": 10}
NULLABLE = {"anyOf": [X, {"type": "null"}]}


@pytest.mark.parametrize(
    ("schema", "breaks_writers", "breaks_readers"),
    [
        (table(x=X, y=X), False, False),
        (table(x=X, y=table(x=X)), False, False),
        (table(x=X | {"maximum": 20}), False, False),
        (table(x=X | {"maximum": 5}), True, False),
        (table(x=X | {"minimum": 0}), True, False),
        (table(("x", "y"), x=X, y=X), True, False),
        (table((), x=X), False, True),
        (table(x=NULLABLE), False, True),
        (table(x={"type": "string"}), True, True),
        (table((), y=X), True, True),
    ],
)
def test_comparing_schemas(schema, breaks_writers, breaks_readers):
    for walk, breaks in ((declared.accepted, breaks_writers), (declared.sent, breaks_readers)):
        assert bool(compared(walk(("t",), table(x=X)), walk(("t",), schema))) == breaks


def test_a_removed_command_is_named_once():
    kept = [entry for entry in declared.commands() if "export" not in entry[0]]
    assert compared(declared.commands(), kept) == ["kelvind > export: removed or renamed"]
