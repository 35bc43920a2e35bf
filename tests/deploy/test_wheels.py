"""The wheel check, against a folder of made-up wheels in place of an index."""

import zipfile

import pytest

from benchmarks import wheels


def write_wheel(folder, name, tag, needs=""):
    with zipfile.ZipFile(folder / f"{name}-1-{tag}.whl", "w") as wheel:
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{needs}"
        wheel.writestr(f"{name}-1.dist-info/METADATA", metadata)
        wheel.writestr(f"{name}-1.dist-info/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")


@pytest.mark.parametrize(
    ("machine", "figure"), [("aarch64", "all 2 packages (1 pure)"), ("x86_64", "none for inner")]
)
def test_a_dependency_of_a_dependency_needs_a_wheel_too(tmp_path, monkeypatch, machine, figure):
    write_wheel(tmp_path, "outer", "py3-none-any", "Requires-Dist: inner\n")
    write_wheel(tmp_path, "inner", f"cp313-cp313-manylinux_2_28_{machine}")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    row = wheels.verdict("Trixie", ["outer"])
    assert (row.figure, row.met) == (figure, machine == "aarch64")
