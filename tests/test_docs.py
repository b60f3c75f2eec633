"""The manual keeps up with the product."""

import re

import click
import pytest

from repo.cli import main
from repo.documents.media_types import EXTENSIONS
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def read(name):
    return (ROOT / name).read_text("utf-8")


def commands(group, path="lumbung"):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command


def test_every_command_is_documented():
    listed = read("docs/running/commands.md")
    assert [name for name, _ in commands(main) if f"`{name}" not in listed] == []


def test_every_option_that_the_docs_use_exists():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    for name, command in commands(main):
        known = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        for line in re.findall(rf"{name}\b([^`#\n]*)", text):
            assert set(re.findall(r"--[a-z-]+", line)) <= known | {"--help"}, name + line


def test_the_documented_settings_are_those_that_the_code_reads():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "repo").rglob("*.py"))
    used, documented = (
        set(re.findall(r"LUMBUNG_[A-Z_]+", each))
        for each in (source, read("docs/running/settings.md"))
    )
    assert used == documented


def test_the_accepted_files_are_listed():
    table = read("docs/running/settings.md").partition("### Accepted files")[2]
    listed = re.findall(r"^\| \w+ \| ([a-z0-9 ]+) \|$", table, re.MULTILINE)
    assert sorted(" ".join(listed).split()) == sorted(EXTENSIONS)


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    # The help has an index of its own.
    paths = [path for path in paths if "/help/" not in path or path.endswith("README.md")]
    assert [path for path in paths if path not in read("README.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
