"""`tailwatch fetch` and the job `fetch`: download public feeds into an input folder."""

import datetime as dt
import os
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from orchestration.inputs.importing import describe_changes
from orchestration.settings import Settings
from warehouse.errors import UserError
from warehouse.feeds.edgar import Edgar
from warehouse.feeds.fred import Fred
from warehouse.feeds.service import FetchError, RefusedError, RetryPolicy
from warehouse.feeds.yahoo import Yahoo
from warehouse.inputs.conventions import AUTO
from warehouse.inputs.decoding import find_encoding, open_text
from warehouse.inputs.files import reading
from warehouse.vendors import Delivery, ImportedFolder, open_folder

FEEDS = ("prices", "statements", "macro")
TICKERS_FILE = "tickers.txt"
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&-]{0,19}")
_MAX_CONSECUTIVE_FAILURES = 20

Update = Callable[[ImportedFolder, str], Delivery]


@dataclass
class FetchResult:
    """The outcome of a fetch: the lines to print, and the failures."""

    lines: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def read_tickers(path: Path) -> list[str]:
    """Read tickers from a file, separated by newlines, commas or spaces. # starts a comment."""
    with (
        reading(str(path)),
        open_text(path, find_encoding(str(path), path, AUTO, whole=True)) as file,
    ):
        words = re.findall(r"[^\s,;\"]+", re.sub(r"#[^\r\n]*", "", file.read()))
    return words[1:] if words and words[0].lower() in ("ticker", "tickers", "symbol") else words


def fetch(
    home: Path,
    settings: Settings,
    into: Path,
    asked: Sequence[str],
    say: Callable[[str], None],
    feeds: Collection[str] = FEEDS,
    first: dt.date | None = None,
) -> FetchResult:
    """Fetch the tickers in `asked`, or those listed in the folder if `asked` is empty.

    A ticker or series whose download fails keeps its existing rows.
    """
    listed = (
        _parse_tickers(read_tickers(into / TICKERS_FILE)) if (into / TICKERS_FILE).exists() else []
    )
    tickers = _parse_tickers(asked) or listed
    if not tickers and set(feeds) != {"macro"}:
        raise UserError(f"Name some tickers: {into} has no {TICKERS_FILE} from an earlier fetch.")
    plan, fetched, succeeded = (
        _plan(home, settings, tickers, feeds, first),
        FetchResult(),
        set[str](),
    )
    with open_folder(into) as folder:
        try:
            for feed, (names, update) in plan.items():
                say(f"Fetching {feed}: {len(names):,} to download")
                succeeded |= _fetch_feed(folder, feed, names, update, fetched)
        except KeyboardInterrupt:
            folder.commit()
            raise
        if new := [ticker for ticker in tickers if ticker in succeeded and ticker not in listed]:
            _append_tickers(folder, new)
        fetched.lines.append(
            describe_changes(into, folder.commit()) if succeeded else "Nothing was fetched."
        )
    return fetched


def _parse_tickers(words: Sequence[str]) -> list[str]:
    tickers = [part.upper() for word in words for part in word.split(",") if part]
    for ticker in tickers:
        if not _TICKER.fullmatch(ticker):
            raise UserError(f"{ticker[:40]!r} is not a ticker.")
    return list(dict.fromkeys(tickers))


def _plan(
    home: Path,
    settings: Settings,
    tickers: list[str],
    feeds: Collection[str],
    first: dt.date | None,
) -> dict[str, tuple[list[str], Update]]:
    """Return, for each feed, the names to request and the function that fetches one.

    Invalid options raise `UserError` here, before any request is sent.
    """
    fetch_settings, plan = settings.fetch, dict[str, tuple[list[str], Update]]()
    retry_policy, start = (
        RetryPolicy(fetch_settings.retries, fetch_settings.retry_seconds),
        first or fetch_settings.first_day,
    )
    today = settings.calendar.load().today()
    if unknown := set(feeds) - set(FEEDS):
        raise UserError(
            f"--only: there is no feed {min(unknown)!r}. Choose from {', '.join(FEEDS)}."
        )
    if start > today:
        raise UserError(f"The first day to fetch, {start}, is in the future.")
    if "statements" in feeds and "@" not in fetch_settings.contact:
        raise UserError(
            "The SEC requires a name and an email address with every request. Give yours in the "
            "setting fetch.contact or with --contact, or skip statements with --only prices,macro."
        )
    if "prices" in feeds:
        yahoo = Yahoo(
            fetch_settings.yahoo_url, home / "yfinance", fetch_settings.yahoo_seconds, retry_policy
        )
        symbols = list(dict.fromkeys(filter(None, [*tickers, fetch_settings.market_index])))
        plan["prices"] = (
            symbols,
            lambda folder, name: yahoo.update(folder, name, start, bool(first)),
        )
    if "statements" in feeds:
        issuers = [ticker for ticker in tickers if not ticker.startswith("^")]
        plan["statements"] = (
            issuers,
            Edgar(fetch_settings.sec_url, fetch_settings.contact, retry_policy).update,
        )
    if "macro" in feeds:
        key = fetch_settings.fred_api_key or os.environ.get("FRED_API_KEY", "")
        fred = Fred(fetch_settings.fred_url, key, fetch_settings.contact, retry_policy)
        plan["macro"] = (
            fetch_settings.series,
            lambda folder, code: fred.update(folder, code, start, today),
        )
    return plan


def _fetch_feed(
    folder: ImportedFolder, feed: str, names: list[str], update: Update, fetched: FetchResult
) -> set[str]:
    """Fetch each name from one feed, and return the names that delivered data."""
    done, consecutive_failures = set(), 0
    for i, name in enumerate(names):
        try:
            folder.add(delivery := update(folder, name))
        except (FetchError, UserError) as error:
            fetched.failures.append(f"{feed} of {name}: {error}")
            consecutive_failures += 1
            left = len(names) - i - 1
            if left and (
                isinstance(error, RefusedError) or consecutive_failures == _MAX_CONSECUTIVE_FAILURES
            ):
                fetched.failures.append(
                    f"{feed}: skipping the remaining {left:,} after this failure."
                )
                break
        else:
            done |= {name} if delivery.tables else set()
            fetched.lines += [f"{name}: {note}" for note in delivery.notes]
            consecutive_failures = 0
    fetched.lines.append(f"{feed}: {len(done):,} of {len(names):,} are up to date.")
    return done


def _append_tickers(folder: ImportedFolder, tickers: list[str]) -> None:
    """Append tickers to the folder's list, keeping any comments that the user has added."""
    path, text = folder.path / TICKERS_FILE, ""
    if path.exists():
        with open_text(path, find_encoding(str(path), path, AUTO, whole=True)) as file:
            text = file.read().rstrip() + "\n"
    folder.stage(TICKERS_FILE, (text + "\n".join(tickers) + "\n").encode())
