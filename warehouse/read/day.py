"""The queries behind the report and `explain`, for one stored day and its history."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import duckdb

from compute.horizons import Horizon
from warehouse.errors import UserError
from warehouse.read.backtests import FIRST_DEFAULTS
from warehouse.read.feed import main_pd_table
from warehouse.read.sessions import by_home_day
from warehouse.read.summaries import WORST_FIRST
from warehouse.registry.models import Models
from warehouse.store.execution import Record, records, scalar

_YEAR = 262
_RECENT_POINTS, _POINTS = 15, 60
IN_IDS = "issuer_id IN (SELECT unnest($ids::VARCHAR[]))"
ON_DAYS = "date BETWEEN $first AND $day AND date IN (SELECT unnest($days::DATE[]))"
BY_MODEL = """
    only_the_model_changed(now.calibration, before.calibration, now.drawdown, before.drawdown, 0.1)
"""
"""SQL that is true if the headline rows `before` and `now` differ only by their calibration."""
PRICE_CHANGES = """(
    SELECT issuer_id, now.close / before.close - 1 AS price_change
    FROM (FROM issuer_daily WHERE date = $day) AS now
    JOIN (FROM issuer_daily WHERE date = $since) AS before USING (issuer_id)
    ANTI JOIN (
        FROM data_quality WHERE action IN ('history_rescaled', 'history_adjusted')
            AND date > $since AND date <= $day
    ) USING (issuer_id)
)"""
"""SQL for each share's return. A share that was split or rescaled in between has no row."""


