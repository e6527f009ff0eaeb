"""A Dagster whose private API has changed makes a run slower, and does not make it fail."""

import subprocess
import sys

import dagster as dg
import pytest

from assets.engine import private_api
from assets.engine.private_api import PrivateUse, is_usable
from orchestration.instance.config import open_instance
from tests.market import LAST
from tests.orchestration.instance.test_pruning import age

USES = [use for use in vars(private_api).values() if isinstance(use, PrivateUse)]
WITHOUT_THE_API = """
import pkgutil, sys
resolve = pkgutil.resolve_name
pkgutil.resolve_name = lambda name: resolve(name + "_gone" * name.startswith("dagster._core"))
from orchestration.cli import main
main(sys.argv[1:])
"""


def test_the_installed_dagster_has_all_of_it():
    assert [is_usable(use) for use in USES] == [True] * 4


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("dagster._core.gone:Thing", "lacks dagster._core.gone:Thing"),
        ("dagster:DagsterInstance.gone", "lacks"),
        ("dagster:DagsterInstance.delete_run self id", "has changed"),
    ],
)
def test_a_missing_name_or_other_parameters_are_told_of_once(caplog, name, told):
    use = PrivateUse("it takes longer", (name,))
    assert [is_usable(use), is_usable(use)] == [False, False]
    (message,) = caplog.messages
    assert (told in message, "so it takes longer" in message) == (True, True)


@pytest.mark.slow
def test_a_run_and_pruning_take_the_public_way(stored):
    def run(*options):
        command = [sys.executable, "-c", WITHOUT_THE_API, "run", "--home", stored.home, *options]
        finished = subprocess.run(command, capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr
        return finished.stderr

    def run_ids():
        with open_instance(stored.home) as instance:
            return list(instance.get_run_ids())

    def metadata():
        asked = dg.AssetRecordsFilter(dg.AssetKey("zpp"), asset_partitions=["2024-11-12"])
        with open_instance(stored.home) as instance:
            (record,) = instance.fetch_materializations(asked, 1).records
        return record.run_id, record.asset_materialization.metadata

    (first, expected), again = metadata(), [*stored.run_options("2024-11-12", LAST), "--force"]
    run(*again, "--select", "zpp")
    told = run(*again, "--select", "zpp")
    latest, superseded, _ = run_ids()
    assert metadata() == (latest, expected)
    age(stored.home, 400)
    told += run("--select", "zpp", "--scheduler", stored.scheduler)
    assert [use.fallback for use in USES if use.fallback not in told] == []
    assert {first, latest, superseded} & set(run_ids()) == {first, latest}
    stored.assert_dagster_agrees()
