"""Measure how much real data the screen repairs, flags or withholds, for docs/data-quality.md."""

from pathlib import Path

from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from orchestration.output.terminal import print_table
from warehouse.store.snapshots import Store

_MARKETS = {
    "us_2021_26": ("XNYS", "2021-01-29", "2026-08-31"),
    "us_2015_17": ("XNYS", "2015-03-20", "2017-03-31"),
    "india": ("XBOM", "2010-01-01", "2023-03-31"),
}
_SHARES = """
    WITH days AS (
        SELECT date, issuer_id, headline.pd, pd_source,
            default_date <= date + 365 AS is_near_default,
            headline.status IN ('suspect_price', 'stale_price')
                OR fit.status IN ('suspect_market_cap', 'sparse_prices') AS is_withheld
        FROM headline_pds AS headline
        JOIN (FROM qgaussian_fits WHERE asset_method = 'direct') AS fit USING (date, issuer_id)
        LEFT JOIN (SELECT issuer_id, min(default_date) AS default_date FROM defaults GROUP BY 1)
            USING (issuer_id)
    ),
    found AS (
        SELECT days.date, issuer_id, bool_or(action = 'noted') AS is_warned,
            bool_or(action NOT IN ('noted', 'market_cap_withheld', 'market_cap_restored'))
                AS is_mended
        FROM days JOIN data_quality AS finding USING (issuer_id)
        WHERE finding.date BETWEEN days.date - 365 AND days.date GROUP BY ALL
    )
    SELECT issuers, count(*) AS issuer_days,
        printf('%.2f%%', 100 * count(*) FILTER (is_mended) / count(*)) AS mended,
        printf('%.2f%%', 100 * count(*) FILTER (is_warned) / count(*)) AS warned_of,
        printf('%.2f%%', 100 * count(*) FILTER (is_withheld) / count(*)) AS withheld,
        printf('%.2f%%', 100 * count(pd) / count(*)) AS with_a_pd,
        printf('%.2f%%', 100 * count(*) FILTER (pd_source = 'full') / count(*)) AS by_statements
    FROM days LEFT JOIN found USING (date, issuer_id),
        (VALUES ('all'), ('within a year of default')) AS groups(issuers)
    WHERE issuers = 'all' OR is_near_default GROUP BY issuers ORDER BY issuers
"""
_FAULTS = (
    "SELECT fault, count(DISTINCT issuer_id) AS issuers FROM data_quality GROUP BY 1 ORDER BY 1"
)


def measure(scratch: Path) -> None:
    """Print the share of month ends affected. A finding counts for a year after its date."""
    for name, (calendar, first, last) in _MARKETS.items():
        if not (folder := real_folder(name)):
            print("These figures need TAILWATCH_TEST_DATA.")
            return
        (home := scratch / name).mkdir()
        (home / "tailwatch.toml").write_text(f'[calendar]\nname = "{calendar}"\n')
        days = ("--from", first, "--to", last, "--every", "month")
        usage = tailwatch("run", home, "--data", folder, *days, "--select", "headline_pds")
        print(f"\n### {name} ({usage.seconds:.0f} s, {usage.peak_gb:.1f} GB)\n", flush=True)
        with Store(home).read() as warehouse:
            for query in (_SHARES, _FAULTS):
                result = warehouse.execute(query)
                print_table([column[0] for column in result.description], result.fetchall())
