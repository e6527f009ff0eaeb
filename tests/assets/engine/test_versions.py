"""Dagster's own marks of unsynced partitions, beside the stale days of `tailwatch status`."""

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from assets.engine.catalog import daily_assets
from orchestration.instance.config import open_instance
from tests.market import FIRST, LAST, known_on
from tests.product import SMALL_POOLS, over

NEXT = "2024-11-14"
pytestmark = pytest.mark.slow


def unsynced(product, day):
    """The tables that the UI marks for a day, with those downstream of them."""
    graph = product.definitions().resolve_asset_graph()
    with open_instance(product.home) as instance:
        marks = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        marked = {name for name in daily_assets() if marks.get_stale_causes(dg.AssetKey(name), day)}
    return {name for name, asset in daily_assets().items() if marked & {name, *asset.ancestors}}


def stale(product, day):
    spans = product.status()["stale"]
    return {
        name for span in spans if span["first"] <= day <= span["last"] for name in span["tables"]
    }


def test_a_new_day_marks_nothing_and_a_correction_marks_its_tables_until_they_are_redone(
    stored, market
):
    stored.run(known_on(market, NEXT), NEXT)
    assert [unsynced(stored, day) for day in (FIRST, LAST, NEXT)] == [set()] * 3

    market["portfolio"]["face_value"] *= 2
    stored.run(known_on(market, NEXT), NEXT, select="portfolio")
    book = {"position_risk", "portfolio_risk", "expected_losses", "book_risk"}
    assert unsynced(stored, LAST) == stale(stored, LAST) == book
    assert stored("run", "--stale", "--scheduler", stored.scheduler).code == 0
    assert unsynced(stored, LAST) == stale(stored, LAST) == set()


def test_a_setting_and_a_calibration_mark_the_tables_that_use_them(stored):
    settings = (stored.home / "tailwatch.toml").read_text()
    assert SMALL_POOLS.strip() in settings
    stored.configure(f"{settings}\n[zpp]\npaths = 1000\n")
    assert (
        unsynced(stored, LAST)
        == stale(stored, LAST)
        == {"zpp", "sector_warnings", "watchlist_days"}
    )
    stored.configure(settings)
    assert unsynced(stored, LAST) == set()
    assert stored("calibrate", "--default-rate", "9%").code == 0
    assert unsynced(stored, LAST) == stale(stored, LAST) > {"headline_pds"}
    assert stored("run", "--stale", "--scheduler", stored.scheduler).code == 0
    assert unsynced(stored, LAST) == set()


def test_a_correction_of_a_day_that_was_run_without_the_inputs_marks_it(stored, market):
    with open_instance(stored.home) as instance:
        assert stored.launch(instance, over(NEXT, assets=["issuer_daily"])).success
    prices = market["prices"]
    prices.loc[(prices["issuer_id"] == "SYN07") & (prices["date"] == NEXT), "close"] *= 1.1
    stored.run(market, NEXT, select="prices")
    assert stale(stored, NEXT) == {"issuer_daily"} <= unsynced(stored, NEXT)
