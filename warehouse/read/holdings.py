"""The queries that feed the portfolio's Dagster assets, over a range of dates.

`day` is a trading day's number, and other dates are days since 1970. Missing text is ''.
"""

import datetime as dt
from typing import NamedTuple

import duckdb

from compute.horizons import Horizon
from warehouse.read.results import STATUS_NUMBER
from warehouse.registry.inputs import NO_SECTOR
from warehouse.registry.portfolio import BULLET
from warehouse.registry.results.book import BASIC, FULL, NO_BOOK, NO_RATING
from warehouse.store.execution import Arrays, fetch_arrays, scalar
from warehouse.store.schema import HOLDINGS_PARTS, read_sql

_IN_SPAN = "date BETWEEN $first AND $last"
_HELD = (
    f"(FROM holdings WHERE {_IN_SPAN} AND state = 'held') AS held JOIN trading_days USING (date)"
)
_HEADLINE = f"""
    LEFT JOIN (FROM headline_pds WHERE {_IN_SPAN}) AS headline
        ON headline.date = held.date AND headline.issuer_id = scored_id
"""
PAST_DUE = (
    "coalesce(days_past_due, if(maturity_date < as_of_date, as_of_date - maturity_date, NULL))"
)
_EXPOSURES = f"""
    day_number::BIGINT AS day, face_value, undrawn_amount, coalesce(currency, '') AS currency,
    loss_given_default, ({PAST_DUE})::DOUBLE AS days_past_due, fault IS NULL AS is_usable,
    default_date IS NOT NULL AS defaulted, pd
"""


def epoch_days(date: str) -> str:
    """Return SQL that converts a date to days since 1970."""
    return f"({date} - DATE '1970-01-01')::DOUBLE"


class BookSpan(NamedTuple):
    """The stored days from `first` to `last`, or a `period_end` that uses the market day `last`."""

    first: dt.date
    last: dt.date
    period_end: dt.date | None = None

    @property
    def holdings(self) -> str:
        """SQL for the rows of `holdings`. `market_day` is the trading day whose PDs a row uses."""
        if self.period_end is None:
            dates = f"date BETWEEN DATE '{self.first}' AND DATE '{self.last}'"
            return f"(SELECT *, date AS market_day FROM holdings WHERE {dates})"
        day = f"(SELECT DATE '{self.period_end}' AS date)"
        rows = read_sql("holdings", holding_days=day, **HOLDINGS_PARTS)
        return f"(SELECT *, DATE '{self.last}' AS market_day FROM ({rows}))"

    @property
    def held(self) -> str:
        """SQL for the rows in the state `held`, with the market day's `day_number`."""
        return f"""(
            SELECT own.*, day_number FROM {self.holdings} AS own
            JOIN trading_days ON trading_days.date = market_day WHERE state = 'held'
        )"""


