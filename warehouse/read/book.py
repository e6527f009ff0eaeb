"""The queries on the portfolio's expected losses, for the report, the workbook and `explain`."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import duckdb
import pandas as pd

from warehouse.errors import UserError
from warehouse.read.day import BY_MODEL, PRICE_CHANGES
from warehouse.registry.results.book import IN_DEFAULT, NO_RATING
from warehouse.registry.views import ALLOWANCE_CHANGES, ALLOWANCE_PARTS
from warehouse.store.execution import Record, records, scalar
from warehouse.store.schema import column_definitions, read_sql

_TODAY = "(FROM expected_losses WHERE date = $day)"
_PARTS = ", ".join(
    f'coalesce(fsum("{name}"), 0) AS "{name}"' for name in ("previous_ecl", *ALLOWANCE_PARTS, "ecl")
)
_RATINGS = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", IN_DEFAULT, NO_RATING]
_OUTCOMES = f"""
    SELECT file, holdings.currency, count(*) AS positions,
        coalesce(fsum(holdings.face_value), 0) AS in_extract,
        count(*) FILTER (state <> 'held' OR status IS NOT NULL) AS accounted_rows,
        count(*) FILTER (holdings.face_value IS NULL) AS unreadable_rows,
        coalesce(fsum(holdings.face_value) FILTER (state = 'matured'), 0) AS matured,
        coalesce(fsum(holdings.face_value) FILTER (state = 'not_yet_originated'), 0) AS later,
        coalesce(fsum(now.face_value) FILTER (status = 'ok'), 0) AS covered,
        coalesce(fsum(now.face_value) FILTER (status <> 'ok'), 0) AS uncovered,
        fsum(exposure) AS exposure
    FROM holdings LEFT JOIN {_TODAY} AS now USING (position_id)
    WHERE holdings.date = $day GROUP BY ALL
