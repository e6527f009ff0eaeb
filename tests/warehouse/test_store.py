import shutil
import threading

import duckdb
import pytest

from warehouse.errors import UserError
from warehouse.registry import TABLES, VIEWS
from warehouse.schema import FORMAT_VERSION
from warehouse.store import Store


def add(store, issuer):
    store.begin().execute("INSERT INTO issuers (issuer_id) VALUES (?)", [issuer])
    store.publish()


def issuers(connection):
    return [row[0] for row in connection.execute("FROM issuers ORDER BY 1").fetchall()]


def published(home):
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        return issuers(connection)


def test_a_draft_is_unseen_until_published_and_gone_when_discarded(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    store.begin().execute("DELETE FROM issuers")
    assert published(tmp_path) == ["A"]
    store.discard()
    add(store, "B")
    assert published(tmp_path) == ["A", "B"]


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


@pytest.mark.parametrize("keep_links", [True, False])
def test_a_copy_of_the_home_carries_on(tmp_path, keep_links):
    (tmp_path / "a").mkdir()
    add(Store(tmp_path / "a"), "A")
    shutil.copytree(tmp_path / "a", tmp_path / "b", symlinks=keep_links)
    shutil.rmtree(tmp_path / "a")
    add(Store(tmp_path / "b"), "B")
    assert published(tmp_path / "b") == ["A", "B"]


def test_a_lost_snapshot_is_reported_and_not_replaced_by_an_empty_one(tmp_path):
    store = Store(tmp_path)
    add(store, "A")
    store.path.resolve().unlink()
    with pytest.raises(UserError, match="which is missing"):
        store.begin()


def test_a_newer_format_is_refused_untouched(tmp_path):
    store = Store(tmp_path)
    store.begin().execute("UPDATE warehouse_format SET version = version + 1")
    store.publish()
    before = store.path.read_bytes()
    for attempt in (store.read, store.begin):
        with pytest.raises(UserError, match=f"format version {FORMAT_VERSION + 1}"):
            attempt()
    assert store.path.read_bytes() == before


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
