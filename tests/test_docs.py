import re
import shlex
import tomllib
from pathlib import Path

import pytest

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


def test_documented_queries_run(baseline):
    lines = [line for page in DOCS for line in page.read_text().splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith('tailwatch sql "')
    ]
    assert {baseline(*command[1:]).code for command in commands} == {0}
