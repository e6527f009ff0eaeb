"""Time complete backfills through `tailwatch run`."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import peers
from benchmarks.builds import release, today
from benchmarks.samples import large_folder
from benchmarks.timing import each, print_table_seconds, table_seconds, tailwatch
from compute.arrays import Floats
from warehouse.store.snapshots import Store

_CORES = 2
_YEAR = ("--from", "2008-01-02", "--to", "2008-12-31")


def compile_kernels(scratch: Path) -> None:
    """Run the demo, so that the one-time compilation of the kernels is not timed later."""
    tailwatch("demo", scratch / "demo")


def measure_year(scratch: Path) -> None:
    """Time a year's backfill in an empty home, against the release and a scipy and arch loop."""
    data, home = large_folder(scratch), scratch / "year"
    for build in (release(scratch), today()):
        shutil.rmtree(home, ignore_errors=True)
        usage = build.run(home, "--data", data, *_YEAR, "--workers", _CORES)
        print(f"{build.name}: {usage.seconds:.1f} s, {usage.peak_gb:.2f} GB")
    two = table_seconds(home)
    computing = sum(spent.workers for spent in two.values()) / _CORES
    waiting = sum(spent.waiting for spent in two.values())
    print_table_seconds(home)
    print(f"  all but waiting for workers: {1 - waiting / usage.seconds:.1%} of the command")
    print(f"  all but their CPU time, so Dask too: {1 - computing / usage.seconds:.1%}")
    outside = usage.seconds - sum(spent.clock for spent in two.values())
    print(f"  outside the tables (start, input, Dagster, publishing): {outside:.0f} s")
    _compare_with_loop(home, usage.seconds)
    shutil.rmtree(home)
    tenth = build.run(home, "--data", data, *_YEAR[:3], "2008-02-06", "--workers", _CORES)
    print(f"A tenth of the days: {tenth.seconds:.1f} s, {tenth.peak_gb:.2f} GB")


def _compare_with_loop(home: Path, seconds: float) -> None:
    """Time the scipy and arch loop on a sample of the stored issuer-days, and compare the PDs."""
    with Store(home).read() as warehouse:
        ((fits, simulations),) = warehouse.execute("""
            SELECT (SELECT count(*) FROM qgaussian_fits WHERE status = 'ok'),
                (SELECT count(*) FROM zpp WHERE status = 'ok')
        """).fetchall()
        # Use the last day, because its structural windows lie entirely within the stored days.
        sample = warehouse.execute("""
            WITH chosen AS (
                SELECT issuer_id, date, pd_qgaussian, pd_zpp FROM issuer_pd
                WHERE date = '2008-12-31' AND pd_qgaussian IS NOT NULL AND pd_zpp IS NOT NULL
                ORDER BY md5(issuer_id) LIMIT 100
            )
            SELECT chosen.*, prices.date AS day, prices.close, daily.market_cap, total_liabilities
            FROM chosen JOIN prices USING (issuer_id)
            LEFT JOIN issuer_daily AS daily
                ON daily.issuer_id = prices.issuer_id AND daily.date = prices.date
            WHERE prices.date <= chosen.date
            ORDER BY chosen.issuer_id, day
        """).df()
    histories = [rows.iloc[-1001:] for _, rows in sample.groupby("issuer_id")]
    histories = [
        rows
        for rows in histories
        if rows["day"].diff().max() < pd.Timedelta(days=14)
        and rows["market_cap"].iloc[-250:].notna().all()
    ]
    structural, fit_seconds = each(_scipy_pd, histories)
    simulated, zpp_seconds = each(lambda rows: _arch_pd(rows["close"].to_numpy()), histories)
    loop = (fits * fit_seconds + simulations * zpp_seconds) / _CORES
    print(
        f"The loop: {fits:,} t.fit at {1e3 * fit_seconds:.0f} ms and {simulations:,} arch fits and "
        f"simulations at {1e3 * zpp_seconds:.0f} ms, on two cores: "
        f"{loop / 3600:.1f} h, {loop / seconds:.0f}x"
    )
    ours = pd.concat([rows.iloc[-1:] for rows in histories])
    relative = abs(ours["pd_qgaussian"] / structural - 1)
    share = (ours["pd_zpp"] + simulated) / 2 + 1e-4
    errors = abs(ours["pd_zpp"] - simulated) / np.sqrt(2 * share * abs(1 - share) / 5000)
    print(
        f"  on {len(ours)} issuers: qGaussian PDs differ by a median {relative.median():.0e} "
        f"and at most {relative.max():.0e} of their size; "
        f"{(errors < 3).mean():.0%} of ZPPs are within 3 standard errors"
    )


def _scipy_pd(rows: pd.DataFrame) -> float:
    close = rows["close"].to_numpy()[-251:]
    cap, debt = (rows[name].to_numpy()[-250:] for name in ("market_cap", "total_liabilities"))
    returns = np.log((cap + debt) / (cap * close[:-1] / close[1:] + debt))
    # On returns as small as a bank's, scipy stops short of the maximum unless they are scaled.
    nu, _, scale = stats.t.fit(returns / returns.std())
    scale *= returns.std()
    return float(2 * stats.t.cdf(-np.log1p(cap[-1] / debt[-1]) / (scale * np.sqrt(250)), nu))


def _arch_pd(close: Floats) -> float:
    differences = np.diff(close)
    return peers.arch_zpp(peers.arch_fit(differences), close[-1] / differences.std())


def measure_period(scratch: Path) -> None:
    """Time a backfill of the qGaussian paper's six years, and of its first year alone."""
    data = large_folder(scratch)
    compile_kernels(scratch)
    for name, last in (("year", "2007-07-10"), ("period", "2012-06-21")):
        usage = tailwatch(
            "run",
            scratch / name,
            "--data",
            data,
            "--from",
            "2006-07-11",
            "--to",
            last,
            "--workers",
            _CORES,
        )
        with Store(scratch / name).read() as warehouse:
            rows = warehouse.execute("SELECT count(*) FROM issuer_daily").fetchall()[0][0]
            size = Store(scratch / name).path.stat().st_size / 1e9
            print(
                f"To {last}: {rows:,} issuer-days, {usage.seconds:.0f} s, "
                f"{usage.peak_gb:.2f} GB of memory, {size:.2f} GB stored"
            )
            for table in ("qgaussian_fits", "zpp", "levy_fits", "sector_warnings"):
                ((ok, failed),) = warehouse.execute(f"""
                    SELECT count(*) FILTER (status = 'ok'),
                        count(*) FILTER (status IN ('not_converged', 'degenerate')) FROM {table}
                """).fetchall()
                print(
                    f"  {table}: {failed:,} of {ok + failed:,} usable windows have no fit",
                    flush=True,
                )
