import doctest
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import tailwatch
from orchestration.reference import PAGES
from orchestration.settings import Settings, default_text
from warehouse.inputs.files import user_columns
from warehouse.registry import INPUTS

ROOT = Path(__file__).parent.parent
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES)
def test_generated_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text() == PAGES[page](), "run `make docs`"


def test_the_input_page_lists_the_registrys_columns():
    page = (ROOT / "docs/inputs.md").read_text()
    for table in INPUTS:
        names = [c.name if c.required else f"[{c.name}]" for c in user_columns(table)]
        assert f"| `{table.name}` | {', '.join(names)} |" in page


def test_the_commented_defaults_are_the_defaults():
    enabled = tomllib.loads(re.sub(r"^# (\w+ = )", r"\1", default_text(), flags=re.MULTILINE))
    assert Settings.model_validate(enabled).model_dump() == enabled == Settings().model_dump()


def test_links_lead_somewhere():
    links = [
        (page, link) for page in DOCS for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    "page", [page for page in DOCS if ">>>" in page.read_text()], ids=lambda page: page.name
)
def test_python_examples_print_what_they_show(page):
    failed, tried = doctest.testfile(str(page), module_relative=False)
    assert (failed, tried > 0) == (0, True)


def test_the_python_page_lists_the_public_names():
    table = "".join(re.findall(r"^\|.*", (ROOT / "docs/python.md").read_text(), re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", table)) == set(tailwatch.__all__)


def test_documented_settings_are_valid():
    blocks = [b for page in DOCS for b in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)]
    assert all(Settings.model_validate(tomllib.loads(block)) != Settings() for block in blocks)


def test_documented_queries_run(baseline):
    lines = [line for page in DOCS for line in page.read_text().splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith('tailwatch sql "')
    ]
    assert {baseline(*command[1:]).code for command in commands} == {0}
