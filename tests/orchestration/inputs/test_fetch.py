"""`tailwatch fetch` with the real yfinance, against servers on loopback."""

import datetime as dt
import socket
import threading
from zoneinfo import ZoneInfo

import dagster as dg
import numpy as np
import pandas as pd
import pytest

from tests.feeds import ZONE, Feeds
from tests.product import SMALL_POOLS

CONTACT = "Credit desk desk@example.com"


@pytest.fixture
def feeds(monkeypatch):
    def loopback_only(host, *rest, **more):
        assert host in ("127.0.0.1", "localhost", None, ""), host
        return resolve(host, *rest, **more)

    resolve = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    with Feeds() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(product, feeds):
    product.configure(f'{SMALL_POOLS}{feeds.settings}contact = "{CONTACT}"\nseries = ["DGS1"]\n')

    def fetch(*options, code=0):
        feeds.requests.clear()
        finished = product("fetch", "--into", product.data, *options)
        assert finished.code == code, finished.err
        return finished.out + finished.err

    return fetch


def kept(product, table, name=None):
    return pd.read_csv(product.data / table / "imported" / f"{name or table}.csv")


def contents(product):
    return {path: path.read_bytes() for path in product.data.rglob("*") if path.is_file()}


def test_tickers_become_a_folder_that_gives_a_structural_pd(product, feeds, fetch):
    fetch("acme")
    product.run(None, feeds.today, select="qgaussian_fits")
    row = product.query("FROM issuer_daily").iloc[0]
    assert (row["name"], row.sector, row.total_liabilities) == ("Acme Corp", "Energy", 600)
    assert row.market_cap == pytest.approx(101 * feeds.closes[feeds.today])
    assert set(product.query("FROM qgaussian_fits")["status"]) == {"ok"}
    assert product.value("SELECT DISTINCT index_id FROM indices") == "^GSPC"
    assert list(product.query("FROM macro ORDER BY date")["value"]) == [0.0465, 0.047]


def test_a_later_fetch_asks_only_for_what_is_new(product, feeds, fetch):
    fetch("ACME")
    assert "already has all of this data" in fetch()
    feeds.today = "2024-03-08"
    fetch()
    starts = [int(r.query["period1"]) for r in feeds.asked("ACME") if "period1" in r.query]
    assert [pd.Timestamp(start, unit="s").date() for start in starts] == [dt.date(2024, 2, 16)]
    assert feeds.asked("companyfacts") == []
    assert list(kept(product, "prices", "ACME")["close"]) == list(feeds.closes[: feeds.today])
    feeds.filings["2024-05-01"] = [("Assets", 1100, "2024-03-31")]
    fetch("--only", "statements")
    assert kept(product, "fundamentals")["total_assets"].max() == 1100


def test_a_new_split_rewrites_past_closes_and_leaves_past_market_caps(product, feeds, fetch):
    fetch("ACME", "--only", "prices,statements")
    feeds.today, feeds.splits = "2024-03-08", {"2024-03-06": 4}
    fetch("--only", "prices")
    assert list(kept(product, "prices", "ACME")["close"]) == list(feeds.closes[: feeds.today] / 4)
    assert set(kept(product, "fundamentals")["shares_outstanding"].dropna()) == {400, 404}


@pytest.mark.parametrize("reply", [(200, ""), (200, "{}"), (200, "<html>Sorry</html>"), (500, "")])
def test_an_empty_or_failed_reply_loses_nothing(product, feeds, fetch, reply):
    fetch("ACME")
    before = contents(product)
    feeds.filings["2024-05-01"] = [("Assets", 1100, "2024-03-31")]
    feeds.faults = {part: [reply] * 20 for part in ("chart", "companyfacts", "fredgraph")}
    told = fetch(code=1)
    assert all(f"{what}: " in told for what in ("prices of ACME", "statements of ACME", "of DGS1"))
    assert contents(product) == before


