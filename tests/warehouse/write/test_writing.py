import datetime as dt

import numpy as np
import pytest

from warehouse.read import soundness
from warehouse.registry.results import ZPP
from warehouse.write.results import replace_days


def rows(day, status="ok", value=0.5, **changes):
    numbers = {name: np.array([value]) for name in ZPP.names}
    return (
        numbers
        | {"date": [dt.date(2024, 1, day)], "issuer_id": ["A"], "status": [status]}
        | {"firm_value_status": [status]}
        | changes
    )


def write(database, first, last, *batches):
    return replace_days(database, ZPP, (dt.date(2024, 1, first), dt.date(2024, 1, last)), batches)


def test_a_write_replaces_its_range_and_nothing_else(database):
    write(database, 2, 5, rows(2), rows(3), rows(4), rows(5))
    write(database, 3, 4, rows(3, "no_price", np.nan))
    stored = database.execute("SELECT day(date), pd FROM zpp ORDER BY 1").fetchall()
    assert stored == [(2, 0.5), (3, None), (5, 0.5)]


@pytest.mark.parametrize(
    ("batches", "message"),
    [
        ([rows(9)], "outside the range"),
        ([rows(2, extra=[1])], "columns differ"),
    ],
)
def test_rows_that_do_not_fit_are_refused(database, batches, message):
    with pytest.raises(ValueError, match=message):
        write(database, 2, 3, *batches)


@pytest.mark.parametrize(
    ("batches", "find", "message"),
    [
        ([rows(2, "degenerate")], soundness.invalid_value, "left over"),
        ([rows(2, nu=[np.inf])], soundness.invalid_value, "not finite"),
        ([rows(2, pd=[1.5])], soundness.pd_out_of_range, "pd outside 0 to 1"),
        ([rows(2, pd=[-1e-300])], soundness.pd_out_of_range, "pd outside 0 to 1"),
        ([rows(2, None, np.nan)], soundness.invalid_value, "no status"),
        ([rows(2), rows(2)], soundness.repeated_key, "two rows"),
    ],
)
def test_rows_that_would_mislead_are_found(database, batches, find, message):
    write(database, 2, 3, *batches, rows(3))
    second, third = dt.date(2024, 1, 2), dt.date(2024, 1, 3)
    assert message in find(database, ZPP, (second, third))
    assert find(database, ZPP, (third, third)) is None


@pytest.mark.parametrize("checkpoint", [False, True])
@pytest.mark.parametrize("value", ["nan", "-nan", "inf", "-inf"])
def test_one_number_that_is_not_finite_is_found_among_many(database, value, checkpoint):
    """The checks let DuckDB skip rows by their minimum and maximum, which must not hide a NaN."""
    database.execute(f"""
        INSERT INTO zpp BY NAME
        SELECT DATE '2024-01-02' AS date, range::VARCHAR AS issuer_id, 'ok' AS status,
            CASE range WHEN 130000 THEN '{value}'::DOUBLE ELSE range / 1e6 END AS pd
        FROM range(250000)
    """)
    if checkpoint:
        database.execute("CHECKPOINT")
    span = (dt.date(2024, 1, 2),) * 2
    assert soundness.invalid_value(database, ZPP, span) == 'a row with "pd" not finite'
    assert soundness.pd_out_of_range(database, ZPP, span) == "a row with pd outside 0 to 1"
