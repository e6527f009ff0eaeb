"""A correction redoes the issuers that it touches, and a redone table makes its children stale."""

import datetime as dt

import pandas as pd
import pytest

from assets.engine.shards import ShardPass
from assets.engine.staleness import StalenessTracker
from assets.levy import pools
from assets.prices.zpp import zpp
from orchestration.resources import open_home
from tests.market import FIRST, LAST, MIDDLE
from tests.product import SMALL_POOLS, assert_same_rows
from tests.scratch import DAY, sound_filings, sound_prices, stacked
from warehouse.store.preview import preview
from warehouse.store.snapshots import Store


@pytest.fixture
def computed(monkeypatch):
    """For each issuer's table, the issuers whose rows the workers have returned."""
    found, rows = {}, ShardPass.rows

    def watched(shards):
        for tables in rows(shards):
            for name, own in tables.items():
                found.setdefault(name, set()).update(own["issuer_id"].to_pylist())
            yield tables

    monkeypatch.setattr(ShardPass, "rows", watched)
    return found


def scale_close(market, issuer, day, factor):
    prices = market["prices"]
    prices.loc[(prices["issuer_id"] == issuer) & (prices["date"] == day), "close"] *= factor


def stale(product, fact):
    return [(each["first"], each["last"], each[fact]) for each in product.status()["stale"]]


def run(product, *options):
    finished = product("run", *options, "--scheduler", product.scheduler)
    assert finished.code == 0, finished.err


def change_stored_rows(product, statement):
    """As if an earlier build had computed them."""
    with (store := Store(product.home)).write_lock():
        store.draft().execute(statement)
        store.publish()


@pytest.mark.slow
def test_a_corrected_close_redoes_its_issuer_alone(stored, product, market, computed):
    scale_close(market, "SYN07", "2024-10-15", 1.1)
    scale_close(market, "SYN09", MIDDLE, 1.1)
    stored.supply(market)
    assert stale(stored, "issuers") == [
        (FIRST, "2024-11-04", ["SYN07"]),
        (MIDDLE, LAST, ["SYN07", "SYN09"]),
    ]
    assert "changed: prices; issuers whose input changed: SYN07, SYN09" in stored("status").out
    run(stored, "--stale")
    assert len(computed) == 12
    assert all(issuers == {"SYN07", "SYN09"} for issuers in computed.values())
    assert stored.status()["stale"] == []
    product.run(market, FIRST, LAST)
    assert_same_rows(stored.results(), product.results())
    stored.assert_dagster_agrees()


@pytest.mark.slow
def test_a_close_at_a_quarters_end_refits_only_the_pools_that_it_changes(
    stored, product, market, monkeypatch
):
    refitted, blocks = set(), pools._blocks

    def watched(context, named, tail_share):
        refitted.add(named[0].get("variable", "migration"))
        return blocks(context, named, tail_share)

    before = stored.query("FROM levy_fits WHERE variable = 'x4' ORDER BY ALL")
    # The second correction meets fits that the first has kept, and takes the first one back.
    for factors in ({"SYN07": 1.1}, {"SYN07": 1 / 1.1, "SYN09": 1.1}):
        for issuer, factor in factors.items():
            scale_close(market, issuer, "2024-06-28", factor)
        stored.supply(market)
        with monkeypatch.context() as patch:
            patch.setattr(pools, "_blocks", watched)
            run(stored, "--stale")
    assert {"x4", "altman_z", "migration"} <= refitted
    assert not {"x1", "x2", "x3", "x5"} & refitted
    assert not stored.query("FROM levy_fits WHERE variable = 'x4' ORDER BY ALL").equals(before)
    product.run(market, FIRST, LAST)
    assert_same_rows(stored.results(), product.results())


def test_a_day_of_another_build_is_redone_for_every_issuer(stored, market):
    def to_redo():
        home = open_home(stored.home)
        with preview(home.store, home.data, home.calendar, home.file_rules) as connection:
            return set(StalenessTracker(connection, home).issuers_to_redo(zpp).values())

    scale_close(market, "SYN07", "2024-10-15", 1.1)
    stored.supply(market)
    assert to_redo() == {frozenset(["SYN07"])}
    change_stored_rows(stored, "UPDATE runs SET code_version = '0.2.0+earlier'")
    assert to_redo() == set()


@pytest.mark.slow
def test_a_change_that_was_taken_back_is_not_named_and_force_keeps_no_row(stored, market, computed):
    original = {name: table.copy() for name, table in market.items()}
    scale_close(market, "SYN09", MIDDLE, 1.1)
    stored.run(market, LAST, select="prices")
    scale_close(original, "SYN07", MIDDLE, 1.1)
    stored.supply(original)
    assert stale(stored, "issuers") == [(MIDDLE, LAST, ["SYN07"])]
    run(stored, "--stale", "--force")
    assert len(computed["zpp"]) > 12