class HoldingsReader:
    """Reads the positions that are held on stored days."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    @staticmethod
    def span(first: dt.date, last: dt.date) -> BookSpan:
        """Return the span of the stored days from `first` to `last`."""
        return BookSpan(first, last)

    def count(self, first: dt.date, last: dt.date) -> int:
        """Return an estimate of the number of position-days from `first` to `last`."""
        query = "SELECT count(*) FROM holdings WHERE date BETWEEN ? AND ?"
        return int(scalar(self._connection, query, first, last))

    def currencies(self) -> Arrays:
        """Return each currency of the positions, and the first day `since` which it is used."""
        query = f"""
            SELECT currency, min(coalesce({epoch_days("as_of_date")}, '-inf')) AS since
            FROM positions WHERE currency IS NOT NULL GROUP BY currency ORDER BY currency
        """
        return fetch_arrays(self._connection, query)

    def for_revaluation(self, first: dt.date, last: dt.date) -> Arrays:
        """Return the usable positions that have not matured, by day and issuer, with `years` left.

        The sector, altman_z and status are the issuer's. The status is -1 if it is not listed.
        """
        query = f"""
            SELECT day_number::BIGINT AS day, position_id, held.issuer_id, face_value, coupon,
                maturity_date, currency, years_between(held.date, maturity_date) AS years,
                coalesce(sector, '') AS sector, altman_z, coalesce({STATUS_NUMBER}, -1) AS status
            FROM {_HELD} LEFT JOIN (FROM issuer_daily WHERE {_IN_SPAN}) AS daily
                ON daily.date = held.date AND daily.issuer_id = scored_id
            WHERE fault IS NULL AND maturity_date > held.date ORDER BY day, scored_id
        """
        return fetch_arrays(self._connection, query, first=first, last=last)

    def at_stake(self, first: dt.date, last: dt.date) -> Arrays:
        """Return each position's amounts and headline pd, sorted by day and issuer.

        The column `issuer` is the rank of the issuer's id.
        """
        query = f"""
            SELECT {_EXPOSURES}, dense_rank() OVER (ORDER BY scored_id) AS issuer
            FROM {_HELD} {_HEADLINE} ORDER BY day, issuer, position_id
        """
        return fetch_arrays(self._connection, query, first=first, last=last)

    def position_terms(self, span: BookSpan) -> Arrays:
        """Return each position's terms and its issuer's row of `headline_pds`, by day and id.

        The status is -1 if the issuer is not listed, and `age` is the years since origination.
        """
        curve = ", ".join(f"pd{each.suffix}" for each in Horizon if each.suffix)
        query = f"""
            SELECT {_EXPOSURES}, {curve}, position_id, scored_id AS issuer_id, book, sector, rating,
                coupon, coalesce(repayment, '{BULLET}') AS repayment, origination_pd, fault,
                {epoch_days("held.date")}::BIGINT AS epoch_day,
                coalesce(repayment <> '{BULLET}' AND maturity_date > held.date, false)
                    AS is_amortizing,
                {epoch_days("maturity_date")} AS maturity_date,
                {epoch_days("as_of_date")} AS as_of_date,
                {epoch_days("originated_on")} AS originated_on,
                coalesce(years_between(originated_on, held.date), 0) AS age,
                if(maturity_date <= held.date, 1, years_between(held.date, maturity_date))
                    AS remaining_years,
                coalesce({STATUS_NUMBER}, -1) AS status
            FROM {span.held} AS held
            LEFT JOIN (FROM headline_pds WHERE {_IN_SPAN}) AS headline
                ON headline.date = market_day AND headline.issuer_id = scored_id
            LEFT JOIN issuers ON issuers.issuer_id = scored_id
            ORDER BY day, position_id
        """
        return fetch_arrays(self._connection, query, first=span.first, last=span.last)

    def rules(self, setting: str) -> str:
        """Resolve a value of the setting expected_losses.rules to this home's rules."""
        if setting in (BASIC, FULL):
            return setting
        return str(scalar(self._connection, "FROM home_rules") or FULL)

    def first_prices(self, ids: list[str]) -> dict[str, int]:
        """Return the date of the first price of each issuer in `ids` that has prices."""
        query = f"""
            SELECT issuer_id, {epoch_days("min(date)")}::BIGINT FROM prices
            WHERE issuer_id IN (SELECT unnest(?::VARCHAR[])) GROUP BY issuer_id
        """
        return dict(self._connection.execute(query, [ids]).fetchall())

    def lots(self, first: dt.date, last: dt.date) -> Arrays:
        """Return the stored expected losses, summed by day, issuer, book, rating and PD, sorted.

        Each such group is a lot. `loss` is its loss in a default, and `pd` is NaN if it is
        uncovered or in default. Under the basic rules `pd` is the headline PD, and `pd_source` is
        ''.
        """

        def total(amount: str, where: str = "true") -> str:
            return f"coalesce(fsum({amount} ORDER BY position_id) FILTER ({where}), 0)"

        query = f"""
            WITH lots AS (
                SELECT date, issuer_id, coalesce(book, '{NO_BOOK}') AS book,
                    coalesce(sector, '{NO_SECTOR}') AS sector,
                    coalesce(rating, '{NO_RATING}') AS rating, reporting_currency,
                    if(rules = '{FULL}', coalesce(pd_source, 'none'), '') AS pd_source,
                    if(rules = '{FULL}', pd, NULL) AS used_pd,
                    coalesce(stage < 3, false) AS at_risk, count(*) AS positions,
                    count(*) FILTER (status <> 'ok') AS uncovered_positions,
                    {total("exposure")} AS exposure, {total("ecl")} AS ecl,
                    {total("exposure * loss_given_default")} AS loss, bool_or(stage = 3) AS is_lost
                FROM expected_losses WHERE {_IN_SPAN} GROUP BY ALL
            )
            SELECT day_number::BIGINT AS day, coalesce(issuer_id, 'No issuer') AS issuer,
                lots.* EXCLUDE (date, issuer_id, at_risk, is_lost, used_pd),
                if(at_risk, coalesce(used_pd, pd), NULL) AS pd,
                if(uncovered_positions > 0, exposure, 0) AS uncovered_exposure,
                if(is_lost, exposure, 0) AS defaulted_exposure
            FROM lots JOIN trading_days USING (date)
            LEFT JOIN (SELECT date, issuer_id, pd FROM headline_pds WHERE {_IN_SPAN})
                USING (date, issuer_id)
            ORDER BY day, issuer_id, book, lots.rating, pd_source, used_pd
        """
        return fetch_arrays(self._connection, query, first=first, last=last)