def test_one_failing_ticker_stops_no_other_and_is_not_remembered(product, fetch, tmp_path):
    (tmp_path / "list.txt").write_text("Ticker\r\nGONE\r\nACME # ours\r\n", "utf-16")
    told = fetch("--tickers", tmp_path / "list.txt", "--only", "prices", code=1)
    assert "prices of GONE: Yahoo has no closes" in told
    assert (product.data / "tickers.txt").read_text() == "ACME\n"


def test_the_sec_is_told_who_asks_and_is_given_the_time_that_it_asks_for(feeds, fetch):
    feeds.faults = {"submissions": [(429, "")], "companyfacts": [(503, "")]}
    fetch("ACME", "--only", "statements")
    assert all(request.agent.endswith(CONTACT) for request in feeds.requests)
    waits = np.diff([request.time for request in feeds.requests])
    assert len(waits) == 4
    assert waits[1] >= 1
    assert waits.sum() >= 1 + 2 * 0.1


def test_a_service_that_refuses_is_left_alone(feeds, fetch):
    feeds.faults = {"company_tickers": [(403, "")]}
    assert "skipping the remaining 2" in fetch("ACME,B,C", "--only", "statements", code=1)
    assert len(feeds.requests) == 1


def test_a_revised_value_is_known_only_from_the_day_it_is_fetched(product, feeds, fetch):
    fetch("--only", "macro")
    feeds.rates["2024-01-16"] = "4.8"
    fetch("--only", "macro")
    rows = kept(product, "macro").query("date == '2024-01-16'")
    assert list(rows["value"]) == [0.047, 0.048]
    assert list(rows["available_on"] > "2025") == [False, True]


def test_freds_key_is_used_and_never_shown(product, feeds, fetch, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "secret")
    feeds.faults = {"observations": [(400, "")]}
    assert "secret" not in fetch("--only", "macro", code=1)
    fetch("--only", "macro")
    assert [request.query["api_key"] for request in feeds.requests] == ["secret"]
    assert list(kept(product, "macro")["value"]) == [0.0465, 0.047]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Name some tickers"),
        (["../x"], "not a ticker"),
        (["ACME", "--contact", ""], "fetch.contact"),
        (["ACME", "--only", "news"], "no feed 'news'"),
        (["ACME", "--from", "2999-01-04"], "in the future"),
    ],
)
def test_a_mistake_stops_it_before_any_request(feeds, fetch, options, message):
    assert message in fetch(*options, code=2)
    assert feeds.requests == []


def test_the_schedule_fetches_before_the_daily_run(product, feeds, fetch):
    fetch("ACME", "--only", "prices")
    settings = (product.home / "tailwatch.toml").read_text()
    product.configure(f'data = "{product.data}"\n{settings}before_schedule = true\n')
    definitions = product.definitions()
    schedule, daily = map(definitions.resolve_schedule_def, ("before_the_run", "after_the_close"))
    assert (schedule.cron_schedule, daily.cron_schedule) == ("0 17 * * *", "0 18 * * *")
    assert schedule.default_status is dg.DefaultScheduleStatus.RUNNING
    for day, runs in ((4, 0), (5, 1)):
        at = dt.datetime(2024, 7, day, 17, tzinfo=ZoneInfo(ZONE))
        tick = schedule.evaluate_tick(dg.build_schedule_context(scheduled_execution_time=at))
        assert len(tick.run_requests) == runs
    feeds.today = "2024-03-04"
    assert definitions.resolve_job_def("fetch").execute_in_process().success
    assert kept(product, "prices", "ACME")["date"].max() == feeds.today


