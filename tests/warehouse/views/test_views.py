import datetime as dt

import pytest

from warehouse.read.watchlist import watchlist_rows
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.write.results import refresh_later_watchlists, replace_days

TODAY, HALTED_ON, TWENTY_DAYS_AGO = "2024-01-31", "2024-01-26", "2024-01-02"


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
            "INSERT INTO materialized_days SELECT ?, ?::DATE, 'run', '{}' "
            "EXCEPT FROM materialized_days",
            [table, date],
        )


def refresh(database, day):
    day = dt.date.fromisoformat(day)
    replace_days(database, WATCHLIST_DAYS, (day, day), watchlist_rows(database, [day]))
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
        ("halted", 0.6, None, f"PD of 2% or more; no PD since {HALTED_ON}"),
        ("high", 0.2, pytest.approx(-0.1), "PD of 2% or more"),
        ("exposed", 0.012, None, "sector crisis"),
        ("rising", 0.009, pytest.approx(0.006), "PD doubled in 20 days"),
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


def test_an_alert_is_a_change_since_the_stored_day_before(database):
    days = ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-08", "2024-01-09"]
    levels = ["watch", "watch", None, "crisis", "normal"]
    for day, level, pd in zip(days, levels, [0.001, 0.1, 0.2, 0.001, 0.3], strict=True):
        add(database, day, "always", 0.5)
        add(database, day, "twice", pd)
        database.execute(
            "INSERT INTO sector_warnings (date, sector, alert, index_pd) VALUES (?, 'S', ?, 0.25)",
            [day, level],
        )
        refresh(database, day)
    found = database.execute("SELECT day(date), day(previous_date), message FROM alerts").fetchall()
    assert found == [
        (3, 2, "twice joined the watchlist at a PD of 10.0%: PD of 2% or more"),
        (8, 3, "S moved from watch to crisis: index PD 25.0%"),
        (9, 8, "S moved from crisis to normal: index PD 25.0%"),
        (9, 8, "twice joined the watchlist at a PD of 30.0%: PD of 2% or more"),
    ]
    assert database.execute("SELECT count(DISTINCT alert_id) FROM alerts").fetchall() == [(4,)]