def _thinned(days: list[dt.date]) -> list[dt.date]:
    """Return the latest few days and an even sample of the others, to keep a chart small."""
    older, room = days[:-_RECENT_POINTS], _POINTS - _RECENT_POINTS
    if len(older) > room:
        older = [older[i * len(older) // room] for i in range(room)]
    return older + days[-_RECENT_POINTS:]


class DayReader:
    """Reads `day`, and compares it with `since` or else with the previous stored day."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        models: Models,
        day: dt.date | None = None,
        since: dt.date | None = None,
    ) -> None:
        self.connection, self.models = connection, models
        query = """
            SELECT date, day_number FROM materialized_days JOIN trading_days USING (date)
            WHERE table_name = ? ORDER BY date
        """
        self._main_table = main_pd_table(connection)
        stored = dict(connection.execute(query, [self._main_table]).fetchall())
        if not stored:
            raise UserError("No day has a headline PD yet. Run `tailwatch run` first.")
        self.day: dt.date = day or max(stored)
        for asked in filter(None, (day, since)):
            if asked not in stored:
                nearest = min(stored, key=lambda other: abs(other - asked))
                raise UserError(
                    f"{asked} is not stored. The nearest stored day is {nearest}. "
                    f"If it is a trading day, run it: tailwatch run --to {asked}"
                )
        if since and since >= self.day:
            raise UserError(f"--since {since} is not before {self.day}.")
        past = [other for other in stored if other <= self.day]
        self.since: dt.date | None = since or max(past[:-1], default=None)
        year = [other for other in past if stored[other] > stored[self.day] - _YEAR]
        self.history: list[dt.date] = max(year, past[-24:], key=len)
        """The stored days of the last year, or the last 24 stored days if those are more."""
        self.days = _thinned(self.history)
        query = """
            SELECT date FROM price_digests
            WHERE date BETWEEN least($1, $2 - 365) AND $2 ORDER BY date
        """
        priced = connection.execute(query, [self.history[0], self.day]).fetchall()
        self.price_days = _thinned([other for (other,) in priced]) or [self.day]

    def rows(self, query: str, **parameters: Any) -> list[Record]:
        """Run a query, which may use $day, $since, $first and $days."""
        known = {"day": self.day, "since": self.since, "first": self.history[0], "days": self.days}
        used = {name: known.get(name) for name in re.findall(r"\$(\w+)", query)}
        return records(self.connection, query, **(used | parameters))

    def issuers(self) -> list[Record]:
        """Return every listed issuer: first the watchlist, then the others by falling PD."""
        return self.rows(f"""
            SELECT issuer_id, daily.name, daily.sector, coalesce(now.pd, watch.pd) AS pd,
                coalesce(now.rating, watch.rating) AS rating, now.notch, now.status, reason,
                before.pd AS previous_pd, coalesce(before.notch, before.rating) AS previous_rating,
                {BY_MODEL} AS by_model,
                reason IS NOT NULL AND NOT {BY_MODEL} AND before.date IS NOT NULL AND $since IN (
                    SELECT date FROM materialized_days WHERE table_name = 'watchlist_days'
                ) AND issuer_id NOT IN (
                    SELECT issuer_id FROM watchlist_days WHERE date = $since
                ) AS is_new,
                price_change, listings.exchange
            FROM (FROM issuer_daily WHERE date = $day) AS daily
            LEFT JOIN (FROM headline_pds WHERE date = $day) AS now USING (issuer_id)
            LEFT JOIN (FROM headline_pds WHERE date = $since) AS before USING (issuer_id)
            LEFT JOIN {PRICE_CHANGES} USING (issuer_id) LEFT JOIN listings USING (issuer_id)
            LEFT JOIN (FROM watchlist_days WHERE date = $day) AS watch USING (issuer_id)
            ORDER BY reason IS NULL, priority, coalesce(now.pd, watch.pd) DESC NULLS LAST, issuer_id
        """)

    def defaults(self) -> list[Record]:
        """Return the issuers that defaulted between the two days, each with its last PD."""
        return self.rows(f"""
            SELECT issuer_id, name, sector, default_date, arg_max(pd, date) AS pd,
                arg_max(rating, date) AS rating
            FROM {FIRST_DEFAULTS}
            JOIN headline_pds USING (issuer_id) LEFT JOIN issuers USING (issuer_id)
            WHERE default_date <= $day AND date BETWEEN $since AND $day AND pd IS NOT NULL
            GROUP BY ALL ORDER BY default_date, issuer_id
        """)

    def defaulted(self) -> list[Record]:
        """Return the issuers whose first default was within the last year."""
        return self.rows(f"""
            SELECT issuer_id, name, sector FROM {FIRST_DEFAULTS} LEFT JOIN issuers USING (issuer_id)
            WHERE default_date BETWEEN $day - 365 AND $day ORDER BY issuer_id
        """)

    def sectors(self) -> list[Record]:
        """Return each sector's level on both days, and the day on which its level began."""
        return self.rows(f"""
            WITH other_levels AS (
                SELECT now.sector, max(past.date) AS ended
                FROM sector_warnings AS now JOIN sector_warnings AS past USING (sector)
                WHERE now.date = $day AND past.date < $day AND past.alert <> now.alert GROUP BY 1
            )
            SELECT sector, alert, status, index_pd, issuers, reason, expected_default_rate,
                expected_defaults, usual_rate, previous_alert,
                (SELECT min(date) FROM sector_warnings AS later
                WHERE later.sector = now.sector AND later.date > ended) AS level_since
            FROM (FROM sector_warnings WHERE date = $day) AS now
            LEFT JOIN (
                SELECT sector, alert AS previous_alert FROM sector_warnings WHERE date = $since
            ) USING (sector)
            LEFT JOIN other_levels USING (sector)
            ORDER BY {WORST_FIRST}
        """)

    def sector_history(self) -> list[Record]:
        """Return each sector's level and figures on the days of `history`."""
        return self.rows("""
            SELECT sector, date, alert, expected_default_rate, index_pd, median_pd
            FROM sector_warnings
            WHERE date BETWEEN $first AND $day
        """)

    def changes(self, ids: Sequence[str]) -> list[Record]:
        """Return the rows of `pd_changes`, with the largest change first."""
        query = f"FROM pd_changes($since, $day) WHERE {IN_IDS} ORDER BY abs(pd_change) DESC, input"
        has_both_days = self.since and self._main_table == "headline_pds"
        return self.rows(query, ids=list(ids)) if has_both_days and ids else []

    def parts_of(self, view: str, issuer: str, largest: str) -> list[Record]:
        """Return an issuer's rows of a view of attributions, sorted by the column `largest`."""
        query = f"FROM {view} WHERE date = $day AND issuer_id = $id ORDER BY {largest} DESC, input"
        return self.rows(query, id=issuer)

    def unlisted(self) -> list[Record]:
        """Return the issuers with an accounts PD and no headline PD, the riskiest first."""
        return self.rows("""
            SELECT issuer_id, name, sector, now.pd, now.rating, now.notch, now.period_end,
                before.pd AS previous_pd
            FROM (FROM accounts_pds WHERE date = $day AND status = 'ok') AS now
            ANTI JOIN (FROM headline_pds WHERE date = $day AND status = 'ok') USING (issuer_id)
            LEFT JOIN (FROM accounts_pds WHERE date = $since) AS before USING (issuer_id)
            LEFT JOIN issuers USING (issuer_id) ORDER BY now.pd DESC, issuer_id
        """)

    def series(self, ids: Sequence[str], model: str, column: str = "") -> list[Record]:
        """Return issuer_id, date and value of a model's PD, or of another of its columns."""
        declared, table = self.models[model]
        query = f"""
            SELECT issuer_id, date, "{column or declared.column}" AS value FROM {table.name}
            WHERE {ON_DAYS} AND {IN_IDS} AND {declared.where}
        """
        return self.rows(query, ids=list(ids))

    def closes(self, ids: Sequence[str]) -> list[Record]:
        """Return issuer_id, date and value of the closing prices, as the files give them."""
        served = by_home_day("$first", "$day")
        query = f"SELECT issuer_id, date, close AS value FROM {served} WHERE {ON_DAYS} AND {IN_IDS}"
        return self.rows(query, ids=list(ids), first=self.price_days[0], days=self.price_days)

    def today(self, ids: Sequence[str], model: str) -> dict[str, Record]:
        """Return the model's row for each issuer, with its PDs by horizon in `pds`."""
        stored = self.models[model]
        query = f"FROM {stored.table.name} WHERE date = $day AND {IN_IDS} AND {stored.model.where}"
        columns = [stored.column(horizon) for horizon in Horizon]
        return {
            row["issuer_id"]: row | {"pds": [column and row[column] for column in columns]}
            for row in self.rows(query, ids=list(ids))
        }

    def scores(self, ids: Sequence[str], model: str) -> dict[str, Record]:
        """Return each issuer's `score` and `status`, and the share of scores `below` it."""
        declared, table = self.models[model]
        query = f"""
            FROM (
                SELECT issuer_id, status, "{declared.column}" AS score,
                    (rank() OVER (ORDER BY score NULLS LAST) - 1) / count(score) OVER () AS below
                FROM {table.name} WHERE date = $day AND {declared.where}
            )
            WHERE {IN_IDS}
        """
        return {row["issuer_id"]: row for row in self.rows(query, ids=list(ids))}

    def studies(self, table: str, ids: Sequence[str]) -> list[Record]:
        """Return the issuers' rows in one of the diagnostics' tables."""
        query = f"""
            FROM (SELECT *, subject AS issuer_id FROM {table} WHERE date = $day AND kind = 'issuer')
            WHERE {IN_IDS}
        """
        return self.rows(query, ids=list(ids))

    def findings(self, ids: Sequence[str] | None, most: int) -> list[Record]:
        """Return at most `most` findings of the data screen that are recent or still apply.

        With `ids`, the limit is for each issuer, and the findings are those that can still affect
        its PDs. The latest finding of every kind is chosen before a second one of any kind.
        """
        # An assumption about a market cap or about the spacing of prices does not expire.
        recent = (
            "(date > $day - 365 OR fault IN ('minor_unit', 'sparse_prices', 'currency_mismatch'))"
        )
        own = f"{IN_IDS} AND (date > $day - 1500 OR field <> 'close' OR fault = 'sparse_prices')"
        query = f"""
            SELECT date, coalesce(issuer_id, index_id) AS issuer_id, fault, action, detail
            FROM (
                SELECT *, row_number() OVER (
                    PARTITION BY fault{"" if ids is None else ", issuer_id"}
                    ORDER BY date DESC, issuer_id, index_id, action, detail
                ) AS place
                FROM data_quality WHERE date <= $day AND {recent if ids is None else own}
            )
            QUALIFY row_number() OVER (
                {"" if ids is None else "PARTITION BY issuer_id"}
                ORDER BY place, date DESC, issuer_id, index_id, fault, action
            ) <= $most
            ORDER BY ALL DESC
        """
        return self.rows(query, most=most, **({} if ids is None else {"ids": list(ids)}))

    def filing_days(self, issuer: str, lag_days: int) -> dict[dt.date, dt.date]:
        """Return, by period end, the day on which the issuer's latest filing became known."""
        query = """
            SELECT period_end, max(filing_known_on(period_end, available_on, $lag)) AS known_on
            FROM fundamentals
            WHERE issuer_id = $id AND filing_known_on(period_end, available_on, $lag) <= $day
            GROUP BY 1
        """
        filings = self.rows(query, id=issuer, lag=lag_days)
        return {filing["period_end"]: filing["known_on"] for filing in filings}

    def levy_fits(self) -> list[Record]:
        """Return the stable distributions that were fitted to all sectors together."""
        return self.rows("FROM levy_fits WHERE date = $day AND scope = 'all' AND status = 'ok'")

    def calibration(self) -> Record | None:
        """Return the calibration that gave the day's PDs."""
        found = self.rows("""
            FROM calibrations
            WHERE version = (SELECT max(calibration) FROM headline_pds WHERE date = $day)
        """)
        return found[0] if found else None

    def has_other_calibration(self) -> bool:
        """Return whether the two days' PDs come from different calibrations."""
        query = (
            "SELECT count(DISTINCT calibration) AS n FROM headline_pds WHERE date IN ($day, $since)"
        )
        return bool(self.rows(query)[0]["n"] > 1)

    def rejected_rows(self) -> int:
        """Return the number of input rows that could not be used."""
        return int(scalar(self.connection, "SELECT count(*) FROM rejected_rows"))
