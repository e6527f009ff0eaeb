"""Nothing fails in silence."""

import asyncio
import datetime as dt
import errno
import json

import dagster as dg
import pytest
from dagster._core.definitions.freshness_evaluator import CronFreshnessPolicyEvaluator
from dagster._core.loader import LoadingContextForTest
from dagster._core.test_utils import freeze_time

from orchestration.automation import deadlines
from orchestration.instance.config import open_instance
from orchestration.notifications import notices
from tests.market import LAST
from tests.product import SMALL_POOLS, new_york, tailwatch


@pytest.fixture
def clock(monkeypatch):
    return lambda text: monkeypatch.setattr(deadlines, "now", lambda: new_york(text))


def told(receiver):
    return [(alert["kind"], alert["date"]) for alert in receiver.received]


@pytest.mark.parametrize(
    ("at", "settings", "code", "due"),
    [
        ("2024-11-14 21:59", "", 0, LAST),
        ("2024-11-14 22:00", "", 3, "2024-11-14"),
        ("2024-11-17 23:00", "", 3, "2024-11-15"),
        ("2024-11-15 09:00", "[schedule]\ngrace_minutes = 960", 0, LAST),
        ("2024-11-15 09:00", "[calendar.holidays]\nNYSE = [2024-11-14]", 0, LAST),
    ],
)
def test_a_monitor_gets_an_exit_code(stored, clock, at, settings, code, due):
    stored.configure(settings)
    clock(at)
    finished = stored("status", "--check", "--format", "json")
    assert finished.code == code
    assert json.loads(finished.out) == {
        "due": due,
        "published": LAST,
        "priced": "2024-12-31",
        "late": code == 3,
    }


def test_a_home_without_a_warehouse_is_late(tmp_path):
    finished = tailwatch("status", "--check", "--home", tmp_path / "none")
    assert (finished.code, "nor is any other day" in finished.out) == (3, True)
    assert not (tmp_path / "none").exists()


def test_the_freshness_policy_says_what_the_monitor_does(stored, clock):
    stored.configure(SMALL_POOLS + "[calendar.holidays]\nXNYS = [2024-11-14]\n")
    definitions = stored.definitions()
    node = definitions.resolve_asset_graph().get(dg.AssetKey("on_time"))
    with open_instance(stored.home) as instance:
        for at, state in [
            ("2024-11-13 21:45", "PASS"),
            ("2024-11-14 12:00", "PASS"),
            ("2024-11-14 22:01", "PASS"),
            ("2024-11-15 21:45", "PASS"),
            ("2024-11-15 22:01", "FAIL"),
        ]:
            clock(at)
            with freeze_time(new_york(at)):
                stored.sense(instance, "upkeep", definitions)
                evaluate = CronFreshnessPolicyEvaluator().evaluate_freshness
                assert asyncio.run(evaluate(LoadingContextForTest(instance), node)) == state
            assert stored("status", "--check").code == {"PASS": 0, "FAIL": 3}[state]
        assert len(instance.fetch_materializations(node.key, limit=9).records) == 2


def test_the_sensor_tells_once_of_each_late_day_and_of_a_failed_run(
    stored, receiver, mailbox, clock
):
    def tick(at):
        clock(at)
        return stored.sense(instance, "upkeep", definitions)[1]

    settings = f'data = "missing"\n{SMALL_POOLS}{receiver.settings}{mailbox.settings()}'
    stored.configure(settings)
    definitions = stored.definitions()
    with open_instance(stored.home) as instance:
        assert tick("2024-11-14 22:30") == "0 alerts sent."
        stored.configure(settings + "[schedule]\nenabled = true")
        assert [tick("2024-11-14 22:30") for _ in range(2)] == ["2 alerts sent.", "0 alerts sent."]
        assert told(receiver) == [("late", "2024-11-14")]
        for started_by, sent in (("dagster", 0), ("schedule", 2), ("catch_up", 0)):
            request = dg.RunRequest(
                job_name="read_input", tags={"tailwatch/started_by": started_by}
            )
            assert not stored.launch(instance, request, definitions).success
            assert tick("2024-11-15 09:00") == f"{sent} alerts sent."
        assert tick("2024-11-15 22:00") == "2 alerts sent."
    assert [kind for kind, _ in told(receiver)] == ["late", "failure", "late"]
    assert "missing" in receiver.received[1]["message"]
    assert "Error" not in receiver.received[1]["message"]
    assert mailbox.received[1]["Subject"].endswith("a run has failed")


@pytest.mark.parametrize("disk_is_full", [False, True])
def test_a_daily_command_that_fails_says_so_once(product, receiver, monkeypatch, disk_is_full):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    if disk_is_full:
        monkeypatch.setattr(notices, "write_whole", full)
    product.configure(f'data = "missing"\n{receiver.settings}faults = false')
    assert (product("run").code, receiver.received) == (2, [])
    product.configure(f'data = "missing"\n{receiver.settings}')
    assert (product("run", "--to", LAST).code, receiver.received) == (2, [])
    first, _ = product("run"), product("run")
    (alert,) = receiver.received
    assert first.err.partition("Error: ")[2].strip() in alert["message"]


@pytest.mark.slow
def test_a_daily_command_tells_of_a_feed_that_has_stopped(crashed, receiver, clock, monkeypatch):
    monkeypatch.setattr("warehouse.calendar.Calendar.today", lambda _: dt.date(2024, 11, 15))
    clock("2024-11-15 22:30")
    finished = crashed("run")
    assert (finished.code, "The feed may have stopped" in finished.err) == (0, True)
    assert told(receiver)[-1] == ("late", "2024-11-15")
