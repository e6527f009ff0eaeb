"""The statuses, and the columns that many result tables have."""

from collections.abc import Iterable, Iterator

from compute.horizons import Horizon
from warehouse.registry.relation import Column

STATUSES = {
    "ok": "The results hold.",
    "no_price": "There is no price on that day.",
    "no_fundamentals": "The accounts or the market cap that the model needs are not known on that "
    "day.",
    "stale_fundamentals": "The latest report with the accounts that the model needs is too old.",
    "insufficient_data": "The window, the pool or the run of months is too short; for VaR, also "
    "fewer than 20 losses.",
    "stale_price": "The last ten returns are exactly zero, or too many in the window are. For ZPP "
    "also: the fitted variance collapses on a run of them.",
    "degenerate": "The data have no spread to fit, or a result is not a finite number.",
    "not_converged": "The search found no maximum of the likelihood.",
    "financial": "The issuer is a bank or an insurer, to which the scores do not apply.",
    "no_altman_z": "There is no Altman Z: it needs a market cap, assets, liabilities, their "
    "current parts, retained earnings, ebit and revenue.",
    "no_macro": "The `macro` table has no value of the series `macro.series` by that day.",
    "stale_macro": "The macro series' latest monthly change is too old.",
    "no_pd": "There is no headline PD to start from.",
    "no_portfolio": "The `portfolio` table has nothing outstanding on that day.",
    "not_listed": "The issuer has no row in issuer_daily: it is unknown, unpriced, in default "
    "or a further class of another's shares.",
    "suspect_price": "That day's close is not believed. data_quality says why.",
    "suspect_market_cap": "The market cap cannot be set against the statements. data_quality says "
    "why.",
    "sparse_prices": "The model needs daily prices, and these are weekly or lack over a sixth of "
    "their sessions.",
    "no_exchange_rate": "There is no recent rate from the position's currency to the reporting "
    "one.",
    "unusable_row": "The position's row is in rejected_rows, which says why.",
}

DATE = Column("date", "DATE", "The trading day. The row uses only the input known at its close.")
STATUS = Column("status", "VARCHAR", "`ok`, or why the results are NULL.")


def result(name: str, meaning: str, status: str = "status") -> Column:
    """A number that is NULL unless the column `status` says `ok`."""
    return Column(name, "DOUBLE", meaning, status=status)


def stored_order(horizons: Iterable[Horizon] = Horizon) -> list[Horizon]:
    """The order of a term structure's columns: one year first, and then the others by length."""
    return sorted(horizons, key=lambda horizon: horizon is not Horizon.ONE_YEAR)


def term_structure(
    name: str, meaning: str, horizons: Iterable[Horizon] = Horizon
) -> Iterator[Column]:
    """A result column for each horizon."""
    for horizon in stored_order(horizons):
        yield result(name + horizon.suffix, f"{meaning} over {horizon.label}.")