@pytest.mark.slow
def test_a_filing_that_moves_the_pooled_law_redoes_everyones_levy_pd(stored, market, computed):
    filings = market["fundamentals"]
    filings.loc[
        (filings["issuer_id"] == "SYN07") & (filings["period_end"] == "2024-03-31"), "ebit"
    ] *= 3
    stored.supply(market)
    run(stored, "--stale")
    assert computed["zpp"] == computed["macro_pds"] == {"SYN07"}
    assert len(computed["levy_pds"]) > 12


def test_too_many_prices_are_logged_by_month(stored, market, monkeypatch):
    monkeypatch.setattr("warehouse.inputs.change_log._PRICES_BY_DAY", 100)
    scale_close(market, "SYN07", "2024-10-15", 1.1)
    scale_close(market, "SYN09", MIDDLE, 1.1)
    stored.supply(market)
    assert stale(stored, "issuers") == [
        (FIRST, "2024-10-31", ["SYN07"]),
        ("2024-11-01", LAST, ["SYN07", "SYN09"]),
    ]


@pytest.mark.slow
def test_a_redone_table_makes_its_descendants_stale_only_if_its_rows_differ(stored, baseline):
    stored.run(None, LAST, select="headline_pds")
    run(stored, "--to", LAST, "--force", "--select", "headline_pds")
    assert stored.status()["stale"] == []

    change_stored_rows(stored, f"UPDATE headline_pds SET pd = pd / 2 WHERE date = '{LAST}'")
    run(stored, "--to", LAST, "--force", "--select", "portfolio_risk")
    run(stored, "--to", LAST, "--force", "--select", "headline_pds")
    (found,) = stored.status()["stale"]
    assert (found["first"], found["causes"]) == (LAST, ["rows of headline_pds"])
    assert set(found["tables"]) == {
        *("macro_pds", "stress_pds", "portfolio_risk", "expected_losses", "book_risk"),
        *("sector_warnings", "watchlist_days"),
    }
    run(stored, "--stale")
    assert stored.status()["stale"] == []
    assert_same_rows(stored.results(), baseline.results())


@pytest.mark.slow
def test_a_table_is_not_stale_for_a_column_of_its_parent_that_it_does_not_read(stored):
    change_stored_rows(stored, "UPDATE issuer_daily SET altman_z = altman_z + 1")
    run(stored, "--to", LAST, "--force", "--select", "issuer_daily")
    ((_, _, tables),) = stale(stored, "tables")
    assert "levy_pds" in tables
    assert not {"zpp", "qgaussian_fits", "killing", "value_at_risk"} & set(tables)


def with_events(dividends=(), split=None, until=DAY, is_shown=True):
    prices = sound_prices().query("date <= @until").assign(dividend=0.0)
    prices.loc[prices["date"].isin(pd.to_datetime(dividends)), "dividend"] = 0.3
    tables = {"fundamentals": stacked({"A": sound_filings()})}
    if split:
        tables["splits"] = pd.DataFrame({"issuer_id": ["A"], "date": split, "ratio": 2})
        prices.loc[prices["date"] >= split, "close"] /= 2 if is_shown else 1
    return tables | {"prices": stacked({"A": prices})}


@pytest.mark.parametrize("basis", ["as_filed", "adjusted"])
def test_with_a_declared_basis_an_event_makes_stale_only_the_days_that_it_changes(scratch, basis):
    settings, earlier = f'[quality]\nshare_counts = "{basis}"', "2024-06-03"

    def version_and_cap(**events):
        scratch.load(with_events(**events), settings).score(earlier, tables=["issuer_daily"])
        return scratch.versions(earlier), scratch.query("FROM issuer_daily")["market_cap"].item()

    before = version_and_cap(dividends=["2024-03-01"])
    assert version_and_cap(dividends=["2024-03-01", DAY]) == before
    listed = {"dividends": ["2024-03-01"], "split": DAY}
    # A split that is listed ahead takes effect with the first close on the new basis.
    assert version_and_cap(**listed, until="2024-06-27") == before
    rescales = basis == "adjusted"
    assert version_and_cap(**listed, is_shown=not rescales) == before
    version, cap = version_and_cap(**listed, is_shown=rescales)
    assert version != before[0]
    assert cap == pytest.approx(before[1] * (0.5 if rescales else 2))


@pytest.mark.slow
def test_a_new_dividend_makes_no_stored_day_stale(product, market):
    product.configure(f'{SMALL_POOLS}[quality]\nshare_counts = "as_filed"\n')
    product.run(market, LAST, select="headline_pds")
    prices = market["prices"]
    is_paid = prices["date"] == pd.Timestamp(dt.date(2024, 12, 2))
    product.supply(
        market | {"prices": prices.assign(dividend=(0.01 * prices["close"]).where(is_paid))}
    )
    assert product.status()["stale"] == []
