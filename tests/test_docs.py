import doctest
import re
import shlex
import tomllib

import pytest
import typer

import tailwatch
from orchestration.cli.application import app
from orchestration.demo.synthetic import write_market
from orchestration.settings import Settings, default_text
from scripts.write_reference import PAGES
from tests.documented import ROOT, blocks
from tests.market import FIRST, LAST
from tests.product import SMALL_POOLS, Product
from tests.product import tailwatch as run_command
from warehouse.inputs.files import user_columns
from warehouse.registry import INPUTS

DOCS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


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


def test_links_to_sections_find_their_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}

    assert [
        (page.name, anchor)
        for page in DOCS
        for file, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text())
        if anchor not in anchors(page.parent / file if file else page)
    ] == []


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
    settings = [each for each in map(tomllib.loads, blocks) if "project" not in each]
    assert all(Settings.model_validate(each) != Settings() for each in settings)


def test_documented_queries_run(baseline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The example of a user's own model is run by a test that installs it.
    pages = [page for page in DOCS if page.name != "own-models.md"]
    lines = [line for page in pages for line in page.read_text().splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith('tailwatch sql "')
    ]
    assert {baseline(*command[1:]).code for command in commands} == {0}


def commands_in(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("tailwatch ")]


def test_each_query_of_the_cookbook_gives_rows(baseline):
    queries = blocks("docs/cookbook.md", "sql")
    for query in queries:
        query = query.replace("2024-12-24", FIRST).replace("2024-12-31", LAST)
        assert len(tailwatch.query(query, home=baseline.home)), query
    assert len(queries) == 17


def test_the_python_pages_queries_give_rows(baseline, monkeypatch):
    monkeypatch.setenv("TAILWATCH_HOME", str(baseline.home))
    names = {"tailwatch": tailwatch}
    exec(blocks("docs/python.md", "python")[0], names)
    exec(blocks("docs/portfolio.md", "python")[0], names)
    assert names["found"].ecl > names["found"].previous_ecl
    assert (len(names["watchlist"]) > 0, len(names["history"])) == (True, 13)


@pytest.mark.slow
def test_a_newcomer_can_type_the_commands_of_getting_started_and_the_readme(
    scheduler, market, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TAILWATCH_HOME", raising=False)
    home = Product(tmp_path / ".tailwatch", scheduler)
    home.configure(f'{SMALL_POOLS.replace("2024", "2023")}[cluster]\nscheduler = "{scheduler}"\n')
    tables = {name: market[name] for name in ("prices", "fundamentals", "issuers", "defaults")}
    write_market({n: t.replace("SYN07", "ACME") for n, t in tables.items()}, tmp_path / "my-data")
    for line in [*commands_in("docs/getting-started.md"), *commands_in("README.md")]:
        words = shlex.split(line, comments=True)[1:]
        if words != ["ui"]:
            finished = run_command(*words)
            assert finished.code == 0, (line, finished.err)
    assert {"report.html", "acme.html", "pds.csv"} < {path.name for path in tmp_path.iterdir()}


def test_the_docs_name_every_command_and_option_and_no_other():
    known = typer.main.get_command(app).commands
    documented = {}
    for page in DOCS:
        joined = re.sub(r"\n +", " ", "".join(blocks(page, "sh")))
        for name, rest in re.findall(r"^tailwatch ([\w-]+)(.*)", joined, re.MULTILINE):
            options = re.findall(r"--[a-z][-a-z]*", re.sub(r'".*"|#.*', "", rest))
            documented.setdefault(name, {"--home"}).update(options)
    for name, options in documented.items():
        real = {option for each in known[name].params for option in each.opts if option[0] == "-"}
        assert options == real, name
    assert set(known) - set(documented) == {"demo", "model"}
