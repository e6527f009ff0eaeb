"""Homes on an instance that others use too."""

import datetime as dt
import shutil

import dagster as dg
import pytest

from orchestration.instance import reconcile
from orchestration.instance.config import open_instance
from orchestration.resources import home_namespace
from orchestration.settings import load_settings
from tests.market import FIRST, LAST, MIDDLE
from tests.product import over
from warehouse.store.snapshots import Store
from warehouse.write.results import withdraw_days


@pytest.fixture
def instance(stored, monkeypatch):
    monkeypatch.setattr(reconcile, "_SILENT_SECONDS", -1)
    with open_instance(stored.home) as instance:
        yield instance


def test_only_the_homes_own_quiet_run_is_failed(stored, instance):
    @dg.job
    def daily():
        dg.op(name="pay")(lambda: None)()

    ours = home_namespace(stored.home, load_settings(stored.home)).tags
    runs = [
        instance.create_run_for_job(daily, status=dg.DagsterRunStatus.STARTED, tags=tags)
        for tags in ({}, dict.fromkeys(ours, "another-home"), ours)
    ]
    stored.status()
    statuses = [instance.get_run_by_id(run.run_id).status.value for run in runs]
    assert statuses == ["STARTED", "STARTED", "FAILURE"]


@pytest.mark.parametrize("partition", ["2020-01-02", "emea", None])
def test_the_history_of_another_teams_asset_of_the_same_name_is_kept(stored, instance, partition):
    key = dg.AssetKey("zpp")
    theirs = dg.AssetMaterialization(key, partition=partition, description="Theirs.")
    instance.report_runless_asset_event(theirs)
    ours = home_namespace(stored.home, load_settings(stored.home)).tags
    instance.report_runless_asset_event(
        dg.AssetMaterialization(key, partition="2024-12-02", tags=ours)
    )
    stored.status()
    records = instance.fetch_materializations(key, limit=99).records
    assert "Theirs." in [record.asset_materialization.description for record in records]
    observed = instance.fetch_observations(key, limit=99).records
    assert [record.partition_key for record in observed] == ["2024-12-02"]


def test_a_withdrawn_day_is_one_event_and_the_history_stays(stored, instance):
    def events(fetch):
        return [(each.storage_id, each.partition_key) for each in fetch(key, limit=99).records]

    key, whole = dg.AssetKey("zpp"), stored.warehouse.read_bytes()
    history, store = events(instance.fetch_materializations), Store(stored.home)
    with store.write_lock():
        withdraw_days(store.draft(), [dt.date.fromisoformat(MIDDLE)])
        store.publish()
    for _ in range(2):
        stored.status()
    assert events(instance.fetch_materializations) == history
    assert [day for _, day in events(instance.fetch_observations)] == [MIDDLE]

    stored.warehouse.unlink()
    stored.warehouse.write_bytes(whole)
    stored.status()
    (_, again), *earlier = events(instance.fetch_materializations)
    assert (again, earlier) == (MIDDLE, history)


@pytest.mark.slow
def test_a_warehouse_that_is_started_afresh_leaves_no_partition_of_the_old_one(stored, instance):
    stored.warehouse.unlink()
    shutil.rmtree(stored.home / "snapshots")
    stored.run(None, LAST, select="issuer_daily")
    shown = [instance.get_materialized_partitions(dg.AssetKey(n)) for n in ("issuer_daily", "zpp")]
    assert shown == [{LAST}, set()]


def test_two_homes_share_an_instance_by_a_key_prefix(stored, product, market, instance):
    product.set_up(market, '[dagster]\nkey_prefix = "india"\n')
    keys = product.definitions().resolve_asset_graph().get_all_asset_keys()
    plain = stored.definitions().resolve_asset_graph().get_all_asset_keys()
    assert keys == {key.with_prefix("india") for key in plain}

    request = over(MIDDLE, MIDDLE, ["india/prices", "india/issuer_daily"])
    assert product.launch(instance, request).success
    for home in (stored, product):
        assert home.sense(instance, "upkeep") == ([], "0 alerts sent.")
    assert instance.get_materialized_partitions(dg.AssetKey(["india", "issuer_daily"])) == {MIDDLE}
    days = instance.get_materialized_partitions(dg.AssetKey("issuer_daily"))
    assert (min(days), max(days), len(days)) == (FIRST, LAST, 13)
    product.run(None, LAST, select="issuer_daily")
    assert product.days("issuer_daily") == [MIDDLE, LAST]
