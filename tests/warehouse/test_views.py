import datetime as dt

import pytest

from warehouse.writing import refresh_watchlist

TODAY, HALTED_ON, TWENTY_DAYS_AGO = "2024-01-31", "2024-01-26", "2024-01-02"


def add(database, date, issuer, qgaussian=None, zpp=None, sector="Calm"):
    database.execute(
        "INSERT INTO issuer_daily (date, issuer_id, sector) VALUES (?, ?, ?)",
        [date, issuer, sector],
    )
    database.execute("INSERT INTO zpp (date, issuer_id, pd) VALUES (?, ?, ?)", [date, issuer, zpp])
    database.executemany(
        "INSERT INTO qgaussian_fits (date, issuer_id, asset_method, pd) VALUES (?, ?, ?, ?)",
        [[date, issuer, "direct", qgaussian], [date, issuer, "implied", 0.99]],
    )
    for table in ("issuer_daily", "sector_warnings"):
        database.execute(
            "INSERT INTO materialized_days SELECT ?, ?::DATE, 'run', '{}' "
            "EXCEPT FROM materialized_days",
            [table, date],
        )


def refresh(database, day):
    refresh_watchlist(database, dt.date.fromisoformat(day), dt.date.fromisoformat(day))


def test_the_headline_is_the_direct_qgaussian_pd_else_zpp(database):
    add(database, TODAY, "A", 0.1, 0.2)
    add(database, TODAY, "B", None, 0.2)
    add(database, TODAY, "C")
    found = database.execute("SELECT pd, pd_source FROM issuer_pd ORDER BY issuer_id").fetchall()
    assert found == [(0.1, "qgaussian"), (0.2, "zpp"), (None, None)]


def test_who_is_on_the_watchlist_and_why(database):
    for issuer, before, now in [
        ("high", 0.3, 0.2),
        ("rising", 0.01, 0.03),
        ("steady", 0.03, 0.04),
        ("tiny", 0.001, 0.005),
    ]:
        add(database, TWENTY_DAYS_AGO, issuer, before)
        add(database, TODAY, issuer, now)
    add(database, TWENTY_DAYS_AGO, "changed model", 0.001, 0.02)
    add(database, TODAY, "changed model", None, 0.025)
    add(database, TODAY, "exposed", 0.02, sector="Stormy")
    add(database, HALTED_ON, "halted", 0.6)
    add(database, TODAY, "halted")
    add(database, HALTED_ON, "defaulted", 0.9)
    database.execute(
        "INSERT INTO sector_warnings (date, sector, alert) VALUES (?, 'Stormy', 'crisis')", [TODAY]
    )
    refresh(database, TODAY)
    assert database.execute(
        "SELECT issuer_id, pd, pd_change, reason FROM watchlist"
    ).fetchall() == [
        ("halted", 0.6, None, f"PD of 5% or more; no PD since {HALTED_ON}"),
        ("high", 0.2, pytest.approx(-0.1), "PD of 5% or more"),
        ("rising", 0.03, pytest.approx(0.02), "PD doubled in 20 days"),
        ("exposed", 0.02, None, "sector crisis"),
    ]


def test_a_day_stored_late_changes_the_watchlist_of_the_day_that_looks_back_on_it(database):
    add(database, TODAY, "A", 0.03)
    refresh(database, TODAY)
    assert database.execute("FROM watchlist").fetchall() == []
    add(database, TWENTY_DAYS_AGO, "A", 0.01)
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
        (3, 2, "twice joined the watchlist at a PD of 10.0%: PD of 5% or more"),
        (8, 3, "S moved from watch to crisis: index PD 25.0%"),
        (9, 8, "S moved from crisis to normal: index PD 25.0%"),
        (9, 8, "twice joined the watchlist at a PD of 30.0%: PD of 5% or more"),
    ]
    assert database.execute("SELECT count(DISTINCT alert_id) FROM alerts").fetchall() == [(4,)]
