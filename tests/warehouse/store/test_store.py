import itertools
import os
import shutil
import subprocess
import sys
import threading

import duckdb
import pytest

from warehouse.errors import UserError
from warehouse.registry import TABLES, VIEWS
from warehouse.store.snapshots import Store


def add(store, issuer):
    with store.write_lock():
        store.draft().execute("INSERT INTO issuers (issuer_id) VALUES (?)", [issuer])
        store.publish()


def issuers(connection):
    return [row[0] for row in connection.execute("FROM issuers ORDER BY 1").fetchall()]


def published(home):
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        return issuers(connection)


def test_a_draft_is_unseen_until_published_and_gone_when_discarded(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    with store.write_lock():
        store.draft().execute("DELETE FROM issuers")
        assert published(tmp_path) == ["A"]
    add(store, "B")
    assert published(tmp_path) == ["A", "B"]


def test_the_file_is_on_the_disk_before_the_link_names_it(tmp_path, monkeypatch):
    """Only a power cut would show this, and no test can make one."""
    store, synced, fsync = Store(tmp_path), [], os.fsync

    def noting(descriptor):
        synced.append((os.fstat(descriptor).st_ino, store.path.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    add(store, "A")
    file = store.published()
    before_the_link = [(path.stat().st_ino, False) for path in (file, *file.parents[:2])]
    assert synced == [*before_the_link, (tmp_path.stat().st_ino, True)]


def test_an_open_reader_keeps_its_snapshot_while_old_ones_are_removed(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    with duckdb.connect(store.path, read_only=True) as reader:
        for issuer in "BCD":
            add(store, issuer)
        assert issuers(reader) == ["A"]
        assert published(tmp_path) == list("ABCD")
    assert len(list((tmp_path / "snapshots").iterdir())) == 2
    assert store.path.stat().st_mode & 0o222 == 0


def test_writers_take_turns_and_lose_nothing(tmp_path):
    writers = [threading.Thread(target=add, args=(Store(tmp_path), issuer)) for issuer in "ABCD"]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert published(tmp_path) == list("ABCD")


def test_a_writer_who_comes_straight_back_lets_a_waiting_one_go_first(tmp_path):
    store, order, waiting = Store(tmp_path), [], threading.Event()

    def daily():
        with Store(tmp_path).write_lock(waiting.set):
            order.append("daily")

    with store.write_lock():
        thread = threading.Thread(target=daily)
        thread.start()
        assert waiting.wait(30)
    with store.write_lock():
        order.append("backfill")
    thread.join()
    assert order == ["daily", "backfill"]


KILLED_WRITER = """
import os, sys
from pathlib import Path
from warehouse.store.snapshots import Store

store, steps = Store(Path(sys.argv[1])), int(sys.argv[2])
def count(event, _):
    global steps
    if event in ("os.chmod", "os.rename", "os.symlink", "os.remove", "os.rmdir", "os.mkdir"):
        steps -= 1
        if steps < 0:
            os.kill(os.getpid(), 9)
with store.write_lock():
    store.draft().execute("INSERT INTO issuers (issuer_id) VALUES ('x'), ('y')")
    sys.addaudithook(count)
    store.publish()
"""


@pytest.mark.slow
def test_a_writer_killed_at_each_step_of_publishing_leaves_all_of_its_rows_or_none(tmp_path):
    store, outcomes = Store(tmp_path), []
    add(store, "A")
    for step in itertools.count():
        add(store, "A")
        assert len(list((tmp_path / "snapshots").iterdir())) == 2
        before = published(tmp_path)
        writer = subprocess.run([sys.executable, "-c", KILLED_WRITER, tmp_path, str(step)])
        if writer.returncode == 0:
            break
        assert writer.returncode == -9
        assert published(tmp_path) in (before, sorted([*before, "x", "y"]))
        outcomes.append(published(tmp_path) != before)
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {False, True}


@pytest.mark.parametrize("links", ["kept", "followed", "dropped"])
def test_a_copy_of_the_home_carries_on(tmp_path, links):
    (tmp_path / "a").mkdir()
    add(Store(tmp_path / "a"), "A")
    shutil.copytree(tmp_path / "a", tmp_path / "b", symlinks=links != "followed")
    if links == "dropped":
        (tmp_path / "b" / "warehouse.duckdb").unlink()
    shutil.rmtree(tmp_path / "a")
    add(Store(tmp_path / "b"), "B")
    assert published(tmp_path / "b") == ["A", "B"]


def test_a_lost_snapshot_is_reported_and_not_replaced_by_an_empty_one(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    store.path.resolve().unlink()
    with pytest.raises(UserError, match="which is missing"):
        add(store, "B")


def test_the_file_keeps_the_storage_format_of_older_clients(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    add(store, "B")
    with store.read() as connection:
        query = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE NOT internal"
        assert connection.execute(query).fetchall() == [("v1.4.0+",)]


@pytest.mark.parametrize("relation", [*TABLES, *VIEWS], ids=lambda relation: relation.name)
def test_the_database_has_the_registrys_columns_types_and_comments(database, relation):
    found = database.execute(
        "SELECT column_name, data_type, comment FROM duckdb_columns() "
        "WHERE schema_name = 'main' AND table_name = ? ORDER BY column_index",
        [relation.name],
    ).fetchall()
    assert found == [(column.name, column.type, column.meaning) for column in relation.columns]
