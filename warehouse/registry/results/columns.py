"""The result statuses, and the columns that many result tables share."""

from collections.abc import Iterable, Iterator

from compute.horizons import Horizon
from warehouse.registry.relation import Column

STATUSES = {
    "ok": "The results are valid.",
    "no_price": "There is no price on that day.",
    "no_fundamentals": "The financial statements or the market cap that the model needs are not "
    "known on that day.",
    "stale_fundamentals": "The latest filing with the figures that the model needs is too old.",
    "insufficient_data": "There are too few observations in the window, the pooled sample or the "
    "monthly series. VaR also needs at least 20 losses.",
    "stale_price": "The last ten returns are exactly zero, or too many in the window are. A ZPP "
    "also has this status if its fitted variance collapses on a run of zero returns.",
    "degenerate": "The data have no variation to fit, or a result is not a finite number.",
    "not_converged": "The optimizer found no maximum of the likelihood.",
    "financial": "The issuer is a bank or an insurer, to which the scores do not apply.",
    "no_altman_z": "There is no Altman Z, which needs the market cap, total and current assets, "
    "total and current liabilities, retained earnings, ebit and revenue.",
    "no_macro": "The `macro` table has no value of the series `macro.series` by that day.",
    "stale_macro": "The macro series' latest monthly change is too old.",
    "no_pd": "The result is derived from the headline PD, which is missing.",
    "no_portfolio": "The `portfolio` table has no outstanding position on that day.",
    "not_listed": "The issuer has no row in issuer_daily, because it is unknown, has no prices, is "
    "in default or is an additional share class of another issuer.",
    "suspect_price": "That day's close is implausible. The table data_quality gives the reason.",
    "suspect_market_cap": "The market cap is not comparable with the statements. The table "
    "data_quality gives the reason.",
    "sparse_prices": "The model needs daily prices, but the prices are weekly or are missing for "
    "more than a sixth of the trading days.",
    "no_exchange_rate": "There is no recent rate from the position's currency to the reporting "
    "one.",
    "unusable_row": "The position's row is in rejected_rows, which gives the reason.",
}

DATE = Column("date", "DATE", "The trading day. The row uses only the input known at its close.")
STATUS = Column("status", "VARCHAR", "`ok`, or the reason why the results are NULL.")


def result(name: str, meaning: str, status: str = "status") -> Column:
    """Declare a numeric result, which is NULL unless the column named by `status` is `ok`."""
    return Column(name, "DOUBLE", meaning, status=status)


def stored_order(horizons: Iterable[Horizon] = Horizon) -> list[Horizon]:
    """Return the horizons in column order: one year first, and then the others by length."""
    return sorted(horizons, key=lambda horizon: horizon is not Horizon.ONE_YEAR)


def term_structure(
    name: str, meaning: str, horizons: Iterable[Horizon] = Horizon
) -> Iterator[Column]:
    """Declare a result column for each horizon."""
    for horizon in stored_order(horizons):
        yield result(name + horizon.suffix, f"{meaning} over {horizon.label}.")
