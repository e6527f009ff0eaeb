"""Time complete commands, and compare them with the latest release."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.builds import Market, release, today
from benchmarks.samples import real_folder
from benchmarks.timing import Usage, print_table_seconds
from benchmarks.universe import add_history, synthetic_universe
from warehouse.store.snapshots import Store

QUARTER = ("2024-04-01", "2024-06-28")


def loaded_market(scratch: Path) -> Path:
    """Return a home that has loaded and screened the US market of 2021-26, but stores no day."""
    home, data = scratch / "loaded", real_market(scratch).data
    shutil.rmtree(home, ignore_errors=True)
    today().run(home, "--data", data, "--to", QUARTER[0], "--select", "prices")
    return home


def real_market(scratch: Path, issuers: int | None = None) -> Market:
    """Return the US market of 2021-26, or only the `issuers` issuers with the most prices."""
    market, source = Market(scratch / f"us-{issuers or 'all'}"), real_folder("us_2021_26")
    if source is None:
        raise SystemExit("This part needs us_2021_26 in TAILWATCH_TEST_DATA.")
    if market.next_day.exists():
        return market
    (market.data / "prices").mkdir(parents=True, exist_ok=True)
    for name in ("indices.csv", "macro.csv", "issuers.csv", "defaults.csv"):
        shutil.copyfile(source / name, market.data / name)
    prices, filings = (
        pd.read_parquet(source / f"{name}.parquet") for name in ("prices", "fundamentals")
    )
    if issuers:
        chosen = prices.groupby("issuer_id", observed=True).size().nlargest(issuers).index
        prices, filings = (rows[rows["issuer_id"].isin(chosen)] for rows in (prices, filings))
    filings.to_parquet(market.data / "fundamentals.parquet", index=False)
    is_last = prices["date"] == prices["date"].max()
    prices[~is_last].to_parquet(market.data / "prices" / "history.parquet", index=False)
    market.hold_back(prices[is_last], prices["date"][~is_last].max())
    return market


def _describe(usage: Usage) -> str:
    return (
        f"{usage.seconds:.1f} s, published after {usage.until_published:.1f} s, "
        f"{usage.peak_gb:.1f} GB"
    )


def _side_by_side(title: str, scratch: Path, market: Market, rounds: int = 1) -> Usage:
    """Print each build's fastest of `rounds` daily runs, and return that of this checkout."""
    print(title)
    builds = release(scratch), today()
    times = [[build.next_day(market) for build in builds] for _ in range(rounds)]
    then, now = (min(own, key=lambda usage: usage.seconds) for own in zip(*times, strict=True))
    print(f"  the release: {_describe(then)}\n  today: {_describe(now)}")
    print(
        f"  {then.seconds / now.seconds:.2f}x for the command, "
        f"{then.until_published / now.until_published:.2f}x until published",
        flush=True,
    )
    return now


def measure_next_day(scratch: Path) -> None:
    """Time a daily run of eight issuers, and of a whole real market."""
    _side_by_side("8 issuers", scratch, real_market(scratch, 8), rounds=5)
    _side_by_side("us_2021_26", scratch, real_market(scratch), rounds=2)


def measure_correction(scratch: Path) -> None:
    """Time a quarter's backfill, and its rerun after one close just before it is corrected."""
    home, build, prices = loaded_market(scratch), today(), real_market(scratch).data / "prices"
    whole = build.run(home, "--from", QUARTER[0], "--to", QUARTER[1]).seconds
    print(f"The quarter, with its input loaded already: {whole:.1f} s")
    history, original = pd.read_parquet(prices / "history.parquet"), scratch / "history.parquet"
    is_wrong = (history["issuer_id"] == "F") & (history["date"].astype(str) == "2024-03-28")
    assert is_wrong.sum() == 1
    history.loc[is_wrong, "close"] *= 1.05
    shutil.copy(prices / "history.parquet", original)
    try:
        history[is_wrong].to_csv(prices / "later-correction.csv", index=False)
        seconds = build.run(home, "--stale").seconds
        print(f"Corrected in a new file: {seconds:.1f} s, {seconds / whole:.2f} of that")
        (prices / "later-correction.csv").unlink()
        history.loc[is_wrong, "close"] *= 1.05
        history.to_parquet(prices / "history.parquet", index=False)
        seconds = build.run(home, "--stale").seconds
        print(
            f"Corrected in the file of all prices: {seconds:.1f} s, {seconds / whole:.2f} of that"
        )
    finally:
        (prices / "later-correction.csv").unlink(missing_ok=True)
        original.replace(prices / "history.parquet")


def measure_universe(scratch: Path) -> None:
    """Time a daily run of 8,000, 40,000 and 80,000 synthetic issuers."""
    market = synthetic_universe(scratch, 40_000)
    _side_by_side("40,000 synthetic issuers", scratch, market)
    print_table_seconds(market.folder / "home")
    small, large = (today().next_day(synthetic_universe(scratch, n)) for n in (8000, 80_000))
    print(f"8,000: {_describe(small)}\n80,000: {_describe(large)}")
    print(
        f"Ten times the issuers: {large.until_published / small.until_published:.1f}x the time "
        f"until published, {large.peak_gb / small.peak_gb:.1f}x the memory"
    )


def measure_store(scratch: Path) -> None:
    """Time a daily run of 40,000 synthetic issuers, with and without 10 GB of earlier results."""
    market, build = synthetic_universe(scratch, 40_000), today()
    seconds = []
    for days in (0, 240):
        home = market.folder / "home"
        shutil.rmtree(home, ignore_errors=True)
        shutil.copytree(build.on_the_eve(market), home, symlinks=True)
        add_history(Store(home), days)
        # Diagnose few issuers, or their time would hide the cost of that step's warehouse draft.
        settings = home / "tailwatch.toml"
        settings.write_text(
            settings.read_text().replace("# max_watchlist = 500", "max_watchlist = 10")
        )
        size = Store(home).path.stat().st_size / 1e9
        usage = build.next_day(market, home)
        print(f"{size:.1f} GB stored: {_describe(usage)}", flush=True)
        seconds.append((usage.until_published, usage.seconds))
    (small, small_whole), (large, large_whole) = seconds
    print(f"{large / small:.2f}x until published, {large_whole / small_whole:.2f}x for the command")
