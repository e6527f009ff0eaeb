"""The schedule and the sensors, tick by tick, with the runs they ask for carried out."""

import datetime as dt
from types import SimpleNamespace
from unittest import mock
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from assets.engine.names import SCHEDULE
from orchestration.automation import deadlines, run_requests
from orchestration.instance.config import open_instance
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import assert_same_rows, new_york, span

ENABLED = "[schedule]\nenabled = true\n"


@pytest.fixture(autouse=True)
def files_settle_at_once(monkeypatch):
    monkeypatch.setattr(run_requests, "_SETTLE_SECONDS", 0)


@pytest.fixture
def instance(product):
    with open_instance(product.home) as instance:
        yield instance


def tick(product, at):
    definitions = product.definitions()
    context = dg.build_schedule_context(
        scheduled_execution_time=at, repository_def=definitions.get_repository_def()
    )
    return definitions.resolve_schedule_def(SCHEDULE).evaluate_tick(context).run_requests


def catch_up(product, instance, now):
    """Tick until the sensor has nothing to do. Returns what it ran, and its last words."""
    with mock.patch.object(deadlines, "now", lambda: now):
        return product.sense(instance, "catch_up")


@pytest.mark.parametrize(
    ("settings", "cron", "zone", "at", "day"),
    [
        ("", "0 18 * * *", "America/New_York", "2024-07-03 18:00", "2024-07-03"),
        ("", "0 18 * * *", "America/New_York", "2024-07-04 18:00", None),
        ("", "0 18 * * *", "America/New_York", "2024-07-06 18:00", None),
        ("", "0 18 * * *", "America/New_York", "2024-03-11 18:00", "2024-03-11"),
        (
            "[calendar]\nname = 'XTKS'",
            "30 17 * * *",
            "Asia/Tokyo",
            "2024-07-04 17:30",
            "2024-07-04",
        ),
        ("[calendar]\nname = '24/7'", "0 2 * * *", "UTC", "2024-07-07 02:00", "2024-07-06"),
        (
            "[schedule]\nminutes_after_close = 840",
            "0 6 * * *",
            "America/New_York",
            "2024-07-06 06:00",
            "2024-07-05",
        ),
        (
            "[schedule]\nminutes_after_close = 840",
            "0 6 * * *",
            "America/New_York",
            "2024-07-08 06:00",
            None,
        ),
    ],
)
def test_it_runs_each_trading_day_after_its_close(product, settings, cron, zone, at, day):
    product.configure(settings)
    schedule = product.definitions().resolve_schedule_def(SCHEDULE)
    assert (schedule.cron_schedule, schedule.execution_timezone) == (cron, zone)
    assert schedule.default_status == dg.DefaultScheduleStatus.STOPPED
    requests = tick(product, dt.datetime.fromisoformat(at).replace(tzinfo=ZoneInfo(zone)))
    assert list(map(span, requests)) == ([(day, day)] if day else [])


