import datetime as dt

import pytest

from assets.engine.parameters import Watchlist
from warehouse.read.watchlist import watchlist_rows
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.write.results import refresh_later_watchlists, replace_days

TODAY, HALTED_ON, TWENTY_DAYS_AGO = "2024-01-31", "2024-01-26", "2024-01-02"
TRADING_DAYS = "SELECT date FROM trading_days WHERE date >= ? ORDER BY date LIMIT 21"


def add(database, date, issuer, pd=None, sector="Calm"):
    database.execute(
        "INSERT INTO issuer_daily (date, issuer_id, sector) VALUES (?, ?, ?)",
        [date, issuer, sector],
    )
    database.execute(
        "INSERT INTO headline_pds (date, issuer_id, pd) VALUES (?, ?, ?)", [date, issuer, pd]
    )
    for table in ("issuer_daily", "watchlist_days"):
        database.execute(
            "INSERT INTO materialized_days SELECT ?, ?::DATE, 'run', '{}', 0 "
            "EXCEPT FROM materialized_days",
            [table, date],
        )


def refresh(database, day, **rules):
    day = dt.date.fromisoformat(day)
    replace_days(
        database,
        WATCHLIST_DAYS,
        (day, day),
        watchlist_rows(database, [day], dict(Watchlist(**rules))),
    )
    refresh_later_watchlists(database, [day])


def test_who_is_on_the_watchlist_and_why(database):
    for issuer, before, now in [
        ("high", 0.3, 0.2),
        ("rising", 0.003, 0.009),
        ("steady", 0.01, 0.019),
        ("tiny", 0.001, 0.004),
    ]:
        add(database, TWENTY_DAYS_AGO, issuer, before)
        add(database, TODAY, issuer, now)
    add(database, TODAY, "exposed", 0.012, sector="Stormy")
    add(database, TODAY, "apart", 0.008, sector="Safe")
    add(database, TODAY, "apart from all", 0.007, sector=None)
    add(database, HALTED_ON, "halted", 0.6)
    add(database, TODAY, "halted")
    add(database, HALTED_ON, "defaulted", 0.9)
    database.executemany(
        "INSERT INTO sector_warnings (date, sector, alert, median_pd) VALUES (?, ?, ?, ?)",
        [
            [TODAY, "Stormy", "crisis", 0.01],
            [TODAY, "Safe", "normal", 0.0002],
            [TODAY, "Market", "crisis", 0.0005],
        ],
    )
    refresh(database, TODAY)
    assert database.execute(
        "SELECT issuer_id, pd, pd_change, reason FROM watchlist"
    ).fetchall() == [
        ("rising", 0.009, pytest.approx(0.006), "PD doubled in 20 days"),
        ("halted", 0.6, None, f"PD of 2% or more; no PD since {HALTED_ON}"),
        ("high", 0.2, pytest.approx(-0.1), "PD of 2% or more"),
        ("exposed", 0.012, None, "sector crisis"),
        ("apart", 0.008, None, "40 times the sector median"),
        ("apart from all", 0.007, None, "14 times the market median"),
    ]


def test_a_day_stored_late_changes_the_watchlist_of_the_day_that_looks_back_on_it(database):
    add(database, TODAY, "A", 0.015)
    refresh(database, TODAY)
    assert database.execute("FROM watchlist").fetchall() == []
    add(database, TWENTY_DAYS_AGO, "A", 0.005)
    refresh(database, TWENTY_DAYS_AGO)
    assert database.execute("SELECT reason FROM watchlist").fetchall() == [
        ("PD doubled in 20 days",)
    ]


def test_the_watchlist_has_only_the_riskiest_and_lists_new_entries_and_risers_first(database):
    days = [str(day) for (day,) in database.execute(TRADING_DAYS, [TWENTY_DAYS_AGO]).fetchall()]
    paths = {
        "known": [0.3] * 21,
        "riser": [0.11] * 10 + [0.25] * 11,
        "new": [0.001] * 18 + [0.15] * 3,
        "eased": [0.2] * 11 + [0.001] * 10,
        "gone": [0.2] * 3 + [0.001] * 18,
        "crowded out": [0.03] * 21,
    }
    for issuer, pds in paths.items():
        for day, pd in zip(days, pds, strict=True):
            add(database, day, issuer, pd)
    refresh(database, TODAY, min_issuers=2)
    assert database.execute("SELECT issuer_id, priority, reason FROM watchlist").fetchall() == [
        ("new", 1, "PD of 2% or more; PD doubled in 20 days"),
        ("riser", 2, "PD of 2% or more; PD doubled in 20 days"),
        ("known", 3, "PD of 2% or more"),
        ("eased", 4, f"easing since {days[10]}"),
    ]
    refresh(database, TODAY, min_issuers=9, high_pd=0.025, stay_days=0)
    query = "SELECT issuer_id, reason FROM watchlist WHERE pd < 0.1"
    assert database.execute(query).fetchall() == [("crowded out", "PD of 2.5% or more")]


def test_the_members_signal_alone_raises_no_alert_on_the_day_after_an_upgrade(database):
    database.execute("""
        INSERT INTO sector_warnings (date, sector, alert, index_alert, reason) VALUES
            ('2024-01-02', 'same', 'normal', 'normal', NULL),
            ('2024-01-03', 'same', 'watch', 'normal', 'members'),
            ('2024-01-04', 'same', 'warning', 'normal', 'more members'),
            ('2024-01-02', 'fell', 'normal', 'normal', NULL),
            ('2024-01-03', 'fell', 'watch', 'watch', 'index')
    """)
    assert database.execute("SELECT message FROM alerts").fetchall() == [
        ("fell moved from normal to watch: index",),
        ("same moved from watch to warning: more members",),
    ]


def test_an_alert_is_a_change_since_the_stored_day_before(database):
    days = ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-08", "2024-01-09"]
    levels = ["watch", "watch", None, "crisis", "normal"]
    for day, level, pd in zip(days, levels, [0.001, 0.1, 0.2, 0.001, 0.3], strict=True):
        add(database, day, "always", 0.5)
        add(database, day, "wavering", pd)
        database.execute(
            "INSERT INTO sector_warnings (date, sector, alert, index_pd) VALUES (?, 'S', ?, 0.25)",
            [day, level],
        )
        refresh(database, day)
    found = database.execute("SELECT day(date), day(previous_date), message FROM alerts").fetchall()
    assert found == [
        (3, 2, "wavering joined the watchlist at a PD of 10.0%: PD of 2% or more"),
        (8, 3, "S moved from watch to crisis: index PD 25.0%"),
        (9, 8, "S moved from crisis to normal: index PD 25.0%"),
    ]
    assert database.execute("SELECT count(DISTINCT alert_id) FROM alerts").fetchall() == [(3,)]