"""
_NAMES = "LEFT JOIN (SELECT issuer_id, name FROM issuers) USING (issuer_id)"
_GIVEN_NAMES = """(
    SELECT issuer_id, min(issuer_name) AS given_name FROM holdings WHERE date = $day
    GROUP BY issuer_id
)"""


def stored_book_days(connection: duckdb.DuckDBPyConnection) -> list[dt.date]:
    """Return the days for which the expected losses are stored, in order."""
    query = "SELECT date FROM materialized_days WHERE table_name = 'expected_losses' ORDER BY date"
    return [day for (day,) in connection.execute(query).fetchall()]


class BookReader:
    """Reads the portfolio on `day`, and compares it with `since`.

    Without `since`, it compares with the last stored day of an earlier month, or else with the
    first stored day. With `is_daily`, it compares with the previous stored day.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        day: dt.date,
        since: dt.date | None = None,
        is_daily: bool = False,
    ) -> None:
        self.connection, self.day = connection, day
        stored = stored_book_days(connection)
        earlier = [other for other in stored if other < day] if day in stored else []
        months = [other for other in earlier if other < day.replace(day=1)]
        usual = max(earlier if is_daily else months, default=min(earlier, default=None))
        self.since = since if since in earlier else usual
        if since and since not in earlier and self.totals():
            raise UserError(
                f"{since} has no expected losses yet. Run it: tailwatch run --to {since}"
            )

    def _rows(self, query: str, **parameters: Any) -> list[Record]:
        known = {"day": self.day, "since": self.since}
        used = {name: known.get(name) for name in re.findall(r"\$(\w+)", query)}
        return records(self.connection, query, **(used | parameters))

    @cached_property
    def _changes(self) -> str:
        """The name of a temporary table of `allowance_changes`. Without `since` it has no rows."""
        empty = f"({column_definitions(ALLOWANCE_CHANGES)})"
        rows = "AS FROM allowance_changes($since, $day)" if self.since else empty
        name = f'"changes from {self.since} to {self.day}"'
        self._rows(f"CREATE OR REPLACE TEMP TABLE {name} {rows}")
        return name

    @property
    def is_since_month_end(self) -> bool:
        """Whether the earlier day is the last trading day of the month before."""
        query = "SELECT max(date) FROM trading_days WHERE date < ?"
        return bool(self.since == scalar(self.connection, query, self.day.replace(day=1)))

    def is_held(self) -> bool:
        """Return whether the portfolio has positions on the day, measured or not."""
        return bool(
            self._rows("SELECT 1 FROM holdings WHERE date = $day AND state = 'held' LIMIT 1")
        )

    def not_held(self) -> list[tuple[str, int, list[tuple[str | None, float]]]]:
        """Return the count and face values by currency of the positions that are not held."""
        query = """
            SELECT state, sum(positions), list((currency, amount) ORDER BY currency) FROM (
                SELECT state, currency, count(*) AS positions,
                    coalesce(fsum(face_value), 0) AS amount
                FROM holdings WHERE date = ? AND state <> 'held' GROUP BY ALL
            ) GROUP BY state ORDER BY state
        """
        return self.connection.execute(query, [self.day]).fetchall()

    def first_extract_if_later(self) -> dt.date | None:
        """Return the date of the first extract, if every extract is later than the day."""
        query = "SELECT min(as_of_date) FROM positions HAVING count(as_of_date) = count(*)"
        first: dt.date | None = scalar(self.connection, f"SELECT ({query})")
        return first if first and first > self.day else None

    def row_counts(self) -> tuple[int, int]:
        """Return the number of positions on the day, and on either of the two days."""
        (found,) = self._rows("""
            SELECT count(*) FILTER (date = $day) AS today,
                count(DISTINCT (position_id, issuer_id)) AS both_days
            FROM expected_losses WHERE date IN ($day, $since)
        """)
        return found["today"], found["both_days"]

    def totals(self) -> Record | None:
        """Return the portfolio's totals, or None if the day has no expected losses."""
        (found,) = self._rows(f"""
            SELECT count(*) AS positions, count(DISTINCT issuer_id) AS issuers,
                coalesce(fsum(exposure), 0) AS exposure, coalesce(fsum(ecl), 0) AS ecl,
                count(*) FILTER (status <> 'ok') AS uncovered_positions,
                coalesce(fsum(exposure) FILTER (status <> 'ok'), 0) AS uncovered_exposure,
                count(*) FILTER (exposure IS NULL) AS unvalued_positions,
                max(reporting_currency) AS currency, max(as_of_date) AS as_of_date,
                max(rules) AS rules,
                (SELECT max(reporting_currency) FROM expected_losses WHERE date = $since)
                    AS previous_currency
            FROM {_TODAY}
        """)
        return found if found["positions"] else None

    def stages(self) -> list[Record]:
        """Return the totals by stage. Uncovered positions have no stage, and come last."""
        return self._rows(f"""
            SELECT stage, count(*) AS positions, coalesce(fsum(exposure), 0) AS exposure,
                fsum(ecl_12m) AS ecl_12m, fsum(ecl_lifetime) AS ecl_lifetime, fsum(ecl) AS ecl
            FROM {_TODAY} GROUP BY stage ORDER BY stage NULLS LAST
        """)

    def sources(self) -> list[Record]:
        """Return the totals by source of the PD. Uncovered positions have no source."""
        return self._rows(f"""
            SELECT coalesce(pd_source, CASE stage WHEN 3 THEN 'default' END,
                    if(status = 'ok', 'market', NULL)) AS pd_source,
                count(*) AS positions, coalesce(fsum(exposure), 0) AS exposure, fsum(ecl) AS ecl
            FROM {_TODAY} GROUP BY 1 ORDER BY exposure DESC, 1
        """)

    def cautions(self) -> list[Record]:
        """Return each distinct `caution`, with the count and exposure of its positions."""
        return self._rows(f"""
            SELECT caution, count(*) AS positions, fsum(exposure) AS exposure FROM {_TODAY}
            WHERE caution IS NOT NULL GROUP BY caution ORDER BY exposure DESC, caution
        """)

    def movement(self) -> Record:
        """Return the sums of `allowance_changes`."""
        return self._rows(f"SELECT {_PARTS} FROM {self._changes}")[0]

    def movement_by_stage(self) -> list[Record]:
        """Return the sums of `allowance_changes` for each earlier and later stage."""
        return self._rows(f"""
            SELECT previous_stage, stage, count(*) AS positions, {_PARTS} FROM {self._changes}
            GROUP BY ALL ORDER BY ALL
        """)

    def movers(self, most: int) -> list[Record]:
        """Return the sums of `allowance_changes` for the issuers that changed most."""
        query = f"""
            FROM (SELECT issuer_id, {_PARTS} FROM {self._changes} GROUP BY issuer_id) {_NAMES}
            WHERE ecl <> previous_ecl ORDER BY abs(ecl - previous_ecl) DESC, issuer_id LIMIT $most
        """
        return self._rows(query, most=most)

    def position_changes(self) -> list[Record]:
        """Return the rows of `allowance_changes`, with the issuers' names."""
        return self._rows(f"FROM {self._changes} {_NAMES} ORDER BY position_id, issuer_id")

    @cached_property
    def held_issuers(self) -> list[Record]:
        """A row for each held issuer, with its amounts, stages and PDs on both days.

        `pd` is the headline PD, or else the accounts PD. `loss_pd` is the PD that the loss used.
        `rise` is the change in the allowance that comes from PDs and stages.
        """
        return self._rows(f"""
            WITH held AS (
                SELECT issuer_id, fsum(now.exposure) AS exposure, fsum(now.ecl) AS ecl,
                    fsum(previous_ecl) AS previous_ecl, max(now.stage) AS stage,
                    coalesce(fsum(changes.pd + stage_transfers), 0) AS rise,
                    max(now.days_past_due) AS days_past_due, max(now.sector) AS sector,
                    max(now.stage) FILTER (now.stage > coalesce(previous_stage, 2)
                        AND changes.position_id IS NOT NULL) AS new_stage,
                    arg_max(now.stage_reason, (now.stage, now.exposure, position_id))
                        AS stage_reason,
                    min(now.stage_reason) FILTER (now.stage IS NULL AND previous_stage IS NOT NULL)
                        AS lost_cover,
                    max(now.staging_pd) AS staging_pd, max(now.pd) AS loss_pd,
                    max(before.pd) AS previous_loss_pd
                FROM {_TODAY} AS now
                LEFT JOIN {self._changes} AS changes USING (position_id, issuer_id)
                LEFT JOIN (FROM expected_losses WHERE date = $since) AS before
                    USING (position_id, issuer_id)
                GROUP BY issuer_id
            )
            SELECT held.*, coalesce(name, given_name) AS name, reason, price_change,
                coalesce(now.pd, filed.pd) AS pd, now.pd IS NULL AS is_unlisted,
                if(filed.pd IS NULL OR now.pd IS NOT NULL, before.pd, filed_before.pd)
                    AS previous_pd,
                coalesce({BY_MODEL}, false) AS by_model
            FROM held {_NAMES}
            LEFT JOIN {_GIVEN_NAMES} USING (issuer_id)
            LEFT JOIN (FROM headline_pds WHERE date = $day) AS now USING (issuer_id)
            LEFT JOIN (FROM headline_pds WHERE date = $since) AS before USING (issuer_id)
            LEFT JOIN (FROM accounts_pds WHERE date = $day) AS filed USING (issuer_id)
            LEFT JOIN (FROM accounts_pds WHERE date = $since) AS filed_before USING (issuer_id)
            LEFT JOIN (SELECT issuer_id, reason FROM watchlist_days WHERE date = $day)
                USING (issuer_id)
            LEFT JOIN {PRICE_CHANGES} USING (issuer_id)
            ORDER BY held.exposure DESC NULLS FIRST, issuer_id
        """)

    def given_names(self) -> dict[str, str | None]:
        """Return the borrowers' names in the portfolio's files, by issuer_id."""
        return {row["issuer_id"]: row["given_name"] for row in self._rows(f"FROM {_GIVEN_NAMES}")}

    def for_movements(self) -> pd.DataFrame:
        """Return the day's positions in the form of `CloseReader.book`."""
        query = """
            SELECT position_id, stage, is_poci, coalesce(gross_amount, exposure) AS gross_amount,
                ecl, exchange_rate
            FROM expected_losses WHERE date = ?
        """
        return self.connection.execute(query, [self.day]).df()

    def segments(self, grouping: str, most: int = 2**31) -> list[Record]:
        """Return rows of `book_risk`. Ratings are in order, and other segments by exposure."""
        query = """
            SELECT book_risk.*, name FROM book_risk
            LEFT JOIN issuers ON "grouping" = 'issuer' AND issuer_id = segment
            WHERE date = $day AND "grouping" = $grouping
            ORDER BY if("grouping" = 'rating', list_position($ratings, segment), 0),
                exposure DESC, segment
            LIMIT $most
        """
        return self._rows(query, grouping=grouping, most=most, ratings=_RATINGS)

    def positions(self, where: str = "true", most: int = 2**31, **parameters: Any) -> list[Record]:
        """Return the largest rows of `expected_losses`. `where` must not hold users' text."""
        query = f"""
            FROM {_TODAY} {_NAMES} WHERE {where}
            ORDER BY exposure DESC NULLS FIRST, position_id LIMIT $most
        """
        return self._rows(query, most=most, **parameters)

    def of_issuers(self, ids: Sequence[str], most: int) -> list[Record]:
        """Return the `most` largest positions of each issuer, each with its issuer's totals."""
        query = f"""
            SELECT issuer_id, position_id, book, maturity_date, exposure, stage, stage_reason, ecl,
                pd, pd_source, pd_issuer_id, judgement, caution, reporting_currency,
                count(*) OVER own AS positions, fsum(exposure) OVER own AS total_exposure,
                fsum(ecl) OVER own AS total_ecl
            FROM {_TODAY} WHERE issuer_id IN (SELECT unnest($ids::VARCHAR[]))
            WINDOW own AS (PARTITION BY issuer_id)
            QUALIFY row_number() OVER (own ORDER BY exposure DESC NULLS FIRST, position_id) <= $most
            ORDER BY exposure DESC NULLS FIRST, position_id
        """
        return self._rows(query, ids=list(ids), most=most)

    def uncovered(self, most: int = 2**31) -> list[Record]:
        """Return the positions that have no allowance."""
        return self.positions("status <> 'ok'", most)

    def by_currency(self) -> list[Record]:
        """Return the extract's face values by file and currency, split by their outcome."""
        return self._rows(f"{_OUTCOMES} ORDER BY ALL")

    def reconciliation(self) -> list[Record]:
        """Return each file's control totals, and what became of its rows.

        The control totals were taken before any row was validated, so a row that is lost on the way
        to `expected_losses` shows as a difference.
        """
        return self._rows(read_sql("reconciliation", outcomes=_OUTCOMES))

    def provenance(self) -> Record:
        """Return the row of `provenance` for the day's expected losses."""
        return self._rows("FROM provenance WHERE table_name = 'expected_losses' AND date = $day")[0]


def require_book(
    connection: duckdb.DuckDBPyConnection, day: dt.date | None, since: dt.date | None
) -> BookReader:
    """Return the reader of `day`, or of the latest day. Raise if it has no expected losses."""
    stored = stored_book_days(connection)
    if not scalar(connection, "SELECT EXISTS (FROM portfolio) OR EXISTS (FROM expected_losses)"):
        raise UserError("There is no portfolio. Add portfolio.csv to the input folder, and run.")
    if not stored:
        raise UserError("No day has expected losses yet. Run `tailwatch run` first.")
    for asked in filter(None, (day, since)):
        if asked not in stored:
            nearest = min(stored, key=lambda other: abs(other - asked))
            raise UserError(
                f"{asked} has no expected losses. The nearest day with them is {nearest}. "
                f"If it is a trading day, run it: tailwatch run --to {asked}"
            )
    if since and since >= (day or stored[-1]):
        raise UserError(f"--since {since} is not before {day or stored[-1]}.")
    return BookReader(connection, day or stored[-1], since)
