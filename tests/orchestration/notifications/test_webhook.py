import dagster as dg
import pytest

from orchestration.instance.config import open_instance
from orchestration.notifications.delivery import deliver
from orchestration.settings import load_settings
from tests.market import CRASH, HOSTILE_NAME, LAST
from warehouse.errors import UserError
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Channel


def alert_ids(product, day):
    return list(product.query("SELECT alert_id FROM alerts WHERE date = ?", day)["alert_id"])


def received(receiver):
    return [alert["key"] for alert in receiver.received]


@pytest.mark.slow
def test_the_daily_run_sends_each_alert_once_and_writes_the_report(crashed, receiver):
    receiver.replies = [503, 429]
    assert crashed("run").code == 0
    reports = crashed.home / "reports"
    assert not reports.exists()
    reports.mkdir()
    for name in ("2024-01-02.html", "2024-01-03.html", "mine.html"):
        (reports / name).touch()
    settings = (crashed.home / "tailwatch.toml").read_text()
    crashed.configure(settings.replace("enabled = false", "keep = 2"))
    assert f"{CRASH}.html" in crashed("run", "--force").out
    kept = {"2024-01-03.html", f"{CRASH}.html", "latest.html", "mine.html"}
    assert {path.name for path in reports.iterdir()} == kept
    assert "&lt;!channel&gt;" in (reports / "latest.html").read_text()
    assert received(receiver) == alert_ids(crashed, CRASH)
    assert {alert["kind"] for alert in receiver.received} == {"sector", "stage", "watchlist"}
    own = [alert for alert in receiver.received if alert["issuer_id"] == "SYN10"]
    (joined,) = (alert for alert in own if alert["kind"] == "watchlist")
    assert (joined["name"], joined["date"]) == (HOSTILE_NAME, CRASH)
    assert joined["pd"] == crashed.value("SELECT pd FROM watchlist WHERE issuer_id = 'SYN10'")
    assert joined["text"].startswith(f"Tailwatch, {CRASH}: &lt;!channel&gt; &amp; 'Sons' joined")


@pytest.mark.slow
def test_a_backfill_sends_nothing(crashed, receiver):
    crashed.run(None, LAST, CRASH)
    tags = {f"dagster/asset_partition_range_{end}": CRASH for end in ("start", "end")}
    with open_instance(crashed.home) as instance:
        assert crashed.launch(instance, dg.RunRequest(tags=tags)).success
    assert crashed("run", "--stale").code == 0
    assert alert_ids(crashed, CRASH)
    assert (receiver.received, crashed.status()["alerts_pending"]) == ([], 0)


@pytest.mark.slow
def test_alerts_wait_out_a_failing_webhook_and_its_address_stays_secret(crashed, receiver):
    def upkeep():
        with open_instance(crashed.home) as instance:
            sensor = crashed.definitions().resolve_sensor_def("upkeep")
            return sensor.evaluate_tick(dg.build_sensor_context(instance)).skip_message

    receiver.replies = [500] * 3
    finished = crashed("run")
    assert (finished.code, "status 500" in finished.err) == (0, True)
    first, *others = alert_ids(crashed, CRASH)
    assert crashed.status()["alerts_pending"] == 1 + len(others)
    crashed.run(None, LAST)
    assert receiver.received == []

    receiver.replies = [400]
    assert "status 400" in upkeep()
    assert received(receiver) == others
    assert [upkeep(), upkeep()] == ["1 alerts sent.", "0 alerts sent."]
    assert received(receiver) == [*others, first]
    assert "secret-token" not in finished.err + "".join(crashed.query("FROM runs")["settings"])


@pytest.mark.slow
def test_a_webhook_that_is_down_loses_nothing(crashed, receiver, port):
    settings = (crashed.home / "tailwatch.toml").read_text()
    crashed.configure(settings.replace(f":{receiver.server_port}/", f":{port}/"))
    finished = crashed("run")
    assert "could not be reached" in finished.err
    assert "secret-token" not in finished.err
    crashed.configure(settings)
    assert "Up to date" in crashed("run").out
    assert received(receiver) == alert_ids(crashed, CRASH)


@pytest.mark.slow
def test_pds_and_alerts_are_out_before_the_diagnostics_and_stay_if_they_fail(
    crashed, receiver, monkeypatch
):
    def fail(*_):
        raise UserError(f"{len(receiver.received)} alerts were out")

    with monkeypatch.context() as patch:
        patch.setattr("assets.validation.steps.diagnose", fail)
        finished, alerts = crashed("run"), alert_ids(crashed, CRASH)
    assert finished.code == 2
    assert f"{len(alerts)} alerts were out" in finished.err
    assert received(receiver)[:-1] == alerts != []
    assert "alerts were out" in receiver.received[-1]["message"]
    assert set(receiver.received[-1]) == set(receiver.received[0])
    assert crashed.days("headline_pds")[-1] == crashed.days("watchlist_days")[-1] == CRASH
    # The same command does what is left, and the failed run is not told of again.
    assert (crashed("run").code, crashed.days("diagnosed")) == (0, [CRASH])
    assert len(receiver.received) == len(alerts) + 1


def test_an_alert_that_nobody_takes_expires_and_is_counted(stored, receiver):
    store = Store(stored.home)
    with store.write_lock():
        store.draft().execute("""
            INSERT INTO runs (run_id, run_number, published_at)
            SELECT age::VARCHAR, -age, (now() AT TIME ZONE 'UTC') - age * INTERVAL 1 DAY
            FROM unnest([29, 31]) AS ages(age);
            INSERT INTO alert_outbox
            SELECT run_id, '2024-11-13', run_id,
                to_json({alert_id: run_id, date: '2024-11-13', message: ''}), true, false
            FROM runs WHERE run_number < 0
        """)
        store.publish()
    status = stored.status()
    assert (status["alerts_pending"], status["alerts_expired"]) == (1, 1)
    for days, arrived in ((30, ["29"]), (40, ["29", "31"])):
        stored.configure(f"{receiver.settings}[retention]\nalert_days = {days}")
        assert deliver(stored.home, load_settings(stored.home), Channel.WEBHOOK) == (1, None)
        assert received(receiver) == arrived
