"""A draft is always the published warehouse, however it was made, and making it harms nobody."""

import os
import shutil
import subprocess
import sys
import threading

import duckdb
import numpy as np
import pytest

from warehouse.errors import UserError
from warehouse.store import copying, snapshots, spare
from warehouse.store.snapshots import Store

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
SUMMARY = "SELECT count(*), bit_xor(hash(big)) FROM big"


def change(store, *statements):
    with store.write_lock():
        for statement in statements:
            store.draft().execute(statement)
        expected = store.draft().execute(SUMMARY).fetchall()
        store.publish()
    store._spare.wait()
    return expected


def summary(store):
    with store.read() as warehouse:
        return warehouse.execute(SUMMARY).fetchall()


def rows(count):
    return f"SELECT range AS n, random() AS x, random() AS y FROM range({count})"


def assert_draft_is_the_published_file(store):
    with store.write_lock():
        assert store.draft().execute(SUMMARY).fetchall() == summary(store)
        draft = store.home / "snapshots/draft/warehouse.duckdb"
        assert draft.read_bytes() == store.path.read_bytes()


@pytest.fixture
def compared(monkeypatch):
    """For each comparison of blocks: the bytes written, and whether a run had to wait for it."""
    found = []

    def compare(*files):
        found.append(
            (copying.copy_differing_blocks(*files), threading.current_thread().name != "spare")
        )

    monkeypatch.setattr(spare, "copy_differing_blocks", compare)
    return found


@pytest.fixture
def store(tmp_path, monkeypatch, compared):
    monkeypatch.setattr(snapshots, "WORTH_REUSING", 0)
    monkeypatch.setattr(snapshots, "reflink", lambda *_: False)
    monkeypatch.setattr(spare, "_GRACE_SECONDS", 0.02)
    store = Store(tmp_path / "home")
    store.home.mkdir()
    change(store, f"CREATE TABLE big AS {rows(1_000_000)}")
    change(store, "INSERT INTO big VALUES (1, 2, 3)")
    compared.clear()
    return store


@pytest.mark.parametrize("sizes", [(0, 10), (700_000, 300_001), (262_144, 900_000), (5, 0)])
def test_comparing_blocks_makes_any_file_equal_another(tmp_path, sizes):
    content = np.random.default_rng(0).bytes(max(sizes))
    source, target = tmp_path / "source", tmp_path / "target"
    source.write_bytes(content[: sizes[0]])
    target.write_bytes(b"?" + content[1 : sizes[1]])
    copying.copy_differing_blocks(source, target)
    assert target.read_bytes() == source.read_bytes()


def test_blocks_are_compared_only_after_publishing_and_few_are_written(store, compared):
    expected = change(store, "INSERT INTO big VALUES (4, 5, 6)")
    ((written, run_waited),) = compared
    assert 0 < written < store.path.stat().st_size / 4
    assert not run_waited
    assert summary(store) == expected
    assert len(list((store.home / "snapshots").iterdir())) == 2


def test_a_dropped_draft_that_wrote_no_block_serves_again_as_it_is(store, compared):
    with store.write_lock():
        store.draft().execute("DELETE FROM big WHERE n < 10")
    assert_draft_is_the_published_file(store)
    assert not compared


@pytest.mark.parametrize("copy", [shutil.copyfile, shutil.copy2])
def test_a_run_continues_from_a_backup_that_was_copied_over_the_published_file(
    store, tmp_path, copy
):
    other = Store(shutil.copytree(store.home, tmp_path / "other", symlinks=True))
    change(store, "UPDATE big SET x = 9 WHERE n < 1000")
    restored = change(other, "UPDATE big SET x = 1 WHERE n < 1000")
    store.path.chmod(0o644)
    copy(other.path, store.path)
    assert_draft_is_the_published_file(store)
    assert change(store) == restored


def test_a_restore_that_keeps_the_size_and_the_time_of_modification_is_noticed(store, tmp_path):
    other = Store(shutil.copytree(store.home, tmp_path / "other", symlinks=True))
    for each, value in ((store, 9), (other, 1)):
        restored = change(each, f"UPDATE big SET x = {value} WHERE n = 5")
    before = store.path.stat()
    store.path.chmod(0o644)
    shutil.copyfile(other.path, store.path)
    os.utime(store.path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert store.path.stat().st_size == before.st_size
    assert change(store) == restored


def test_a_restore_during_a_run_is_not_overwritten(store, tmp_path):
    backup, restored = shutil.copyfile(store.path, tmp_path / "backup"), summary(store)
    change(store, "DELETE FROM big WHERE n < 5")
    with store.write_lock():
        store.draft().execute("DELETE FROM big")
        store.path.chmod(0o644)
        shutil.copyfile(backup, store.path)
        with pytest.raises(UserError, match="was replaced while this run was under way"):
            store.publish()
    assert change(store) == restored


def test_a_spare_that_someone_has_overwritten_is_compared_again(store, empty_warehouse):
    shutil.copyfile(empty_warehouse, store.home / "snapshots/spare/warehouse.duckdb")
    assert_draft_is_the_published_file(store)


@pytest.mark.slow
def test_any_history_of_changes_and_dropped_drafts_is_caught_up_with(store, compared):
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
        assert_draft_is_the_published_file(store)
        with store.write_lock():
            draft = store.draft()
            assert draft.execute(SUMMARY).fetchall() == expected
            for statement in rng.choice(statements, rng.integers(4)):
                draft.execute(str(statement))
            if rng.random() < 0.7:
                expected = draft.execute(SUMMARY).fetchall()
                store.publish()
    assert {run_waited for _, run_waited in compared} == {False, True}


@pytest.mark.parametrize("holder", ["duckdb", "another process", "a hard link"])
def test_a_generation_that_someone_holds_is_never_changed(store, holder, tmp_path, compared):
    held, before = store.published(), store.published().read_bytes()
    if holder == "duckdb":
        reader = duckdb.connect(store.path, read_only=True)
        expected = reader.execute(SUMMARY).fetchall()
    elif holder == "another process":
        command = ["sh", "-c", 'exec 3<"$0"; echo; read go; cat <&3', held]
        reader = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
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
    assert compared


def test_with_reflinks_no_spare_is_kept(store, monkeypatch, compared):
    monkeypatch.setattr(snapshots, "reflink", lambda *files: bool(shutil.copyfile(*files)))
    assert change(store, "DELETE FROM big WHERE n < 5") == summary(store)
    assert not compared
    assert not (store.home / "snapshots/spare").exists()


def test_a_reflink_is_a_whole_copy_or_leaves_no_file(tmp_path):
    (source := tmp_path / "source").write_bytes(b"warehouse")
    is_linked = copying.reflink(source, target := tmp_path / "target")
    assert target.read_bytes() == b"warehouse" if is_linked else not target.exists()
