import pytest

from warehouse.schema import mark_recent_days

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
    database.execute("INSERT INTO materialized_days VALUES ('issuer_daily', ?, 'run')", [date])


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
    mark_recent_days(database)
    assert database.execute(
        "SELECT issuer_id, pd, pd_change, reason FROM watchlist"
    ).fetchall() == [
        ("halted", 0.6, None, f"PD of 5% or more; no PD since {HALTED_ON}"),
        ("high", 0.2, pytest.approx(-0.1), "PD of 5% or more"),
        ("rising", 0.03, pytest.approx(0.02), "PD doubled in 20 days"),
        ("exposed", 0.02, None, "sector crisis"),
    ]
