"""Measure the time that synthetic portfolios add to a daily run on a real market."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.samples import real_folder
from benchmarks.timing import table_seconds, tailwatch

_TIMED_DAYS = ("2024-06-27", "2024-06-28")
_TABLES = ("position_risk", "portfolio_risk", "expected_losses", "book_risk")


def made_up_book(market: str, date: str, count: int) -> pd.DataFrame:
    """Return synthetic loans to random issuers, originated in the 18 months before `date`."""
    rng, day = np.random.default_rng(1), np.datetime64(date)
    prices = pd.read_parquet(real_folder(market) / "prices.parquet", columns=["issuer_id", "date"])
    issuers = np.sort(prices["issuer_id"][prices["date"].astype(str) == date].to_numpy(object))
    face = np.round(np.exp(rng.normal(14.5, 0.8, count)), 2)
    return pd.DataFrame(
        {
            "position_id": [f"L{number:06}" for number in range(count)],
            "issuer_id": rng.choice(issuers, count),
            "book": rng.choice(["Term loans", "Bonds", "Revolvers"], count),
            "face_value": face,
            "coupon": rng.integers(20, 90, count) / 1000,
            "originated_on": day - rng.integers(30, 540, count),
            "maturity_date": day + rng.integers(60, 2900, count),
            "loss_given_default": rng.choice([0.35, 0.45, 0.6], count),
            "repayment": rng.choice(["bullet", "amortizing"], count),
        }
    )


def _with_book(
    scratch: Path, name: str, market: str, book: pd.DataFrame | None
) -> tuple[Path, Path]:
    data = shutil.copytree(real_folder(market), scratch / f"{name}-data")
    data.chmod(0o755)
    if book is not None:
        book.to_csv(data / "portfolio.csv", index=False)
    return scratch / name, data


def measure_cost(scratch: Path) -> None:
    """Print the time that positions add to a first run and to the next day's, with the report.

    The market was chosen because it has the Altman Z that `position_risk` needs.
    """
    seconds = {}
    for count in (0, 10_000, 100_000):
        book = made_up_book("us_2021_26", _TIMED_DAYS[0], count) if count else None
        home, data = _with_book(scratch, str(count), "us_2021_26", book)
        for day in _TIMED_DAYS:
            options = ("--data", data, "--to", day, "--select", ",".join(_TABLES))
            run = tailwatch("run", home, *options).seconds
            report = tailwatch("report", home, "--out", scratch / "page.html").seconds
            seconds[count, day], spent = run + report, table_seconds(home)
            tables = ", ".join(f"{name} {spent[name].clock:.1f}" for name in _TABLES)
            print(
                f"{count:,} positions on {day}: {seconds[count, day]:.1f} s, "
                f"{seconds[count, day] - seconds[0, day]:+.1f} s; {tables}, report {report:.1f}",
                flush=True,
            )
