"""A small synthetic market with the flaws of a real one, placed around the days that tests run."""

import datetime as dt

import numpy as np
import pandas as pd

from orchestration.demo.synthetic import synthetic_market
from warehouse.calendar import load_calendar

FIRST, MIDDLE, LAST = "2024-10-28", "2024-11-05", "2024-11-13"
CRASH = "2024-11-14"
HOSTILE_NAME = "<!channel> & 'Sons'"

LONG_GAP = "SYN02"  # two years without prices, so its window reaches further back
HOLED = "SYN05"  # no price on MIDDLE
VANISHED = "SYN08"  # prices stop shortly before FIRST
DEFAULTED = "SYN11"  # defaults on MIDDLE, and is still quoted
NEWCOMER = "SYN14"  # first price the day after MIDDLE
RESTATED = "SYN03"  # restates the day after MIDDLE
GIVEN_CAP = "SYN06"
NO_FILINGS = "SYN15"
NO_SECTOR = "SYN16"
UNKNOWN = "PRIVATE"  # in the portfolio alone


def flawed_market():
    calendar = load_calendar("XNYS")
    dates = calendar.dates[calendar.between(dt.date(2018, 1, 1), dt.date(2024, 12, 31))]
    tables = synthetic_market(
        dates, 16, seed=7, sectors=("Energy", "Utilities", "Retail", "Financials")
    )
    prices, filings, indices = tables["prices"], tables["fundamentals"], tables["indices"]
    issuer, day = prices["issuer_id"], prices["date"]
    dropped = (
        ((issuer == LONG_GAP) & day.between("2021-06-01", "2023-06-01"))
        | ((issuer == HOLED) & (day == MIDDLE))
        | ((issuer == VANISHED) & (day > "2024-10-18"))
        | ((issuer == NEWCOMER) & (day <= MIDDLE))
    )
    tables["prices"] = prices.assign(market_cap=(prices["close"] * 5e7).where(issuer == GIVEN_CAP))[
        ~dropped
    ]

    restatement = filings[
        (filings["issuer_id"] == RESTATED) & (filings["period_end"] == "2024-06-30")
    ]
    restatement = restatement.assign(
        available_on=pd.Timestamp("2024-11-06"),
        total_liabilities=restatement["total_liabilities"] * 1.3,
        net_income=-restatement["net_income"],
    )
    tables["fundamentals"] = pd.concat([filings, restatement])
    tables["defaults"].loc[len(tables["defaults"])] = [DEFAULTED, pd.Timestamp(MIDDLE)]
    tables["issuers"].loc[tables["issuers"]["issuer_id"] == NO_SECTOR, "sector"] = None
    # An index that begins among the test days, for the sector that had none, and a revised rate.
    late = indices[(indices["sector"] == "Energy") & (indices["date"] > MIDDLE)]
    tables["indices"] = pd.concat([indices, late.assign(index_id="LATE", sector="Utilities")])
    revision = {"series_id": "risk_free", "date": pd.Timestamp("2024-11-01"), "value": 0.09}
    tables["macro"] = pd.concat(
        [tables["macro"], pd.DataFrame([revision | {"available_on": pd.Timestamp("2024-11-07")}])]
    )
    tables["portfolio"].loc[99] = [UNKNOWN, 3e6, 0.05, pd.Timestamp("2030-01-01")]
    tables["portfolio"].loc[100] = [RESTATED, 2e6, 0.05, pd.Timestamp(MIDDLE)]
    tables["portfolio"].loc[101] = [
        RESTATED,
        1e6,
        0.05,
        pd.Timestamp(LAST) + pd.DateOffset(years=2),
    ]
    tables["default_counts"] = pd.DataFrame(
        {"year": range(2017, 2025), "rating": "B", "obligors": 300}
    ).assign(defaults=[4, 9, 6, 25, 3, 7, 14, 90])
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def with_a_crash(market):
    """On CRASH, an issuer and the indices fall."""
    prices, indices, issuers = market["prices"], market["indices"], market["issuers"]
    prices.loc[(prices["issuer_id"] == "SYN10") & (prices["date"] > LAST), "close"] /= 19
    indices.loc[indices["date"] > LAST, "close"] /= 4
    issuers.loc[issuers["issuer_id"] == "SYN10", "name"] = HOSTILE_NAME
    return market


def failing_market():
    """Sixty issuers, with defaults in every year."""
    calendar, rng = load_calendar("XNYS"), np.random.default_rng(5)
    dates = calendar.dates[calendar.between(dt.date(2019, 1, 1), dt.date(2024, 12, 31))]
    market = synthetic_market(dates, 60, seed=3, sectors=("Energy", "Utilities"))
    prices, ends = market["prices"], {}
    for number in range(2, 56, 2):
        own = prices.index[prices["issuer_id"] == f"SYN{number:02}"]
        last = 280 + 20 * number
        slump = rng.normal(-0.004, 0.03, 250).cumsum()
        prices.loc[own[last - 250 : last], "close"] *= np.exp(slump)
        prices, ends[f"SYN{number:02}"] = prices.drop(own[last:]), dates[last]
    defaults = pd.DataFrame({"issuer_id": list(ends), "default_date": list(ends.values())})
    return market | {"prices": prices, "defaults": pd.concat([market["defaults"], defaults])}


def known_on(tables, day):
    """The input as it stood at the close of `day`."""
    dated_by = {
        "prices": ["date"],
        "indices": ["date"],
        "fundamentals": ["available_on"],
        "macro": ["date", "available_on"],
        "defaults": ["default_date"],
        "issuers": [],
        "portfolio": [],
    }
    return {
        name: table[table["year"] < int(day[:4])]
        if name == "default_counts"
        else table[~(table[dated_by[name]] > pd.Timestamp(day)).any(axis=1)]
        for name, table in tables.items()
    }
