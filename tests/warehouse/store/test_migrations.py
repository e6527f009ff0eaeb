from pathlib import Path

import duckdb
import pytest

from warehouse.errors import UserError
from warehouse.store.migrations import MIGRATIONS, current_format
from warehouse.store.snapshots import Store

FORMATS = Path(__file__).parent / "formats"
COLUMNS = """
    SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE table_oid IN (SELECT table_oid FROM duckdb_tables())
    ORDER BY schema_name, table_name, column_index
"""
SAMPLES = {"VARCHAR": "'7'", "DATE": "'2024-01-02'", "TIMESTAMP": "'2024-01-02'"}


def stored_by(version, home):
    """A warehouse with the tables of a format version, and a row in each. Returns the rows."""
    with duckdb.connect(home / "warehouse.duckdb") as connection:
        connection.execute((FORMATS / f"{version}.sql").read_text())
        tables = {}
        for schema, table, column, kind in connection.execute(COLUMNS).fetchall():
            tables.setdefault(f"{schema}.{table}", {})[f'"{column}"'] = SAMPLES.get(kind, "7")
        connection.execute("INSERT INTO warehouse_format VALUES (?)", [version])
        del tables["main.warehouse_format"]
        if declared := tables.get("main.declared_models"):
            declared |= {'"name"': "'own_model'", '"results"': """'{"pd": "A PD."}'"""}
        for table, cells in tables.items():
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join(cells.values())})")
        queries = [f"SELECT {', '.join(cells)} FROM {table}" for table, cells in tables.items()]
        return {query: connection.execute(query).fetchall() for query in queries}


def test_a_change_of_the_tables_needs_a_new_format_version(database):
    with duckdb.connect() as recorded:
        recorded.execute((FORMATS / f"{current_format()}.sql").read_text())
        assert recorded.execute(COLUMNS).fetchall() == database.execute(COLUMNS).fetchall()


@pytest.mark.parametrize("version", range(1, current_format() + 1))
def test_every_format_opens_whole(tmp_path, database, version):
    rows = stored_by(version, tmp_path)
    with Store(tmp_path).read() as warehouse:
        built_in = [row for row in warehouse.execute(COLUMNS).fetchall() if row[1] != "own_model"]
        assert built_in == database.execute(COLUMNS).fetchall()
        assert {query: warehouse.execute(query).fetchall() for query in rows} == rows


@pytest.fixture
def next_release(tmp_path):
    """A store of today's format, and the list of migrations, to which a test may add."""
    stored_by(current_format(), tmp_path)
    released = list(MIGRATIONS)
    yield Store(tmp_path)
    MIGRATIONS[:] = released


def test_migrations_run_once_and_in_order_and_the_old_file_is_kept(next_release, tmp_path):
    version, before = current_format(), next_release.path.read_bytes()
    MIGRATIONS.append(lambda draft: draft.execute("ALTER TABLE issuers ADD visits INT DEFAULT 1"))
    MIGRATIONS.append(lambda draft: draft.execute("UPDATE issuers SET visits = visits + 1"))
    for _ in range(3):
        with next_release.read() as warehouse:
            query = "SELECT name, visits, version FROM issuers, warehouse_format"
            assert warehouse.execute(query).fetchall() == [("7", 2, version + 2)]
        with next_release.write_lock():
            next_release.draft()
            next_release.publish()
    assert (tmp_path / f"snapshots/format-{version}/warehouse.duckdb").read_bytes() == before


def test_a_migration_that_fails_leaves_the_warehouse_as_it_was(next_release, tmp_path):
    before = next_release.path.read_bytes()
    MIGRATIONS.append(lambda draft: draft.execute("DELETE FROM issuers; FROM no_such_table"))
    with pytest.raises(duckdb.CatalogException):
        next_release.read()
    assert next_release.path.read_bytes() == before
    assert list((tmp_path / "snapshots").iterdir()) == []


def test_a_file_that_is_no_warehouse_is_refused(tmp_path):
    duckdb.connect(tmp_path / "warehouse.duckdb").close()
    with pytest.raises(UserError, match="not a Tailwatch warehouse"):
        Store(tmp_path).read()


def test_every_command_refuses_a_newer_format_untouched(stored):
    store = Store(stored.home)
    with store.write_lock():
        store.draft().execute("UPDATE warehouse_format SET version = version + 1")
        store.publish()
    before = store.path.read_bytes(), sorted(stored.home.glob("snapshots/*"))
    for command in (["run"], ["status"], ["sql", "SELECT 1"], ["demo"], ["ui"]):
        finished = stored(*command)
        assert finished.code == 2
        assert f"format version {current_format() + 1}, which is newer" in finished.err
    assert (store.path.read_bytes(), sorted(stored.home.glob("snapshots/*"))) == before
