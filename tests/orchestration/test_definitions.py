"""What a team that already runs Dagster does with the definitions: see docs/dagster.md."""

import runpy

import dagster as dg
import pytest

from assets.engine.catalog import daily_assets
from orchestration.automation import run_requests
from orchestration.instance.config import open_instance
from tests.documented import blocks
from tests.market import FIRST, LAST, known_on
from tests.product import over

pytestmark = pytest.mark.filterwarnings("ignore::dagster.BetaWarning")

BREACHES, TEN = dg.AssetKey("limit_breaches"), "has_ten_issuers"
HEADLINE = ["issuer_daily", "qgaussian_fits", "headline_pds"]


@pytest.fixture
def example(stored, market, tmp_path, monkeypatch):
    """The file of the docs, as a code location on the stored home."""
    monkeypatch.setattr(run_requests, "_SETTLE_SECONDS", 0)
    monkeypatch.setenv("TAILWATCH_HOME", str(stored.home))
    stored.set_up(market)
    path = tmp_path / "credit_limits.py"
    path.write_text(blocks("docs/dagster.md", "python")[0])
    return path


@pytest.fixture
def instance(stored):
    with open_instance(stored.home) as instance:
        yield instance


def breaches(instance):
    event = instance.get_latest_materialization_event(BREACHES)
    return event.asset_materialization.metadata["breaches"].value


def check_status(instance):
    key = dg.AssetCheckKey(dg.AssetKey("headline_pds"), TEN)
    return instance.get_latest_asset_check_evaluation_record(key).status.value


def test_a_users_asset_and_check_run_in_the_same_job_and_see_its_rows(stored, example, instance):
    definitions, days = runpy.run_path(example)["defs"], {"2024-11-14", "2024-11-15"}
    result = stored.launch(
        instance, over(*sorted(days), [*HEADLINE, "limit_breaches"]), definitions
    )
    assert result.success
    assert instance.get_materialized_partitions(BREACHES) == days
    count = f"SELECT count(*) FROM headline_pds WHERE pd > 0.05 AND date > '{LAST}'"
    assert breaches(instance) == stored.value(count) > 0
    assert check_status(instance) == "SUCCEEDED"


def test_a_sensors_run_includes_them(stored, example, instance, market):
    market["prices"].loc[market["prices"]["date"] == LAST, "close"] *= 0.9
    stored.supply(market)
    ran, _ = stored.sense(instance, "redo_stale", runpy.run_path(example)["defs"])
    assert ran == ["read_input", (LAST, LAST)]
    assert instance.get_materialized_partitions(BREACHES) == {LAST}
    assert check_status(instance) == "SUCCEEDED"


def test_declarative_automation_follows_a_day_that_the_command_ran(
    stored, example, instance, market
):
    stored.run(known_on(market, "2024-11-14"), LAST, select="issuer_daily")
    definitions = runpy.run_path(example)["defs"]
    before = dg.evaluate_automation_conditions(definitions, instance)
    stored.run(None, "2024-11-14", select="headline_pds")
    after = dg.evaluate_automation_conditions(definitions, instance, cursor=before.cursor)
    assert (before.total_requested, after.get_requested_partitions(BREACHES)) == (0, {"2024-11-14"})


@pytest.mark.slow
def test_they_run_with_each_step_in_a_process_of_its_own(stored, example, instance):
    with example.open("a") as file:
        file.write(
            f"def job():\n    chosen = dg.define_asset_job('own', {[*HEADLINE, 'limit_breaches']}, "
            "executor_def=dg.multiprocess_executor)\n"
            "    merged = dg.Definitions.merge(defs, dg.Definitions(jobs=[chosen]))\n"
            "    return merged.resolve_job_def('own')\n"
        )
    job = dg.build_reconstructable_job(
        example.stem, "job", reconstructor_working_directory=str(example.parent)
    )
    with dg.execute_job(job, instance, tags=over(FIRST, LAST).tags) as result:
        assert result.success
    assert breaches(instance) == stored.value("SELECT count(*) FROM headline_pds WHERE pd > 0.05")
    assert check_status(instance) == "SUCCEEDED"


def test_the_daily_job_leaves_out_assets_that_are_not_downstream(product):
    other = dg.asset(name="payroll")(lambda: None)
    job = dg.Definitions.merge(product.definitions(), dg.Definitions([other])).resolve_job_def(
        "daily"
    )
    keys = job.asset_layer.selected_asset_keys
    assert (other.key in keys, dg.AssetKey("zpp") in keys) == (False, True)


def test_lineage_has_every_table_that_an_asset_reads_itself(product):
    graph = product.definitions().resolve_asset_graph()

    def parents(name):
        return {key.path[0] for key in graph.get(dg.AssetKey(name)).parent_keys}

    for node in graph.asset_nodes:
        assert node.description
        assert node.group_name != "default"
    for name, asset in daily_assets().items():
        assert parents(name) == {dep.name for dep in asset.deps}
    assert parents("headline_pds") == {
        "issuer_daily",
        "qgaussian_fits",
        "calibrations",
        "exchange_rates",
    }
    assert parents("zpp") == {"issuer_daily", "prices", "macro"}


def test_the_partitions_are_the_days_that_can_be_run(stored, market):
    def offered():
        keys = stored.definitions().resolve_assets_def("zpp").partitions_def.get_partition_keys()
        return keys[0], keys[-1]

    stored.configure(f'data = "{stored.data}"\n')
    assert offered() == ("2018-01-02", "2024-12-31")
    stored.configure(f'data = "{stored.data}"\n[schedule]\nenabled = true\n')
    assert offered()[1] > "2025"
    # Prices that no run has read may be of any day.
    stored.configure(f'data = "{stored.data}"\n')
    stored.supply(known_on(market, LAST))
    assert offered()[1] > "2025"