def test_a_split_that_yahoo_applies_late_is_never_a_crash(product, feeds, fetch, scratch):
    def row():
        found = scratch.load(product.data).score(feeds.today).on(feeds.today).iloc[0]
        return found["volatility"], found["market_cap"]

    def expected():
        closes = feeds.closes[: feeds.today]
        return pytest.approx(
            (np.log(closes).diff()[-250:].std() * 250**0.5, 101 * closes.iloc[-1]), rel=1e-4
        )

    fetch("ACME", "--only", "prices,statements")
    feeds.today, feeds.splits, feeds.is_adjusted = "2024-03-08", {"2024-03-06": 4}, False
    fetch("--only", "prices")
    assert row() == expected()
    feeds.today = "2024-03-18"
    fetch("--only", "prices")
    feeds.today, feeds.is_adjusted = "2024-03-19", True
    fetch("--only", "prices")
    assert list(kept(product, "prices", "ACME")["close"]) == list(feeds.closes[: feeds.today] / 4)
    assert row() == expected()


YAHOO_ERROR = {"chart": {"result": None, "error": {"code": "Error", "description": "No."}}}


@pytest.mark.parametrize(("status", "words"), [(403, "Forbidden"), (401, "Unauthorized")])
def test_yahoo_is_left_alone_after_its_first_refusal(feeds, fetch, status, words):
    feeds.faults = {"/": [(status, YAHOO_ERROR)] * 1000}
    told = fetch(",".join(f"T{number}" for number in range(30)), "--only", "prices", code=1)
    assert f"Yahoo answered {status} {words}" in told
    assert "skipping the remaining 30" in told
    assert {request.path.rpartition("/")[2] for request in feeds.asked("chart")} <= {"T0"}


def test_an_error_of_yahoos_is_tried_again_and_then_named(product, feeds, fetch):
    fetch("ACME", "--only", "prices")
    # yfinance itself asks twice for each try.
    feeds.today, feeds.faults = "2024-03-04", {"chart/ACME": [(500, YAHOO_ERROR)] * 2}
    fetch("--only", "prices")
    assert kept(product, "prices", "ACME")["date"].max() == feeds.today
    feeds.faults = {"chart/ACME": [(500, YAHOO_ERROR)] * 20}
    assert "Yahoo answered 500 Internal Server Error" in fetch("--only", "prices", code=1)
    feeds.faults = {"chart/NEW": [(500, YAHOO_ERROR)] * 20}
    assert "NEW: Yahoo answered 500" in fetch("NEW", "--only", "prices", code=1)


@pytest.mark.parametrize("day", ["2024-01-15", "2024-01-17"])
def test_a_value_that_fred_lacked_is_known_from_the_day_it_is_fetched(product, feeds, fetch, day):
    fetch("--only", "macro")
    feeds.rates = dict(sorted((feeds.rates | {day: "4.6"}).items()))
    fetch("--only", "macro")
    assert kept(product, "macro").query("date == @day")["available_on"].item() > "2025"


def test_a_wrong_key_is_named_once(product, feeds, fetch, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "secret")
    settings = (product.home / "tailwatch.toml").read_text()
    product.configure(settings.replace('["DGS1"]', '["DGS1", "INDPRO", "UNRATE"]'))
    body = {"error_code": 400, "error_message": "The value for variable api_key is not registered."}
    feeds.faults = {"observations": [(400, body)] * 9}
    assert fetch("--only", "macro", code=1).count("does not accept the key") == 1
    assert len(feeds.requests) == 1


def test_only_common_shares_get_the_share_count(product, feeds, fetch):
    feeds.tickers = ["ACME", "ACME-B", "ACMEA", "ACME-PA", "ACME-WT", "ACMEW", "ACMEP", "XYZ"]
    told = fetch(*feeds.tickers, "--only", "statements")
    counts = kept(product, "fundamentals").groupby("issuer_id")["shares_outstanding"].count()
    assert set(counts.index[counts > 0]) == set(feeds.tickers[:3])
    assert told.count("does not seem to be a common share") == 5


def test_a_company_without_statements_keeps_its_name_and_sector(product, feeds, fetch):
    feeds.filings = {}
    assert "ACME: The SEC has no statements for this" in fetch("ACME", "--only", "statements")
    assert list(kept(product, "issuers").iloc[0])[:3] == ["ACME", "Acme Corp", "Energy"]