@pytest.mark.slow
def test_it_takes_along_the_days_missed_since_the_last(
    product, having_run, instance, baseline, market
):
    product.set_up(market, ENABLED)
    having_run(FIRST)
    (request,) = tick(product, new_york(f"{MIDDLE} 18:00"))
    assert span(request) == ("2024-10-29", MIDDLE)
    assert product.launch(instance, request).success
    assert_same_rows(product.results(), baseline.results(f"date <= '{MIDDLE}'"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arrived", "message"),
    [("date < @LAST", "the feed is late"), ("date < @LAST or issuer_id < 'SYN04'", "3 of the 14")],
)
def test_a_bad_feed_fails_its_check_and_runs_when_it_is_whole(
    product, having_run, instance, baseline, market, arrived, message
):
    tables = known_on(market, LAST)
    product.set_up(
        tables | {"prices": tables["prices"].query(arrived.replace("@LAST", repr(LAST)))}, ENABLED
    )
    having_run("2024-11-12")
    (request,) = tick(product, new_york(f"{LAST} 18:00"))
    result = product.launch(instance, request)
    (check,) = result.get_asset_check_evaluations()
    assert (result.success, check.check_name, check.passed) == (False, "feed", False)
    assert message in check.description
    assert product.days("issuer_daily") == ["2024-11-12"]

    assert catch_up(product, instance, new_york(f"{LAST} 18:01")) == ([], "No day is missing.")
    ran, reason = catch_up(product, instance, new_york(f"{LAST} 18:30"))
    assert ran == ["read_input"]
    assert message in reason
    assert catch_up(product, instance, new_york(f"{LAST} 19:00"))[0] == []
    product.supply(tables)
    assert catch_up(product, instance, new_york(f"{LAST} 21:00")) == (
        ["read_input", (LAST, LAST)],
        "No day is missing.",
    )
    assert_same_rows(product.results(), baseline.results("date >= '2024-11-12'"))
    product.assert_dagster_agrees()


@pytest.mark.slow
def test_gaps_are_caught_up_as_far_back_as_set_and_only_while_the_schedule_is_on(
    product, having_run, instance, market
):
    product.set_up(market)
    having_run(FIRST, "2024-11-11")
    now = new_york("2024-11-14 09:00")
    assert catch_up(product, instance, now) == ([], "The schedule is off.")
    product.set_up(market, ENABLED + "catch_up_days = 4\n")
    ran, _ = catch_up(product, instance, now)
    assert ran == ["read_input", ("2024-11-07", "2024-11-08"), ("2024-11-12", LAST)]


@pytest.mark.slow
def test_an_unattended_run_never_publishes_a_day_that_has_lost_its_pds(
    product, having_run, instance, market, monkeypatch
):
    product.set_up(market, ENABLED)
    having_run("2024-11-12")
    product.supply(market | {"prices": market["prices"].query(f"'2024-11' < date <= '{LAST}'")})
    now = new_york(f"{LAST} 19:00")
    ran, reason = catch_up(product, instance, now)
    assert (ran[1:], "will be tried again" in reason) == ([(LAST, LAST)], True)
    monkeypatch.setattr(run_requests, "_RETRY_MINUTES", (0, 5))
    assert catch_up(product, instance, now)[0] == [(LAST, LAST)]
    finished = product("run")
    assert finished.code == 2
    assert f"0 issuers would have a PD on {LAST}" in finished.err
    assert product.days() == ["2024-11-12"]
    assert product("run", "--to", LAST).code == 0


def test_files_that_are_still_being_written_are_left_alone(product, instance, market, monkeypatch):
    monkeypatch.setattr(run_requests, "_SETTLE_SECONDS", 600)
    product.set_up(market, ENABLED)
    ran, reason = catch_up(product, instance, new_york(f"{LAST} 19:00"))
    assert (ran, reason) == ([], "The input files are still changing.")


@pytest.mark.slow
def test_a_sensor_redoes_stale_days(stored, product, market):
    def until_quiet():
        ran, reason = stored.sense(instance, "redo_stale", definitions)
        assert reason == "No day is stale."
        assert all(run.is_success for run in instance.get_runs())
        return ran

    stored.set_up(market, "[schedule]\nredo_stale = true\n")
    definitions = stored.definitions()
    sensor = definitions.resolve_sensor_def("redo_stale")
    assert sensor.default_status == dg.DefaultSensorStatus.RUNNING
    with open_instance(stored.home) as instance:
        assert until_quiet() == ["read_input"]
        market["prices"].loc[market["prices"]["date"] == "2024-11-12", "close"] *= 0.9
        stored.supply(market)
        assert until_quiet() == ["read_input", ("2024-11-12", LAST)]
        with (stored.home / "tailwatch.toml").open("a") as file:
            file.write("[alerts]\nwatch = 0.001\n")
        assert until_quiet() == [(FIRST, LAST)]
    product.set_up(market, "[alerts]\nwatch = 0.001\n")
    product.run(None, FIRST, LAST)
    assert_same_rows(stored.results(), product.results())


def test_a_tick_in_a_home_of_history_says_why_it_skips(stored):
    definitions = stored.definitions()
    context = dg.build_schedule_context(
        scheduled_execution_time=new_york("2025-06-02 18:00"),
        repository_def=definitions.get_repository_def(),
    )
    answer = definitions.resolve_schedule_def(SCHEDULE).evaluate_tick(context)
    assert answer.run_requests == []
    assert "2025-06-02 is not run, because the input folder held only hi" in answer.skip_message


@pytest.mark.parametrize(
    ("newest_first", "minutes"),
    [("F", 5), ("FSSS", 5), ("FFSF", 30), ("FFF", 120), ("FFFF", 480), ("SFFF", 0), ("", 0)],
)
def test_the_wait_before_another_try_counts_only_the_latest_failures(newest_first, minutes):
    def may_try_after(waited):
        at = dt.datetime.now(dt.UTC) - dt.timedelta(minutes=waited)
        runs = [SimpleNamespace(is_success=result == "S") for result in newest_first]
        records = [SimpleNamespace(dagster_run=run, update_timestamp=at) for run in runs]
        return run_requests._is_retry_due(records)

    assert may_try_after(minutes + 0.5)
    assert not minutes or not may_try_after(minutes - 0.5)
