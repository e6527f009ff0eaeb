"""What is read again when a file changes, and what is not."""

import datetime as dt
import os

import pytest

from warehouse.calendar import load_calendar
from warehouse.inputs import FileRules, known_digests, parsing

DAYS = load_calendar("XNYS").days(dt.date(2023, 1, 1), dt.date(2024, 12, 31))
STORED = ("prices", "overridden.prices", "rejected_rows", "input_files", "price_digests")


def lines(days, form="{name},{day},{close}.5\n"):
    return "".join(form.format(name=name, day=day, close=day.day) for day in days for name in "AB")


OLD = "issuer_id,date,close\n" + lines(DAYS[:-1]).replace("A,2023-11-01,1.5", "A,2023-11-01,0")
GERMAN = "{name};{day:%d.%m.%Y};{close},5\r\n"
GROWN = {
    "a day": (OLD, lines(DAYS[-1:]), True),
    "a day in German": (
        "Kurse\r\nticker;date;close\r\n" + lines(DAYS[:-1], GERMAN),
        lines(DAYS[-1:], GERMAN),
        True,
    ),
    "a day with a close of zero": (OLD, "A,2024-12-31,0\n", True),
    "a row that contradicts an old one": (OLD, "A,2024-12-30,77\n", False),
    "a row that is no number": (OLD, "A,2024-12-31,x\n", False),
    "the rest of an unfinished line": (OLD[:-3], ".5\n" + lines(DAYS[-1:]), False),
    "a day below a footer": (OLD + "Source: a vendor\n", lines(DAYS[-1:]), False),
    "a footer": (OLD, lines(DAYS[-1:]) + "Source: a vendor\n", False),
}


def stored(database):
    return [database.execute(f"FROM {name} ORDER BY ALL").fetchall() for name in STORED]


@pytest.fixture
def parsed(monkeypatch):
    """The size of each file that is parsed."""
    sizes, read_cells = [], parsing.read_cells
    monkeypatch.setattr(
        parsing,
        "read_cells",
        lambda *given: sizes.append(given[1].stat().st_size) or read_cells(*given),
    )
    return sizes


@pytest.mark.parametrize("case", GROWN)
def test_a_file_that_grew_is_stored_as_if_parsed_whole(case, load, database, parsed):
    old, new, is_spared = GROWN[case]
    load({"prices/all.csv": old, "prices/other.csv": "issuer_id,date,close\nB,2024-12-31,9\n"})
    parsed.clear()
    load({"prices/all.csv": old + new})
    assert (max(parsed) < len(old) / 4) == is_spared
    found = stored(database)
    load({"prices/all.csv": None})
    load({"prices/all.csv": old + new})
    assert found == stored(database)


def test_a_file_that_grew_and_was_corrected_is_parsed_whole(load, database):
    load({"prices.csv": OLD})
    load({"prices.csv": OLD.replace("A,2024-06-03,3.5", "A,2024-06-03,4.5") + lines(DAYS[-1:])})
    query = "SELECT close FROM prices WHERE date = '2024-06-03' ORDER BY issuer_id"
    assert database.execute(query).fetchall() == [(4.5,), (3.5,)]


@pytest.mark.parametrize("is_local", [True, False])
def test_an_unchanged_file_is_not_opened_and_a_disguised_change_is_seen(
    is_local, load, tmp_path, monkeypatch
):
    opened, digest = [], known_digests.digest
    monkeypatch.setattr(known_digests, "digest", lambda *given: opened.append(1) or digest(*given))
    monkeypatch.setattr(known_digests, "is_local", lambda _status: is_local)
    rules, path = FileRules(known_digests=tmp_path / "digests"), tmp_path / "prices.csv"
    load({"prices.csv": OLD}, rules=rules)
    monkeypatch.setattr(known_digests, "_SETTLED_NS", 0)
    load({}, rules=rules)
    assert len(opened) == 2, "a file that had just been written is not trusted"
    load({}, rules=rules)
    assert len(opened) == (2 if is_local else 3)
    before = path.stat()
    path.write_text(OLD.replace("3.5", "4.5"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load({}, rules=rules).files_read == 1
