"""The manual's TOML passes `kelvind check`, and it names only commands and flags that exist."""

import re
import shlex
import tomllib

import pytest
import typer

from edge.cli.configure import rehearse
from edge.cli.main import app
from edge.config.load import parse
from edge.errors import InputError
from edge.files.budget import read_budget
from edge.procedures.catalog import COMMANDS
from tests.support.daemon import EXAMPLES, ROOT, kelvind
from tests.test_links import PAGES, prose

KELVIND = typer.main.get_command(app)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def command_lines(page):
    """Those in shell blocks, and those in backticks."""
    texts = [*blocks(page, "sh"), *re.findall(r"`([^`]*)`", " ".join(prose(page).split()))]
    for line in "\n".join(texts).replace("\\\n", " ").splitlines():
        if found := re.match(r"(?:sudo -u \w+ )?kelvind (.+)", line):
            yield shlex.split(found[1], comments=True)


def unknown_words(words):
    command, rest = KELVIND, list(words)
    while hasattr(command, "commands") and rest and not rest[0].startswith("-"):
        name = rest.pop(0)
        if name not in command.commands:
            return [name]
        command = command.commands[name]
    flags = {"--help", *(flag for each in command.params for flag in each.opts)}
    unknown = [word for word in rest if re.match("--?[a-z]", word) and word not in flags]
    if command.name == "send":
        unknown += [name for name in rest[:1] if name not in {*COMMANDS, "config", "withdraw"}]
    return unknown + [w for w in rest if w.startswith("examples/") and not _is_example(w)]


def _is_example(word):
    return (ROOT / word.partition("=")[0]).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_command_lines_name_only_what_exists(page):
    assert [word for words in command_lines(page) for word in unknown_words(words)] == []


def test_wrong_command_lines_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "```sh\nkelvind diode fit examples/gone.csv \\\n  -o a --colour  # --remark\n```\n"
        "`kelvind\nmelt`, `sudo -u kelvind kelvind send dance` and `kelvind run --simulate`"
    )
    found = [unknown_words(words) for words in command_lines(page)]
    assert found == [["--colour", "examples/gone.csv"], ["melt"], ["dance"], []]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the files that the blocks name."""
    folder = tmp_path_factory.mktemp("manual")
    (folder / "examples").symlink_to(EXAMPLES)
    kelvind("diode", "fit", EXAMPLES / "diode" / "family.csv", "-o", folder / "diode.json")
    return folder


def check(block, folder):
    document = tomllib.loads(block)
    if "inputs" in document:
        (folder / "budget.toml").write_text(block, "utf-8")
        read_budget(folder / "budget.toml")
        return
    # A block without channels gets those that it names.
    tables = [*document.get("groups", {}).values()]
    tables += document.get("alarms", {}).get("limits", {}).values()
    names = [name for table in tables for name in table["channels"]] or ["t"]
    stand_ins = {name: {"device": "tmp117", "bus": at} for at, name in enumerate(names, 1)}
    rehearse(parse({"channels": stand_ins} | document, folder))


@pytest.mark.parametrize(
    "block",
    [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, "toml"), 1)
    ],
)
def test_toml_blocks_pass_the_check(block, folder):
    check(block, folder)


def test_a_wrong_key_is_found(folder):
    with pytest.raises(InputError, match="window_s"):
        check("[equilibrium]\nwindow_s = 300", folder)
