"""Yahoo, the SEC and FRED on loopback, with made-up replies in the shapes that they document."""

import json
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from tests.sec import COVER, FILINGS, company_facts
from warehouse.calendar import load_calendar

ZONE = "America/New_York"


class Request(NamedTuple):
    path: str
    query: dict
    agent: str
    time: float


class Feeds(HTTPServer):
    """`faults` has, by a part of a path, the (status, body) replies to give before a sound one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        url = f"http://127.0.0.1:{self.server_port}"
        self.settings = "[fetch]\nyahoo_seconds = 0\nretry_seconds = 0\nretries = 1\n" + "".join(
            f'{name}_url = "{url}"\n' for name in ("yahoo", "sec", "fred")
        )
        days = pd.DatetimeIndex(load_calendar("XNYS").dates)
        days = days[(days >= "2022-06-01") & (days <= "2024-03-28")]
        moves = 0.02 * np.random.default_rng(1).standard_t(5, days.size)
        self.closes = pd.Series(np.round(8 * np.exp(moves.cumsum()), 4), days)
        first = [("Liabilities", 480, "2022-09-30"), (COVER, 100, "2022-10-25")]
        self.today, self.splits, self.filings = "2024-03-01", {}, {"2022-11-01": first} | FILINGS
        self.rates = {"2024-01-12": "4.65", "2024-01-15": ".", "2024-01-16": "4.7"}
        self.faults, self.requests, self.closing = {}, [], 0
        self.is_adjusted, self.tickers = True, ["ACME"]

    def asked(self, part):
        return [request for request in self.requests if part in request.path]

    def reply(self, path, query):
        for part, replies in self.faults.items():
            if part in path and replies:
                return replies.pop(0)
        if path.startswith("/v8/finance/chart/"):
            return self._chart(path.rpartition("/")[2], query)
        rates = {day: rate for day, rate in self.rates.items() if day >= query.get("cosd", "")}
        recent = {"filingDate": list(self.filings), "form": ["10-Q"] * len(self.filings)}
        lines = [f"observation_date,{query.get('id')}", *map(",".join, rates.items())]
        body = {
            "/v1/test/getcrumb": "crumb",
            "/v7/finance/quote": {"quoteResponse": {"result": [], "error": None}},
            "/files/company_tickers.json": {
                str(i): {"cik_str": 77, "ticker": name, "title": "A"}
                for i, name in enumerate(self.tickers)
            },
            "/submissions/CIK0000000077.json": {"name": "Acme Corp", "sic": "1311"}
            | {"filings": {"recent": recent}},
            "/api/xbrl/companyfacts/CIK0000000077.json": company_facts(self.filings),
            "/graph/fredgraph.csv": "\n".join(lines),
            "/fred/series/observations": {
                "observations": [{"date": day, "value": rate} for day, rate in rates.items()]
            },
        }.get(path)
        return (404, "") if body is None else (200, body)

    def _chart(self, symbol, query):
        if symbol == "GONE":
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return 404, {"chart": {"result": None, "error": error}}
        splits = self.splits if symbol == "ACME" else {}
        closes = self.closes[: self.today] / np.prod(list(splits.values()))
        for day, ratio in () if self.is_adjusted else splits.items():
            closes[closes.index < day] *= ratio
        closes = closes[closes.index.map(_opening) >= int(query.get("period1", 0))]
        period = {"timezone": "EST", "start": 0, "end": self.closing, "gmtoffset": -18000}
        quote = {name: list(closes) for name in ("open", "high", "low", "close")}
        result = {
            "meta": {"currency": "USD", "symbol": symbol, "instrumentType": "EQUITY"}
            | {"exchangeTimezoneName": ZONE, "priceHint": 2, "validRanges": ["1d", "5d", "max"]}
            | {"currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), period)},
            "timestamp": [_opening(day) for day in closes.index],
            "indicators": {
                "quote": [quote | {"volume": [900] * len(closes)}],
                "adjclose": [{"adjclose": list(closes * 0.9)}],
            },
        }
        events = {
            str(at): {"date": at, "numerator": new, "denominator": 1, "splitRatio": f"{new}:1"}
            for day, new in splits.items()
            for at in [_opening(pd.Timestamp(day))]
        }
        result |= {"events": {"splits": events}} if events else {}
        return 200, {"chart": {"result": [result], "error": None}}


def _opening(day):
    return int((day + pd.Timedelta(hours=9.5)).tz_localize(ZONE).timestamp())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        agent = self.headers["User-Agent"]
        self.server.requests.append(Request(address.path, query, agent, time.monotonic()))
        status, body = self.server.reply(address.path, query)
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        if status == 429:
            self.send_header("Retry-After", "1")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
