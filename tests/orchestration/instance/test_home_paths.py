"""A home works the same at any path, and writes nothing outside itself."""

import os
import subprocess

import pytest

from orchestration.event_log import Instance
from orchestration.instance.config import open_instance
from tests.market import LAST
from tests.product import Product
from warehouse.errors import UserError
from warehouse.store.snapshots import Store

AWKWARD = """H [1] é 'a' "b" 100%41 #2 *"""


@pytest.mark.parametrize("name", ["H [1]", "*", "a?b", "100%41", "#2", """é 'a' "b" """])
def test_dagster_reads_the_homes_own_settings(tmp_path, name):
    # A pattern would match these neighbours.
    for other in ("H 1", "axb"):
        (tmp_path / other / "dagster").mkdir(parents=True)
        (tmp_path / other / "dagster/dagster.yaml").write_text("no_such_setting: 1")
    with open_instance(tmp_path / name) as instance:
        assert (type(instance), instance.telemetry_enabled) == (Instance, False)
    assert {path.name for path in tmp_path.iterdir()} == {name, "H 1", "axb"}
    assert (tmp_path / name / "dagster/history/runs.db").exists()


@pytest.mark.slow
def test_the_commands_work_in_a_home_with_every_awkward_character(tmp_path, scheduler, market):
    product = Product(tmp_path / AWKWARD / "home", scheduler)
    product.supply(market)
    places = {"HOME": tmp_path / "user", "TMPDIR": tmp_path / "temporary"}
    for place in places.values():
        place.mkdir()
    environment = os.environ | {name: str(place) for name, place in places.items()}
    options = (*product.run_options(LAST), "--select", "headline_pds")
    run = product.spawn("run", *options, env=environment, stderr=subprocess.PIPE)
    told = run.communicate()[1]
    assert (run.returncode, "elemetry" in told) == (0, False), told
    assert [path for place in places.values() for path in place.iterdir()] == []
    assert sorted(path.name for path in tmp_path.iterdir()) == [AWKWARD, "temporary", "user"]
    assert product.status()["stale"] == []
    assert product("sql", "SELECT count(*) FROM headline_pds").code == 0
    assert product("report", "--out", tmp_path / "page.html").code == 0
    product.assert_dagster_agrees()


def test_a_question_mark_is_named_as_the_cause(tmp_path):
    store = Store(tmp_path / "why?")
    with store.write_lock(), pytest.raises(UserError, match="has a question mark"):
        store.draft()
