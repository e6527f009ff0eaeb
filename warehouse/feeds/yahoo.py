"""Downloads closing prices and splits from Yahoo Finance through yfinance."""

import datetime as dt
import logging
import re
import time
from functools import partial
from http.client import responses
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pandas as pd
import requests

from warehouse.errors import UserError
from warehouse.feeds.service import (
    TIMEOUT_SECONDS,
    FetchError,
    RateLimiter,
    RefusedError,
    RetryPolicy,
)
from warehouse.registry.inputs import INDICES, PRICES, SPLITS
from warehouse.units import currency_code
from warehouse.vendors import Delivery, ImportedFolder
from warehouse.vendors.delivery import SPLITS_ONLY
from warehouse.vendors.quotes import closes_delivery
from warehouse.vendors.splicing import is_other_basis, log_ratios, shows_split

_OVERLAP = dt.timedelta(days=14)
_MAX_CORRECTION = 0.15
"""The largest log change in a stored close that is treated as a single correction.

A larger change may mean that Yahoo has rewritten the earlier history too.
"""
_ADJUSTED_WITHIN = pd.Timedelta(days=90)
_METADATA_KEYS = ("currency", "currentTradingPeriod")


def dashed(ticker: str) -> str:
    """Return a ticker as Yahoo and the SEC write it, such as BRK-B for the share class BRK.B.

    Suffixes other than .A, .B and .C name an exchange and are left unchanged.
    """
    return re.sub(r"\.([ABC])$", r"-\1", ticker)


class _Rerouted(requests.Session):
    """A session that sends the requests for all of Yahoo's hosts to one base URL."""

    def __init__(self, base: str) -> None:
        super().__init__()
        self._base = base.rstrip("/")

    def request(
        self, method: str | bytes, url: str | bytes, *more: Any, **options: Any
    ) -> requests.Response:
        parts = urlsplit(str(url))
        query = f"?{parts.query}" if parts.query else ""
        return super().request(method, self._base + parts.path + query, *more, **options)


