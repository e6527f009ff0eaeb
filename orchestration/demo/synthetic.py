"""Generates a seeded synthetic market as an input folder. No issuer or number in it is real.

Returns are Student-t with volatility clustering, and share a market factor and a sector factor. One
sector falls into a crisis over the last months, and its most indebted members default.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from compute.arrays import Floats

SECTORS = ("Energy", "Consumer Staples", "Financials", "Industrials", "Technology", "Utilities")
CRISIS_SECTOR = SECTORS[0]
CRISIS_DAYS = 110

_DEFAULTERS = 3
_POSITIONS = 40
_SECTOR_WITHOUT_INDEX = SECTORS[-1]


def synthetic_market(
    dates: NDArray[np.datetime64], issuers: int, seed: int, sectors: Sequence[str] = SECTORS
) -> dict[str, pd.DataFrame]:
    """Return the input tables of a market that trades on `dates`.

    Issuers are assigned to `sectors` in rotation.
    """
    rng = np.random.default_rng(seed)
    ids = np.array([f"SYN{i + 1:0{len(str(issuers))}d}" for i in range(issuers)], dtype=object)
    sector = np.arange(issuers) % len(sectors)
    leverage = np.exp(rng.normal(-0.2, 0.7, issuers))  # liabilities over equity, at the start

    market = 0.0004 + 0.007 * _shocks(rng, dates.size, 1)
    factors = market + 0.005 * _shocks(rng, dates.size, len(sectors))
    crisis = np.arange(dates.size) >= dates.size - CRISIS_DAYS
    slump = np.linspace(0.01, 0.06, crisis.sum()) * rng.standard_t(6, crisis.sum())
    factors[crisis, 0] = slump - slump.mean() - 0.011
    returns = factors[:, sector] + rng.uniform(0.008, 0.022, issuers) * _shocks(
        rng, dates.size, issuers
    )

    members = np.flatnonzero(sector == 0)
    defaulters = members[np.argsort(-leverage[members])][: min(_DEFAULTERS, members.size // 2)]
    default_day = dates.size - 8 - 17 * np.arange(defaulters.size)
    alive = np.ones(returns.shape, dtype=bool)
    for issuer, day in zip(defaulters, default_day, strict=True):
        returns[day - 60 : day, issuer] += -0.025 + 0.04 * rng.standard_t(4, 60)
        alive[day:, issuer] = False
    close = np.maximum(
        np.round(rng.uniform(30, 150, issuers) * np.exp(returns.cumsum(axis=0)), 4), 0.0001
    )

    row, column = np.nonzero(alive.T)[::-1]
    levels = np.round(100.0 * np.exp(np.hstack([factors, market]).cumsum(axis=0)), 4)
    indices = [
        pd.DataFrame(
            {"index_id": f"SYN-{name or 'Market'}", "date": dates, "close": level, "sector": name}
        )
        for name, level in zip((*sectors, None), levels.T, strict=True)
        if name != _SECTOR_WITHOUT_INDEX
    ]
    rate = np.round(np.clip(0.03 + 0.0003 * rng.normal(size=dates.size).cumsum(), 0.0, 0.1), 4)
    filings = _filings(rng, ids, dates, close, leverage)
    ends = pd.Series(dates[default_day], index=ids[defaulters])
    filed_in_time = ~(filings["available_on"] >= ends.reindex(filings["issuer_id"]).to_numpy())
    # One issuer in fifteen files no statements, so only the price-based models can score it.
    files = ~filings["issuer_id"].isin(ids[14::15])
    names = np.array(sectors)[sector]
    rates = pd.DataFrame({"series_id": "risk_free", "date": dates, "value": rate})
    return {
        "prices": pd.DataFrame(
            {"issuer_id": ids[column], "date": dates[row], "close": close[row, column]}
        ),
        "issuers": pd.DataFrame(
            {"issuer_id": ids, "name": [f"Synthetic Co {key[3:]}" for key in ids], "sector": names}
        ),
        "fundamentals": filings[filed_in_time & files].reset_index(drop=True),
        "indices": pd.concat(indices, ignore_index=True),
        "macro": pd.concat([rates, _production(rng, dates, market[:, 0])], ignore_index=True),
        "defaults": pd.DataFrame({"issuer_id": ends.index, "default_date": ends.to_numpy()}),
        "portfolio": _portfolio(rng, ids[:_POSITIONS], dates[-1]),
    }


def _production(
    rng: np.random.Generator, dates: NDArray[np.datetime64], market: Floats
) -> pd.DataFrame:
    """Return a monthly series that loosely follows the market and is published 45 days later."""
    returns = pd.Series(market).groupby(dates.astype("datetime64[M]")).sum()
    growth = 0.001 + 0.08 * returns.to_numpy() + 0.005 * rng.normal(size=returns.size)
    months = returns.index.to_numpy("datetime64[D]")
    return pd.DataFrame(
        {
            "series_id": "industrial_production",
            "date": months,
            "value": np.round(100.0 * np.exp(growth.cumsum()), 3),
            "available_on": months + 45,
        }
    )


def _portfolio(
    rng: np.random.Generator, ids: NDArray[np.object_], last: np.datetime64
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "issuer_id": ids,
            "face_value": 1e6 * rng.integers(1, 11, ids.size),
            "coupon": rng.integers(30, 90, ids.size) / 1000,
            "maturity_date": last + rng.integers(30, 3000, ids.size),
        }
    )


def _shocks(rng: np.random.Generator, days: int, series: int) -> Floats:
    """Return GARCH(1,1) shocks with Student-t(5) errors and a long-run variance of 1."""
    shocks: Floats = rng.standard_t(5, (days, series)) * np.sqrt(3 / 5)
    variance = np.ones(series)
    for today in shocks:
        today *= np.sqrt(variance)
        variance = 0.04 + 0.06 * today**2 + 0.9 * variance
    return shocks


def _filings(
    rng: np.random.Generator,
    ids: NDArray[np.object_],
    dates: NDArray[np.datetime64],
    close: Floats,
    leverage: Floats,
) -> pd.DataFrame:
    """Return quarterly statements whose profits follow the share price.

    Each is filed 25 to 55 days after the end of its quarter.
    """
    ends = pd.date_range(dates[0] - np.timedelta64(450), dates[-1], freq="QE").to_numpy(
        "datetime64[D]"
    )
    shape = (ends.size, ids.size)

    def drifting(size: float) -> Floats:
        return np.asarray(
            np.exp(np.clip(size * rng.standard_t(2, shape), -0.4, 0.4).cumsum(axis=0))
        )

    shares = np.round(np.exp(rng.normal(18.0, 1.0, ids.size)))
    price = close[np.minimum(np.searchsorted(dates, ends), dates.size - 1)]
    equity = shares * close[0]
    liabilities = leverage * equity * drifting(0.02)
    assets = liabilities + 0.6 * equity * drifting(0.02)
    quarterly_return = np.diff(np.log(price), axis=0, prepend=np.log(price[:1]))
    ebit = assets * (0.02 + 0.04 * quarterly_return + 0.004 * rng.standard_t(2, shape))
    income = 0.75 * (ebit - 0.01 * liabilities)
    money = {
        "total_assets": assets,
        "total_liabilities": liabilities,
        "current_assets": rng.uniform(0.2, 0.45, ids.size) * assets * drifting(0.02),
        "current_liabilities": 0.35 * liabilities * drifting(0.02),
        "short_term_debt": 0.1 * liabilities,
        "long_term_debt": 0.5 * liabilities,
        "retained_earnings": 0.1 * assets[0] + 0.5 * income.cumsum(axis=0),
        "ebit": ebit,
        "revenue": rng.uniform(0.12, 0.3, ids.size) * assets * drifting(0.02),
        "net_income": income,
        "shares_outstanding": np.broadcast_to(shares, shape),
    }
    period_end = np.repeat(ends, ids.size)
    frame = pd.DataFrame(
        {
            "issuer_id": np.tile(ids, ends.size),
            "period_end": period_end,
            "available_on": period_end + rng.integers(25, 56, period_end.size),
            "period_months": 3,
        }
        | {name: np.round(values.ravel()) for name, values in money.items()}
    )
    filed = np.flatnonzero(frame["available_on"] <= dates[-1])
    return frame.iloc[filed].sort_values(["issuer_id", "period_end"])


def write_market(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Save the tables as CSV files in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
