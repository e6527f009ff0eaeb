"""Downloads financial statements from SEC EDGAR.

The SEC requires a contact address and allows at most ten requests a second.
"""

import json
import re
from functools import cached_property
from typing import Any

import pandas as pd

from warehouse.feeds.service import FetchError, RefusedError, RetryPolicy, Service
from warehouse.feeds.yahoo import dashed
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS
from warehouse.vendors import Delivery, ImportedFolder
from warehouse.vendors.sec import NoStatementsError, facts_delivery

_SECONDS_APART = 0.125
_REPORTS = ("10-K", "10-Q", "20-F", "40-F", "6-K")
_COUNTS = ["shares_as_filed", "shares_counted_on"]
_OTHER_SECURITY = re.compile(r"[A-Z]+-(P[A-Z]{0,2}|W[A-Z]{0,2}|U[N]?|R[A-Z]?)")
_NOT_COMMON_SHARE = (
    "This ticker does not seem to be a common share, so the company's share count does not match "
    "its price and is left out. Fetch the common share's ticker to get a PD that uses the "
    "statements."
)
_SIC_CODES = {
    "Energy": "1200-1399 2900-2999 4610-4619 4922-4922",
    "Health Care": "2830-2836 3840-3851 5047-5047 5122-5122 6324-6324 8000-8099 8731-8731",
    "Information Technology": "3570-3579 3660-3679 3820-3829 7370-7379",
    "Consumer Staples": "100-999 2000-2199 2840-2844 5140-5149 5400-5499 5912-5912",
    "Communication Services": "2710-2741 4800-4899 7310-7319 7800-7899",
    "Consumer Discretionary": "1531-1531 2200-2399 2500-2599 3000-3199 3630-3652 3711-3716 "
    "3900-3999 5200-5999 7000-7099 7900-7999 8200-8299",
    "Materials": "1000-1499 2400-2499 2600-2699 2800-2899 3200-3399",
    "Utilities": "4900-4949",
    "Real Estate": "6500-6599 6798-6798",
    "Financials": "6000-6799",
    "Industrials": "1500-1799 3400-3899 4000-4799 4950-5199 7200-7699 8700-8799",
}
"""An approximate map from sectors to ranges of SIC codes. The first matching sector is used."""


def sector_of(sic: object) -> str | None:
    """Return the sector of a Standard Industrial Classification code, or None if it has none."""
    code = int(str(sic)) if str(sic).isdecimal() else 0
    for sector, ranges in _SIC_CODES.items():
        for low, high in (map(int, span.split("-")) for span in ranges.split()):
            if low <= code <= high:
                return sector
    return None


class Edgar:
    """Updates tickers' financial statements from EDGAR."""

    def __init__(self, url: str, contact: str, retry_policy: RetryPolicy) -> None:
        self._service = Service("The SEC", contact, _SECONDS_APART, retry_policy)
        self._site = url.rstrip("/") or "https://www.sec.gov"
        self._data = url.rstrip("/") or "https://data.sec.gov"
        self._latest: dict[Any, Any] | None = None

    @cached_property
    def _ciks(self) -> dict[str, int]:
        try:
            listing = json.loads(
                self._service.get(f"{self._site}/files/company_tickers.json") or ""
            )
            if ciks := {entry["ticker"]: int(entry["cik_str"]) for entry in listing.values()}:
                return ciks
        except FetchError as error:
            raise RefusedError(str(error)) from None
        except (ValueError, LookupError, TypeError, AttributeError):
            pass
        raise RefusedError("The SEC's list of tickers cannot be read.")

    def _is_other_security(self, ticker: str) -> bool:
        """Return whether a ticker is a preferred share, a warrant, a right, a unit or a note."""
        # The SEC lists a company's common share before its other securities.
        common = next(name for name, cik in self._ciks.items() if cik == self._ciks[ticker])
        if _OTHER_SECURITY.fullmatch(ticker):
            return True
        is_class = (
            re.fullmatch(r"[A-Z]+-[A-CK]|[A-Z]{4}[ABKL]?", ticker) and ticker[:3] == common[:3]
        )
        has_nasdaq_letter = (
            len(ticker) > len(common) and ticker[-1] in "GHIMNOPRUWZ" and len(ticker) == 5
        )
        return ticker != common and (not is_class or has_nasdaq_letter)

    def update(self, folder: ImportedFolder, ticker: str) -> Delivery:
        """Fetch the issuer's name, sector and statements.

        The statements are skipped if the folder already has the latest report.
        """
        if (cik := self._ciks.get(dashed(ticker))) is None:
            return Delivery(
                "SEC", {}, ["The SEC does not list this ticker, so no statements were fetched."]
            )
        try:
            company = json.loads(
                self._service.get(f"{self._data}/submissions/CIK{cik:010}.json") or ""
            )
            recent = company["filings"]["recent"]
            tagged = recent.get("isXBRL") or [1] * len(recent["form"])
            reports = zip(recent["filingDate"], recent["form"], tagged, strict=True)
            filed = [
                pd.Timestamp(day) for day, form, has in reports if has and form.startswith(_REPORTS)
            ]
            issuer = {
                "issuer_id": ticker,
                "name": str(company["name"]),
                "sector": sector_of(company.get("sic")),
            }
        except (ValueError, LookupError, TypeError, AttributeError):
            raise FetchError("The SEC's list of filings for this ticker cannot be read.") from None
        if self._latest is None:
            self._latest = (
                folder.stored(FUNDAMENTALS.name)
                .groupby("issuer_id")["available_on"]
                .max()
                .to_dict()
            )
        delivery = Delivery("SEC", {})
        if not (filed and self._latest.get(ticker, pd.NaT) >= max(filed)):
            facts = self._service.get(f"{self._data}/api/xbrl/companyfacts/CIK{cik:010}.json")
            try:
                if facts is None:
                    raise NoStatementsError
                delivery = facts_delivery("The SEC's reply", facts, ticker)
            except NoStatementsError:
                delivery.notes.append("The SEC has no statements for this ticker.")
        if FUNDAMENTALS.name in delivery.tables and self._is_other_security(dashed(ticker)):
            statements = delivery.tables[FUNDAMENTALS.name]
            delivery.tables = {FUNDAMENTALS.name: statements.drop(columns=_COUNTS, errors="ignore")}
            delivery.notes.append(_NOT_COMMON_SHARE)
        delivery.tables[ISSUERS.name] = pd.DataFrame([issuer])
        return delivery
