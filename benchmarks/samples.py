"""Data for the benchmarks: real if TAILWATCH_TEST_DATA has it, and otherwise synthetic."""

import datetime as dt
import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from compute.arrays import Floats, Ints
from orchestration.demo.synthetic import synthetic_market, write_market
from warehouse.calendar import load_calendar


def real_folder(name: str) -> Path | None:
    """Return the real input folder of this name, or None if it is not available."""
    root = os.environ.get("TAILWATCH_TEST_DATA")
    return Path(root, name).resolve() if root and Path(root, name).is_dir() else None


def trading_dates(first_year: int, last_year: int) -> np.ndarray:
    """Return the New York trading days from the start of one year to the end of another."""
    calendar = load_calendar("XNYS")
    return calendar.dates[calendar.between(dt.date(first_year, 1, 1), dt.date(last_year, 12, 31))]


def _stand_in() -> dict[str, pd.DataFrame]:
    return synthetic_market(trading_dates(2000, 2012), issuers=370, seed=1)


def large_folder(scratch: Path) -> Path:
    """Return the input folder of large US issuers, or write a synthetic one of the same size."""
    if real := real_folder("us_large"):
        return real
    write_market(_stand_in(), scratch / "data")
    return scratch / "data"


@cache
def _tables(name: str) -> list[pd.DataFrame]:
    folders = [folder for key in ("us_large", "us_2024") if (folder := real_folder(key))]
    if name == "prices":
        found = [pd.read_parquet(folder / "prices.parquet") for folder in folders]
    else:
        found = [
            pd.read_csv(folder / f"{name}.csv", dtype={"issuer_id": str}) for folder in folders
        ]
    return found or [_stand_in()[name]]


def price_windows(count: int, returns: int) -> list[tuple[Floats, float]]:
    """Return random windows of closes, each with its issuer's median liabilities per share.

    The windows are complete and not stale. They alternate between the large issuers and the cohort,
    which includes small and failing issuers.
    """
    rng, panels, windows = np.random.default_rng(0), [], []
    for prices, filings in zip(_tables("prices"), _tables("fundamentals"), strict=True):
        per_share = filings["total_liabilities"] / filings["shares_outstanding"]
        debt = per_share.groupby(filings["issuer_id"]).median().dropna()
        series = prices.sort_values("date").groupby("issuer_id")["close"]
        panels.append(
            [
                (closes.to_numpy(), debt[key])
                for key, closes in series
                if len(closes) > returns and key in debt
            ]
        )
    while len(windows) < count:
        panel = panels[len(windows) % len(panels)]
        closes, debt = panel[rng.integers(len(panel))]
        start = rng.integers(len(closes) - returns)
        window = closes[start : start + returns + 1]
        if np.mean(np.diff(window) == 0) <= 0.25:
            windows.append((window, debt))
    return windows


def ratio_changes(size: int, seed: int) -> Floats:
    """Return a random sample of quarterly changes in the ratio of liabilities to assets."""
    filings = _tables("fundamentals")[0].sort_values("period_end")
    ratio = filings["total_liabilities"] / filings["total_assets"]
    changes = ratio.groupby(filings["issuer_id"]).diff().dropna().to_numpy()
    return np.random.default_rng(seed).choice(changes, size, replace=False)


def batched(samples: list[Floats]) -> tuple[Floats, Ints, Ints, Ints]:
    """Pack samples of equal length into the kernels' arguments: values, start, stop and status."""
    start = len(samples[0]) * np.arange(len(samples))
    return np.concatenate(samples), start, start + len(samples[0]), np.zeros_like(start)
