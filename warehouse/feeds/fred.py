"""Downloads series from FRED, which allows 120 requests a minute.

FRED's API is used if a key is set, and its CSV download otherwise.
"""

import csv
import datetime as dt
import json

import numpy as np
import pandas as pd

from warehouse.feeds.service import BadRequestError, FetchError, RefusedError, RetryPolicy, Service
from warehouse.registry.inputs import MACRO
from warehouse.vendors import Delivery, ImportedFolder
from warehouse.vendors.fred import series_name, series_rows

_WRONG_KEY = "FRED does not accept the key. Check the setting fetch.fred_api_key, or $FRED_API_KEY."
_SECONDS_APART = 0.5
_FETCH_DAYS = ".fred.json"
_OVERLAP = pd.Timedelta(days=30)
# The macro factor looks back ten years from the first price.
_LOOK_BACK = pd.DateOffset(years=11)


class Fred:
    """Updates macroeconomic series from FRED."""

    def __init__(self, url: str, key: str, contact: str, retry_policy: RetryPolicy) -> None:
        self._service = Service("FRED", contact, _SECONDS_APART, retry_policy)
        self._url, self._key = url.rstrip("/"), key

    def update(self, folder: ImportedFolder, code: str, first: dt.date, today: dt.date) -> Delivery:
        """Fetch the values of a series that are new or have changed.

        Revised values and values that were published late get today as their `available_on`.
        """
        stored = folder.stored(MACRO.name)
        stored_series = stored[stored["series_id"] == series_name(code)].sort_values(
            ["date", "available_on"]
        )
        known = stored_series.groupby("date")["value"].last()
        start = pd.Timestamp(first) - _LOOK_BACK
        if len(known):
            # A monthly series is fetched in full, since it is small and its whole history may be
            # revised or rebased.
            is_daily = (known.index > known.index[-1] - _OVERLAP).sum() > 10
            start = known.index[-1] - _OVERLAP if is_daily else min(start, known.index[0])
        rows = series_rows(code, *self._observations(code, start.date().isoformat()))
        if rows.empty:
            raise FetchError("FRED sent no values.")
        before, now = known.reindex(rows["date"]).to_numpy(), pd.Timestamp(today)
        # A value that was due at the last fetch but missing from it must have been published late.
        fetched = _fetch_days(folder)
        was_due = rows["available_on"] <= pd.Timestamp(fetched.get(code, today))
        is_late = was_due & (rows["date"] > known.index.min()) if len(known) else np.False_
        is_new = pd.isna(before) & (rows["available_on"] < now) & ~is_late
        folder.stage(_FETCH_DAYS, json.dumps(fetched | {code: str(today)}, indent=1).encode())
        rows["available_on"] = rows["available_on"].where(is_new, now)
        return Delivery("FRED", {MACRO.name: rows[rows["value"] != before]})

    def _observations(
        self, code: str, start: str
    ) -> tuple["pd.Series[pd.Timestamp]", "pd.Series[float]"]:
        if self._key:
            address = f"{self._url or 'https://api.stlouisfed.org'}/fred/series/observations"
            parameters = {
                "series_id": code,
                "api_key": self._key,
                "file_type": "json",
                "observation_start": start,
            }
        else:
            address = f"{self._url or 'https://fred.stlouisfed.org'}/graph/fredgraph.csv"
            parameters = {"id": code, "cosd": start}
        try:
            body = self._service.get(address, **parameters)
        except BadRequestError as error:
            if b"api_key" in error.body:
                raise RefusedError(_WRONG_KEY) from None
            if b"does not exist" not in error.body:
                raise
            body = None
        if body is None:
            raise FetchError("FRED has no such series.")
        try:
            if self._key:
                pairs = [[row["date"], row["value"]] for row in json.loads(body)["observations"]]
            else:
                header, *pairs = filter(None, csv.reader(body.decode("utf-8-sig").splitlines()))
                if header[1] != code:
                    raise ValueError(header)
            dates = pd.to_datetime(pd.Series([date for date, _ in pairs]), format="%Y-%m-%d")
            return dates, pd.Series(
                [float("nan" if value in (".", "") else value) for _, value in pairs], dtype=float
            )
        except (ValueError, LookupError, TypeError, csv.Error):
            raise FetchError("FRED's reply cannot be read.") from None


def _fetch_days(folder: ImportedFolder) -> dict[str, str]:
    """Return the date on which each series was last fetched, where the folder records it."""
    try:
        days = json.loads(folder.content(_FETCH_DAYS))
        return {code: str(dt.date.fromisoformat(day)) for code, day in days.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
