"""A draft that is made from an earlier generation is the published warehouse, and harms nobody."""

import os
import shutil
import subprocess
import sys

import duckdb
import numpy as np
import pytest

from warehouse.store import catch_up, snapshots
from warehouse.store.snapshots import Store

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
SUMMARY = "SELECT count(*), bit_xor(hash(big)) FROM big"


def change(store, *statements):
    with store.write_lock():
        for statement in statements:
            store.draft().execute(statement)
        expected = store.draft().execute(SUMMARY).fetchall()
        store.publish()
    return expected


def summary(store):
    with store.read() as warehouse:
        return warehouse.execute(SUMMARY).fetchall()


def rows(count):
    return f"SELECT range AS n, random() AS x, random() AS y FROM range({count})"


@pytest.fixture
def written():
    """What each attempt to reuse a file wrote."""
    return []


@pytest.fixture
def store(tmp_path, monkeypatch, written):
    monkeypatch.setattr(snapshots, "WORTH_REUSING", 0)
    monkeypatch.setattr(snapshots, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(
        snapshots,
        "catch_up",
        lambda *given: written.append(catch_up.catch_up(*given)) or written[-1],
    )
    store = Store(tmp_path)
    change(store, f"CREATE TABLE big AS {rows(1_500_000)}")
    change(store, "INSERT INTO big VALUES (1, 2, 3)")
    return store


def assert_draft_has_every_used_block(store):
    draft = store.home / "snapshots/draft/warehouse.duckdb"
    with store.published().open("rb") as source:
        free, metadata = catch_up.block_lists(source.fileno())
    ours, theirs = (
        np.fromfile(path, np.uint64, offset=12288).reshape(-1, 32768)
        for path in (draft, store.published())
    )
    assert set(np.flatnonzero((ours[: len(theirs)] != theirs).any(axis=1))) <= set(free)
    with store.read() as warehouse:
        listed = warehouse.execute("SELECT block_id FROM pragma_metadata_info()").fetchall()
    assert sorted(metadata) == sorted(block for (block,) in listed)


def test_a_small_change_reads_and_writes_little_of_the_warehouse(store, written, monkeypatch):
    read, pread = [], os.pread
    monkeypatch.setattr(os, "pread", lambda *given: read.append(given[1]) or pread(*given))
    expected = change(store, "INSERT INTO big VALUES (4, 5, 6)")
    size = store.path.stat().st_size
    assert 0 < written[-1] < size / 5
    assert sum(read) < size / 2
    assert summary(store) == expected
    assert len(list((store.home / "snapshots").iterdir())) == 2


@pytest.mark.slow
def test_any_history_of_changes_and_dropped_drafts_is_caught_up_with(store, written):
    rng, expected = np.random.default_rng(4), summary(store)
    statements = [
        f"INSERT INTO big {rows(300_000)}",
        f"INSERT INTO big {rows(50)}",
        "DELETE FROM big WHERE n BETWEEN 100000 AND 280000",
        "UPDATE big SET x = y, y = x WHERE n < 2000",
        "CREATE OR REPLACE TABLE big AS FROM big LIMIT 400000",
        "CHECKPOINT",
    ]
    for _ in range(30):
        with store.write_lock():
            draft = store.draft()
            assert_draft_has_every_used_block(store)
            assert draft.execute(SUMMARY).fetchall() == expected
            for statement in rng.choice(statements, rng.integers(4)):
                draft.execute(str(statement))
            if rng.random() < 0.7:
                expected = draft.execute(SUMMARY).fetchall()
                store.publish()
    assert len(written) == 30
    assert None not in written


@pytest.mark.parametrize("holder", ["duckdb", "another process", "a hard link"])
def test_a_generation_that_someone_holds_is_never_changed(store, holder, tmp_path, written):
    held, before = store.published(), store.published().read_bytes()
    if holder == "duckdb":
        reader = duckdb.connect(store.path, read_only=True)
        expected = reader.execute(SUMMARY).fetchall()
    elif holder == "another process":
        copying = ["sh", "-c", 'exec 3<"$0"; echo; read go; cat <&3', held]
        reader = subprocess.Popen(copying, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        reader.stdout.readline()
    else:
        (tmp_path / "backup").hardlink_to(held)
    for _ in range(3):
        latest = change(store, "UPDATE big SET x = random() WHERE n % 100000 = 0")
    if holder == "duckdb":
        assert reader.execute(SUMMARY).fetchall() == expected
        reader.close()
    elif holder == "another process":
        assert reader.communicate(b"\n")[0] == before
    else:
        assert (tmp_path / "backup").read_bytes() == before
    assert summary(store) == latest
    assert written[-1] is not None


def test_a_generation_that_is_not_what_its_name_says_is_compared_in_full(store, empty_warehouse):
    older = min((store.home / "snapshots").iterdir()) / "warehouse.duckdb"
    older.unlink()
    shutil.copyfile(empty_warehouse, older)
    assert summary(store) == change(store)
