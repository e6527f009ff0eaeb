"""`tailwatch demo`: runs the whole pipeline on a synthetic market."""

import datetime as dt
import shlex
from pathlib import Path

from assets.engine.catalog import daily_assets
from orchestration.demo.book import synthetic_book
from orchestration.demo.synthetic import CRISIS_SECTOR, synthetic_market, write_market
from orchestration.output.terminal import say
from orchestration.reporting.close_summary import print_close
from orchestration.reporting.report import write_report
from orchestration.reporting.summary import print_risks, print_run_summary
from orchestration.resources import open_home
from orchestration.runs.backfill import materialize
from orchestration.runs.closing import Closer
from orchestration.runs.days import Period
from orchestration.runs.request import RunOptions
from orchestration.settings import load_settings
from warehouse.errors import UserError
from warehouse.home import DEMO_FOLDER, REPORTS, find_home, is_demo
from warehouse.read.closes import CloseReader, latest_closes
from warehouse.read.inputs import Reader
from warehouse.read.summaries import riskiest_issuers
from warehouse.store.snapshots import Store

_HISTORY = (dt.date(2020, 1, 1), dt.date(2024, 12, 31))
_ISSUERS, _SEED = 72, 1
_DAYS_SHOWN, _DAILY_DAYS = 150, 25
"""The demo covers `_DAYS_SHOWN` trading days: weekly at first, daily for the last `_DAILY_DAYS`."""
_PERIOD_ENDS = (dt.date(2024, 9, 30), dt.date(2024, 11, 30))
"""The accounting periods that the demo closes. The second ends on a Saturday."""


def run_demo(home: Path, command: str) -> None:
    """Generate the market, run the pipeline and print the results.

    `command` is how the user invoked Tailwatch, for use in the suggested next commands.
    """
    settings, store = load_settings(home), Store(home)
    folder = settings.data
    if store.path.exists():
        with store.read() as warehouse:
            folder = Reader(warehouse).last_data_folder() or folder
    if folder and not is_demo(folder):
        raise UserError(
            f"{home} is already used for the data in {folder}, and synthetic results would mix "
            "with yours. Give the demo a home of its own: tailwatch demo --home DIR"
        )
    calendar = settings.calendar.load()
    dates = calendar.dates[calendar.between(*_HISTORY)]
    say(f"Generating a synthetic market of {_ISSUERS} issuers.")
    market = synthetic_market(dates, _ISSUERS, _SEED)
    book = synthetic_book(market["issuers"]["issuer_id"].to_numpy(object), dates, _SEED)
    write_market(market | book, home / DEMO_FOLDER)
    first, last_weekly, recent, last = (
        dates[-i].item() for i in (_DAYS_SHOWN, _DAILY_DAYS + 1, _DAILY_DAYS, 1)
    )
    materialize(home, RunOptions(DEMO_FOLDER, first, last_weekly, every=Period.WEEK), say)
    materialize(home, RunOptions(DEMO_FOLDER, recent), say)
    _close_periods(home)
    page = write_report(open_home(home), None, None, home / REPORTS / "demo.html")

    print(
        f"\nSYNTHETIC DATA: {_ISSUERS} made-up issuers, {first} to {last}, with a crisis and "
        f"defaults in {CRISIS_SECTOR}.\n"
        "The figures say nothing about real firms or about the models' accuracy.\n"
    )
    with store.read() as warehouse:
        print_run_summary(warehouse, [each.table for each in daily_assets().values()], first, last)
        print_risks(warehouse, last)
        print()
        print_close(
            CloseReader.latest(warehouse, _PERIOD_ENDS[-1]), is_dry_run=False, as_json=False
        )
        riskiest = riskiest_issuers(warehouse)[0][0]
    where = "" if home == find_home() else f" --home {shlex.quote(str(home))}"
    history = f"FROM sector_warnings WHERE sector = '{CRISIS_SECTOR}' ORDER BY date"
    print(
        f"\nOpen the report in a browser: {page}\n\nTry next:\n\n"
        f"  {command} explain{where} {riskiest}\n"
        f"  {command} what-if{where} {riskiest} --share -30%\n"
        f"  {command} export{where} --date {_PERIOD_ENDS[-1]}\n"
        f'  {command} sql{where} "FROM watchlist"\n'
        f'  {command} sql{where} "{history}"\n'
        f"  {command} ui{where}\n"
        f"  {command} run{where} --data YOUR_FOLDER\n\n"
        f"Lay out your folder like {home / DEMO_FOLDER}; only prices are required."
    )


def _close_periods(home: Path) -> None:
    with Store(home).read() as warehouse:
        closed = {close["period_end"] for close in latest_closes(warehouse)}
    for period_end in (day for day in _PERIOD_ENDS if day not in closed):
        with Closer(home, period_end).close(restate="", accept=""):
            say(f"Closed the period that ends on {period_end}.")