class Yahoo:
    """Updates tickers' closing prices from Yahoo Finance."""

    def __init__(
        self, url: str, cache: Path, seconds_apart: float, retry_policy: RetryPolicy
    ) -> None:
        try:
            import yfinance
        except ImportError:
            raise UserError(
                "Fetching prices needs yfinance: pip install 'tailwatch[fetch]'. To fetch without "
                "prices, pass --only statements,macro."
            ) from None
        yfinance.config.debug.hide_exceptions = False
        yfinance.set_tz_cache_location(str(cache))
        logging.getLogger("yfinance").setLevel(logging.CRITICAL)
        self._yfinance = yfinance
        self._session = _Rerouted(url) if url else yfinance.data.new_session()
        self._statuses = _watch_statuses(self._session)
        self._rate_limiter, self._retry_policy = RateLimiter(seconds_apart), retry_policy

    def update(
        self, folder: ImportedFolder, ticker: str, first: dt.date, backfills: bool
    ) -> Delivery:
        """Fetch the closes since the last stored date, with a short overlap.

        The whole history is fetched again after a split, because Yahoo then rewrites past closes.
        """
        table = INDICES.name if ticker.startswith("^") else PRICES.name
        stored = folder.closes(table, ticker)
        if len(stored):
            start, end = (stored["date"].iloc[i].date() for i in (0, -1))
            if not (backfills and first < start - _OVERLAP):
                recent = self._history(ticker, end - _OVERLAP, table)
                is_split = (recent.tables[SPLITS.name]["date"].dt.date > end).any()
                ratios = log_ratios(recent.tables[table], stored)
                is_rewritten = is_other_basis(ratios) or (ratios.abs() > _MAX_CORRECTION).any()
                if not (is_split or is_rewritten or _awaits_adjustment(folder, ticker, stored)):
                    return recent
            first = min(first, start) if backfills else start
        return self._history(ticker, first, table)

    def _history(self, ticker: str, first: dt.date, table: str) -> Delivery:
        history, metadata = self._request_history(ticker, first)
        if len(history) and _is_trading(metadata, history.index[-1]):
            history = history.iloc[:-1]
        rows = pd.DataFrame(
            {
                "issuer_id": ticker,
                "date": pd.DatetimeIndex(history.index).tz_localize(None).normalize(),
                "close": history["Close"].to_numpy(float),
                "ratio": history["Stock Splits"].to_numpy(float),
                "currency": currency_code(str(metadata["currency"] or "")) or None,
                "adjusted_for": SPLITS_ONLY,
            }
        )
        if not (rows["close"] > 0).any():
            raise FetchError("Yahoo sent no closes.")
        delivery = closes_delivery("Yahoo", rows.dropna(subset="close"), table, None)
        delivery.tables[SPLITS.name] = rows[rows["ratio"] > 0]
        delivery.notes.clear()
        return delivery

    def _request_history(self, ticker: str, first: dt.date) -> tuple[pd.DataFrame, dict[str, Any]]:
        errors = self._yfinance.exceptions
        for attempt in range(self._retry_policy.retries + 1):
            if attempt:
                time.sleep(self._retry_policy.seconds * 2 ** (attempt - 1))
            self._rate_limiter.wait()
            self._statuses.clear()
            # yfinance caches replies, including errors, and would answer a retry from its cache.
            self._yfinance.data.YfData.cache_get.cache_clear()
            try:
                quote = self._yfinance.Ticker(dashed(ticker), session=self._session)
                # Without auto_adjust, Close is adjusted for splits and not for dividends.
                history = quote.history(
                    start=first.isoformat(), auto_adjust=False, timeout=TIMEOUT_SECONDS
                )
                # Only the needed metadata is read, since some other keys cost another request.
                metadata = {name: quote.history_metadata.get(name) for name in _METADATA_KEYS}
                return history[["Close", "Stock Splits"]], metadata
            except errors.YFRateLimitError:
                failure: FetchError = RefusedError("Yahoo answered 429 Too Many Requests.")
            # yfinance lets any exception from a broken connection or a malformed reply through. It
            # also reports every HTTP error with a JSON body as a missing ticker.
            except Exception as error:
                status = self._statuses.get("chart", self._statuses.get("other", 200))
                message = f"Yahoo answered {status} {responses.get(status, '')}".rstrip() + "."
                if status in (401, 403):
                    raise RefusedError(message) from None
                if status >= 500:
                    failure = FetchError(message)
                elif isinstance(error, errors.YFTickerMissingError):
                    raise FetchError("Yahoo has no closes for this ticker.") from None
                else:
                    failure = FetchError(f"Yahoo gave no usable reply ({type(error).__name__}).")
        raise failure


def _watch_statuses(session: Any) -> dict[str, int]:
    """Patch a session to record its latest HTTP statuses, and return the dictionary of them.

    The key is `chart` for price requests and `other` for all others.
    """
    statuses, get = dict[str, int](), session.get

    def watched(url: str, **options: Any) -> Any:
        reply = get(url, **options)
        statuses["chart" if "/chart/" in url else "other"] = reply.status_code
        return reply

    session.get = watched
    return statuses


def _awaits_adjustment(folder: ImportedFolder, ticker: str, stored: pd.DataFrame) -> bool:
    """Return whether the stored closes still jump at a recent split.

    Yahoo may have adjusted its history for that split since they were fetched.
    """
    splits = folder.stored(SPLITS.name)
    is_recent = splits["date"] > stored["date"].iloc[-1] - _ADJUSTED_WITHIN
    recent = splits[(splits["issuer_id"] == ticker) & is_recent]
    return any(map(partial(shows_split, stored), recent["date"], recent["ratio"]))


def _is_trading(metadata: dict[str, Any], last_day: pd.Timestamp) -> bool:
    """Return whether the last row belongs to a trading session that is still open."""
    end = (metadata["currentTradingPeriod"] or {}).get("regular", {}).get("end")
    if end is None:
        return False
    close = pd.Timestamp(end, unit="s", tz="UTC") if isinstance(end, int) else pd.Timestamp(end)
    return bool(pd.Timestamp.now("UTC") < close < last_day + pd.Timedelta(days=1))
