"""Time the loading and screening of a large CSV file of synthetic prices, against pandas."""

import time
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.samples import trading_dates
from benchmarks.timing import tailwatch

_ROWS = (2_000_000, 5_000_000, 20_000_000)


def _write_prices(path: Path, rows: int) -> None:
    """Write ten years of random walks as a CSV file with German dates and decimal commas."""
    dates = pd.DataFrame({"date": trading_dates(2015, 2024)[-2500:]})
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.register("dates", dates)
        database.sql(
            """
            SELECT printf('SYN%05d', issuer) AS "Ticker", strftime(date, '%d.%m.%Y') AS "Date",
                replace(printf('%.4f', 50 * exp(sum((random() - 0.5) / 20) OVER walk)), '.', ',')
                    AS "Close"
            FROM dates, range(?) AS issuers(issuer)
            WINDOW walk AS (PARTITION BY issuer ORDER BY date)
            """,
            params=[rows // len(dates)],
        ).write_csv(str(path), sep=";")


def measure(scratch: Path) -> None:
    """Time `tailwatch check` against `pandas.read_csv`.

    The command loads, screens and counts the rows. pandas is given the format, and only parses.
    """
    for rows in _ROWS:
        (folder := scratch / str(rows)).mkdir()
        _write_prices(path := folder / "prices.csv", rows)
        usage = tailwatch("check", scratch / "home", folder)
        started = time.perf_counter()
        pd.read_csv(path, sep=";", decimal=",", parse_dates=["Date"], date_format="%d.%m.%Y")
        peer = time.perf_counter() - started
        print(
            f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB: {usage.seconds:.0f} s, "
            f"{1e6 * usage.seconds / rows:.1f} s a million, {usage.peak_gb:.1f} GB; "
            f"pandas {peer:.1f} s, so {usage.seconds / peer:.0f} times as long",
            flush=True,
        )
        path.unlink()
