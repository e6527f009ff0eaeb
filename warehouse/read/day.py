"""The queries behind the report and `explain`: one stored day, and how it came about."""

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

_WEEK, _YEAR = 5, 262
_RECENT_POINTS, _POINTS = 15, 60
_IN = "issuer_id IN (SELECT unnest($ids::VARCHAR[]))"
_ON = "date BETWEEN $first AND $day AND date IN (SELECT unnest($days::DATE[]))"
_BY_MODEL = """
    only_the_model_changed(now.calibration, before.calibration, now.drawdown, before.drawdown, 0.1)
"""


def _thinned(days: list[dt.date]) -> list[dt.date]:
    """The latest of some days, and an even spread of the others."""
    older, room = days[:-_RECENT_POINTS], _POINTS - _RECENT_POINTS
    if len(older) > room:
        older = [older[i * len(older) // room] for i in range(room)]
    return older + days[-_RECENT_POINTS:]


class DayReader:
    """`day` is compared with `since`: by default the last stored day a week or more before it."""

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
        stored = dict(connection.execute(query, [main_pd_table(connection)]).fetchall())
        if not stored:
            raise UserError("No day has a headline PD yet. `tailwatch run` makes one.")
        self.day: dt.date = day or max(stored)
        for asked in filter(None, (day, since)):
            if asked not in stored:
                nearest = min(stored, key=lambda other: abs(other - asked))
                raise UserError(
                    f"{asked} is not stored; the nearest day that is, is {nearest}. "
                    f"If it is a trading day, run it: tailwatch run --to {asked}"
                )
        if since and since >= self.day:
            raise UserError(f"--since {since} is not before {self.day}.")
        past = [other for other in stored if other <= self.day]
        weeks = [other for other in past if stored[other] <= stored[self.day] - _WEEK]
        self.since: dt.date | None = since or max(weeks, default=min(past[:-1], default=None))
        year = [other for other in past if stored[other] > stored[self.day] - _YEAR]
        self.history: list[dt.date] = max(year, past[-24:], key=len)
        """The stored days of the last year; more, where those are few."""
        self.days = _thinned(self.history)
        query = """
            SELECT date FROM price_digests
            WHERE date BETWEEN least($1, $2 - 365) AND $2 ORDER BY date
        """
        priced = connection.execute(query, [self.history[0], self.day]).fetchall()
        self.price_days = _thinned([other for (other,) in priced]) or [self.day]

    def _rows(self, query: str, **parameters: Any) -> list[Record]:
        known = {"day": self.day, "since": self.since, "first": self.history[0], "days": self.days}
        used = {name: known.get(name) for name in re.findall(r"\$(\w+)", query)}
        return records(self.connection, query, **(used | parameters))

    def issuers(self) -> list[Record]:
        """Every listed issuer: the watchlist in its order, and then the others, riskiest first."""
        return self._rows(f"""
            SELECT issuer_id, daily.name, daily.sector, coalesce(now.pd, watch.pd) AS pd,
                coalesce(now.rating, watch.rating) AS rating, now.status, reason,
                before.pd AS previous_pd, before.rating AS previous_rating,
                {_BY_MODEL} AS by_model,
                reason IS NOT NULL AND NOT {_BY_MODEL} AND before.date IS NOT NULL AND $since IN (
                    SELECT date FROM materialized_days WHERE table_name = 'watchlist_days'
                ) AND issuer_id NOT IN (
                    SELECT issuer_id FROM watchlist_days WHERE date = $since
                ) AS is_new,
                CASE WHEN issuer_id NOT IN (
                    SELECT issuer_id FROM data_quality
                    WHERE action IN ('history_rescaled', 'history_adjusted')
                        AND date > $since AND date <= $day
                        AND issuer_id IS NOT NULL
                ) THEN daily.close / then_daily.close - 1 END AS price_change
            FROM (FROM issuer_daily WHERE date = $day) AS daily
            LEFT JOIN (FROM headline_pds WHERE date = $day) AS now USING (issuer_id)
            LEFT JOIN (FROM headline_pds WHERE date = $since) AS before USING (issuer_id)
            LEFT JOIN (FROM issuer_daily WHERE date = $since) AS then_daily USING (issuer_id)
            LEFT JOIN (FROM watchlist_days WHERE date = $day) AS watch USING (issuer_id)
            ORDER BY reason IS NULL, priority, coalesce(now.pd, watch.pd) DESC NULLS LAST, issuer_id
        """)

    def defaults(self) -> list[Record]:
        """The first defaults since the earlier day of issuers with a PD on it, with their last."""
        return self._rows(f"""
            SELECT issuer_id, name, sector, default_date, arg_max(pd, date) AS pd,
                arg_max(rating, date) AS rating
            FROM {FIRST_DEFAULTS}
            JOIN headline_pds USING (issuer_id) LEFT JOIN issuers USING (issuer_id)
            WHERE default_date <= $day AND date BETWEEN $since AND $day AND pd IS NOT NULL
            GROUP BY ALL ORDER BY default_date, issuer_id
        """)

    def sectors(self) -> list[Record]:
        """Each sector now and on the earlier day, and the day on which its level began."""
        return self._rows(f"""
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
        """sector, date, alert and the figures of the heat map, over the history."""
        return self._rows("""
            SELECT sector, date, alert, expected_default_rate, index_pd, median_pd
            FROM sector_warnings
            WHERE date BETWEEN $first AND $day
        """)

    def changes(self, ids: Sequence[str]) -> list[Record]:
        """The rows of `pd_changes`, the largest part first."""
        query = f"FROM pd_changes($since, $day) WHERE {_IN} ORDER BY abs(pd_change) DESC, input"
        return self._rows(query, ids=list(ids)) if self.since and ids else []

    def parts(self, ids: Sequence[str]) -> list[Record]:
        """The rows of `pd_parts`, the one that raises the PD most first."""
        query = f"FROM pd_parts WHERE date = $day AND {_IN} ORDER BY log_odds DESC, input"
        return self._rows(query, ids=list(ids))

    def parts_of(self, view: str, issuer: str, largest: str) -> list[Record]:
        """One issuer's rows of rating_parts or accounts_pd_parts, by the column `largest`."""
        query = f"FROM {view} WHERE date = $day AND issuer_id = $id ORDER BY {largest} DESC, input"
        return self._rows(query, id=issuer)

    def described(self, issuer: str) -> Record:
        """The issuer_id, name and sector of an issuer that need not be listed."""
        query = "SELECT issuer_id, name, sector FROM (SELECT $id AS issuer_id) LEFT JOIN issuers"
        return self._rows(f"{query} USING (issuer_id)", id=issuer)[0]

    def unlisted(self) -> list[Record]:
        """The issuers that have an accounts PD and no headline PD, the riskiest first."""
        return self._rows("""
            SELECT issuer_id, name, sector, now.pd, now.notch, now.period_end,
                before.pd AS previous_pd
            FROM (FROM accounts_pds WHERE date = $day AND status = 'ok') AS now
            ANTI JOIN (FROM headline_pds WHERE date = $day AND status = 'ok') USING (issuer_id)
            LEFT JOIN (FROM accounts_pds WHERE date = $since) AS before USING (issuer_id)
            LEFT JOIN issuers USING (issuer_id) ORDER BY now.pd DESC, issuer_id
        """)

    def series(self, ids: Sequence[str], model: str, column: str = "") -> list[Record]:
        """issuer_id, date and value of a model's PD, or of another column of its table."""
        declared, table = self.models[model]
        query = f"""
            SELECT issuer_id, date, "{column or declared.column}" AS value FROM {table.name}
            WHERE {_ON} AND {_IN} AND {declared.where}
        """
        return self._rows(query, ids=list(ids))

    def closes(self, ids: Sequence[str]) -> list[Record]:
        """issuer_id, date and value of the closes, as the files have them."""
        served = by_home_day("$first", "$day")
        query = f"SELECT issuer_id, date, close AS value FROM {served} WHERE {_ON} AND {_IN}"
        return self._rows(query, ids=list(ids), first=self.price_days[0], days=self.price_days)

    def today(self, ids: Sequence[str], model: str) -> dict[str, Record]:
        """By issuer: the model's row on the day, with its PDs by horizon as `pds`."""
        stored = self.models[model]
        query = f"FROM {stored.table.name} WHERE date = $day AND {_IN} AND {stored.model.where}"
        columns = [stored.column(horizon) for horizon in Horizon]
        return {
            row["issuer_id"]: row | {"pds": [column and row[column] for column in columns]}
            for row in self._rows(query, ids=list(ids))
        }

    def scores(self, ids: Sequence[str], model: str) -> dict[str, Record]:
        """By issuer: a model's `score` and `status`, and the share of the day's scores `below`."""
        declared, table = self.models[model]
        query = f"""
            FROM (
                SELECT issuer_id, status, "{declared.column}" AS score,
                    (rank() OVER (ORDER BY score NULLS LAST) - 1) / count(score) OVER () AS below
                FROM {table.name} WHERE date = $day AND {declared.where}
            )
            WHERE {_IN}
        """
        return {row["issuer_id"]: row for row in self._rows(query, ids=list(ids))}

    def studies(self, table: str, ids: Sequence[str]) -> list[Record]:
        """The issuers' rows on the day in one of the diagnostics' tables."""
        query = f"""
            FROM (SELECT *, subject AS issuer_id FROM {table} WHERE date = $day AND kind = 'issuer')
            WHERE {_IN}
        """
        return self._rows(query, ids=list(ids))

    def findings(self, ids: Sequence[str] | None, most: int) -> list[Record]:
        """So many findings that are recent or lasting; or so many for each of `ids` that can still
        bear on its PDs. Each fault has its latest shown before any has a second."""
        # What was assumed of a market cap or of the spacing of prices goes on holding.
        recent = (
            "(date > $day - 365 OR fault IN ('minor_unit', 'sparse_prices', 'currency_mismatch'))"
        )
        own = f"{_IN} AND (date > $day - 1500 OR field <> 'close' OR fault = 'sparse_prices')"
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
        return self._rows(query, most=most, **({} if ids is None else {"ids": list(ids)}))

    def filing_days(self, issuer: str, lag_days: int) -> dict[dt.date, dt.date]:
        """By the end of each period, the day on which the issuer's latest filing became known."""
        query = """
            SELECT period_end, max(filing_known_on(period_end, available_on, $lag)) AS known_on
            FROM fundamentals
            WHERE issuer_id = $id AND filing_known_on(period_end, available_on, $lag) <= $day
            GROUP BY 1
        """
        filings = self._rows(query, id=issuer, lag=lag_days)
        return {filing["period_end"]: filing["known_on"] for filing in filings}

    def levy_fits(self) -> list[Record]:
        """The day's stable laws over all sectors that have a fit."""
        return self._rows("FROM levy_fits WHERE date = $day AND scope = 'all' AND status = 'ok'")

    def calibration(self) -> Record | None:
        """The calibration behind the day's PDs."""
        found = self._rows("""
            FROM calibrations
            WHERE version = (SELECT max(calibration) FROM headline_pds WHERE date = $day)
        """)
        return found[0] if found else None

    def has_other_calibration(self) -> bool:
        """Whether the earlier day's PDs are by another calibration."""
        query = (
            "SELECT count(DISTINCT calibration) AS n FROM headline_pds WHERE date IN ($day, $since)"
        )
        return bool(self._rows(query)[0]["n"] > 1)

    def rejected_rows(self) -> int:
        """How many input rows could not be used."""
        return int(scalar(self.connection, "SELECT count(*) FROM rejected_rows"))
