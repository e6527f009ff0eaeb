"""Closes and splits from Yahoo Finance, through yfinance."""

import datetime as dt
import logging
import re
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pandas as pd
import requests

from warehouse.errors import UserError
from warehouse.feeds.service import TIMEOUT_SECONDS, FetchError, Pace, RefusedError, RetryPolicy
from warehouse.registry.inputs import INDICES, PRICES
from warehouse.vendors import Delivery, ImportedFolder
from warehouse.vendors.delivery import SPLITS, SPLITS_ONLY
from warehouse.vendors.quotes import closes_delivery
from warehouse.vendors.splicing import is_other_basis, log_ratios

_OVERLAP = dt.timedelta(days=14)
_FACTS = ("currency", "currentTradingPeriod")


def dashed(ticker: str) -> str:
    """Yahoo and the SEC write the share class BRK.B as BRK-B. Other endings name an exchange."""
    return re.sub(r"\.([ABC])$", r"-\1", ticker)


class _Rerouted(requests.Session):
    """Sends whatever is meant for any of Yahoo's hosts to one address."""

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
    """Brings tickers' closes up to date."""

    def __init__(
        self, url: str, cache: Path, seconds_apart: float, retry_policy: RetryPolicy
    ) -> None:
        try:
            import yfinance
        except ImportError:
            raise UserError(
                "Fetching prices needs yfinance: pip install 'tailwatch[fetch]'. "
                "Or leave them out with --only statements,macro."
            ) from None
        yfinance.config.debug.hide_exceptions = False
        yfinance.set_tz_cache_location(str(cache))
        logging.getLogger("yfinance").setLevel(logging.CRITICAL)
        self._yfinance, self._session = yfinance, _Rerouted(url) if url else None
        self._pace, self._retry_policy = Pace(seconds_apart), retry_policy

    def update(
        self, folder: ImportedFolder, ticker: str, first: dt.date, backfills: bool
    ) -> Delivery:
        """The days since those kept. After a split, Yahoo rewrites the past: then all of them."""
        table = INDICES.name if ticker.startswith("^") else PRICES.name
        kept = folder.closes(table, ticker)
        if len(kept):
            start, end = (kept["date"].iloc[i].date() for i in (0, -1))
            if not (backfills and first < start - _OVERLAP):
                recent = self._history(ticker, end - _OVERLAP, table)
                is_split = (recent.tables[SPLITS.name]["date"].dt.date > end).any()
                if not (is_split or is_other_basis(log_ratios(recent.tables[table], kept))):
                    return recent
            first = min(first, start) if backfills else start
        return self._history(ticker, first, table)

    def _history(self, ticker: str, first: dt.date, table: str) -> Delivery:
        history, facts = self._ask(ticker, first)
        if len(history) and _is_trading(facts, history.index[-1]):
            history = history.iloc[:-1]
        rows = pd.DataFrame(
            {
                "issuer_id": ticker,
                "date": pd.DatetimeIndex(history.index).tz_localize(None).normalize(),
                "close": history["Close"].to_numpy(float),
                "ratio": history["Stock Splits"].to_numpy(float),
                "currency": str(facts["currency"] or "").replace("GBp", "GBX").upper() or None,
                "adjusted_for": SPLITS_ONLY,
            }
        )
        if not (rows["close"] > 0).any():
            raise FetchError("Yahoo sent no closes.")
        delivery = closes_delivery("Yahoo", rows.dropna(subset="close"), table, None)
        delivery.tables[SPLITS.name] = rows[rows["ratio"] > 0]
        delivery.notes.clear()
        return delivery

    def _ask(self, ticker: str, first: dt.date) -> tuple[pd.DataFrame, dict[str, Any]]:
        errors = self._yfinance.exceptions
        for attempt in range(self._retry_policy.retries + 1):
            if attempt:
                time.sleep(self._retry_policy.seconds * 2 ** (attempt - 1))
            self._pace.wait()
            try:
                quote = self._yfinance.Ticker(dashed(ticker), session=self._session)
                # Without auto_adjust, Close is adjusted for splits and not for dividends.
                history = quote.history(
                    start=first.isoformat(), auto_adjust=False, timeout=TIMEOUT_SECONDS
                )
                # By name, since some of the other facts cost a further request.
                facts = {name: quote.history_metadata.get(name) for name in _FACTS}
                return history[["Close", "Stock Splits"]], facts
            except errors.YFTickerMissingError:
                raise FetchError("Yahoo has no closes for it.") from None
            except errors.YFRateLimitError:
                failure: FetchError = RefusedError("Yahoo answered 429 Too Many Requests.")
            # yfinance passes on whatever a broken connection or an odd reply happens to raise.
            except Exception as error:
                failure = FetchError(f"Yahoo gave no usable reply ({type(error).__name__}).")
        raise failure


def _is_trading(facts: dict[str, Any], last_day: pd.Timestamp) -> bool:
    """Whether the last row is of a session that has yet to close."""
    end = (facts["currentTradingPeriod"] or {}).get("regular", {}).get("end")
    if end is None:
        return False
    close = pd.Timestamp(end, unit="s", tz="UTC") if isinstance(end, int) else pd.Timestamp(end)
    return bool(pd.Timestamp.now("UTC") < close < last_day + pd.Timedelta(days=1))
