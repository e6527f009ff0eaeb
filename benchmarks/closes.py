"""Time the period closes of a synthetic portfolio on a real market, and backtest their ECL."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch as api
from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch

_MARKET = "us_2021_26"
_QUARTERS = ("2023-03-31", "2023-06-30", "2023-09-30", "2023-12-31")
_SHARES = {"listed": 0.6, "accounts": 0.3, "subsidiary": 0.05, "unknown": 0.05}
"""The share of each kind of borrower. The `accounts` borrowers are real issuers whose prices are
removed from the input.
"""


def write_input(folder: Path, count: int, quarters: tuple[str, ...] = _QUARTERS) -> Path:
    """Copy the market, and add an extract of about `count` positions for each quarter end."""
    rng, start = np.random.default_rng(1), np.datetime64(_QUARTERS[0])
    shutil.copytree(real_folder(_MARKET), folder).chmod(0o755)
    prices = pd.read_parquet(folder / "prices.parquet")
    priced = np.sort(prices["issuer_id"][prices["date"].astype(str) == str(start)].to_numpy(object))
    (statements,) = folder.glob("fundamentals.*")
    read = pd.read_parquet if statements.suffix == ".parquet" else pd.read_csv
    filers = np.intersect1d(priced, read(statements)["issuer_id"].astype(str).to_numpy(object))
    hidden = rng.choice(filers, filers.size // 3, replace=False)
    (folder / "prices.parquet").unlink()
    prices[~prices["issuer_id"].isin(hidden)].to_parquet(folder / "prices.parquet")
    kind, numbers = rng.choice(list(_SHARES), count, p=list(_SHARES.values())), np.arange(count)
    listed, private = (
        rng.choice(np.setdiff1d(priced, hidden), count),
        np.char.add("PRIVATE ", numbers.astype(str)),
    )
    loans = pd.DataFrame(
        {
            "position_id": np.char.add("L", numbers.astype(str)),
            "issuer_id": np.select(
                [kind == "listed", kind == "accounts"],
                [listed, rng.choice(hidden, count)],
                private.astype(object),
            ),
            "parent_id": np.where(kind == "subsidiary", listed, ""),
            "book": rng.choice(["Term loans", "Bonds", "Revolvers"], count),
            "face_value": np.round(np.exp(rng.normal(14.5, 0.8, count)), 2),
            "coupon": rng.integers(20, 90, count) / 1000,
            "originated_on": start
            + np.where(
                rng.random(count) < 0.9, -rng.integers(30, 540, count), rng.integers(0, 270, count)
            ),
            "maturity_date": start + rng.integers(280, 2900, count),
            "seniority": rng.choice(["senior", "subordinated"], count, p=[0.85, 0.15]),
            "repayment": rng.choice(["bullet", "amortizing", "annuity"], count),
        }
    )
    defaults = pd.read_csv(
        folder / "defaults.csv", parse_dates=["default_date"], keep_default_na=False
    )
    first_default = loans["issuer_id"].map(defaults.groupby("issuer_id")["default_date"].min())
    loans = loans[~(first_default <= loans["originated_on"])]
    (folder / "portfolio").mkdir()
    for end in map(pd.Timestamp, quarters):
        held = loans[(loans["originated_on"] <= end) & (loans["maturity_date"] > end)]
        left = (held["maturity_date"] - end) / (held["maturity_date"] - held["originated_on"])
        owed = (held["face_value"] * left.where(held["repayment"] != "bullet", 1.0)).round(2)
        held.assign(face_value=owed, as_of_date=end).to_csv(
            folder / f"portfolio/{end:%Y-%m}.csv", index=False
        )
    return folder


def _new_home(scratch: Path, name: str, count: int, quarters: tuple[str, ...]) -> Path:
    home, data = scratch / name, write_input(scratch / f"{name}-data", count, quarters)
    home.mkdir()
    (home / "tailwatch.toml").write_text('[inputs]\nmoney_unit = "USD"\n')
    days = ("--from", quarters[0][:8] + "01", "--to", quarters[-1], "--every", "quarter")
    tailwatch(
        "run", home, "--data", data, *days, "--select", "headline_pds,accounts_pds,macro_factors"
    )
    return home


def measure_losses(scratch: Path) -> None:
    """Close four quarters, and compare each one's 12-month ECL with the next year's losses."""
    home = _new_home(scratch, "quarters", 2000, _QUARTERS)
    for end in _QUARTERS:
        tailwatch("close", home, end)
    query = """
        SELECT *, (default_date - period_end) / 365.25 AS years FROM closed_losses
        LEFT JOIN (SELECT issuer_id, min(default_date) AS default_date FROM defaults GROUP BY 1)
        USING (issuer_id)
    """
    rows = api.query(query, home=home)
    years, life = rows["years"].astype(float), rows["remaining_years"]
    owed = np.where(rows["repayment"] == "bullet", 1.0, 1 - years / life)
    loss = rows["exposure"] * owed * rows["loss_given_default"] * (1 + rows["coupon"]) ** -years
    rows["lost"] = loss.where((years > 0) & (years <= np.minimum(life, 1)), 0.0)
    rows["defaults"], rows["uncovered"] = rows["lost"] > 0, rows["status"] != "ok"
    # Synthetic borrowers cannot default, so only the real ones are compared.
    real = rows[(rows["stage"] < 3) & ~rows["issuer_id"].str.startswith("PRIVATE ")]
    for table, keys in (
        (rows, ["period_end", "stage"]),
        (rows, ["pd_source"]),
        (real, ["period_end"]),
        (real, ["pd_source"]),
        (real, ["stage"]),
    ):
        sums = table.groupby(keys)[["exposure", "ecl", "ecl_12m", "lost", "defaults", "uncovered"]]
        print(
            sums.sum().assign(positions=sums.size()).to_string(float_format="{:,.0f}".format),
            end="\n\n",
        )


def measure_time(scratch: Path) -> None:
    """Time a close of 100,000 positions, against a run of only that day's PDs."""
    home = _new_home(scratch, "large", 112_000, _QUARTERS[-2:])
    options = ("--to", "2023-12-29", "--force", "--select", "headline_pds,accounts_pds")
    peer = tailwatch("run", home, *options).seconds
    for end in _QUARTERS[-2:]:
        used = tailwatch("close", home, end)
        count = api.query("SELECT positions FROM closes WHERE period_end = ?", end, home=home).iat[
            0, 0
        ]
        print(
            f"{end}: {count:,} positions in {used.seconds:.1f} s and {used.peak_gb:.1f} GB, "
            "which is "
            f"{used.seconds / peer:.1f} times the {peer:.1f} s of that market's PDs for a day"
        )
