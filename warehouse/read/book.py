"""The queries behind the report's first section, the workbook, and an issuer's positions."""

import datetime as dt
import re
from functools import cached_property
from typing import Any

import duckdb

from warehouse.errors import UserError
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


def stored_book_days(connection: duckdb.DuckDBPyConnection) -> list[dt.date]:
    """The days for which the expected losses have been computed, in order."""
    query = "SELECT date FROM materialized_days WHERE table_name = 'expected_losses' ORDER BY date"
    return [day for (day,) in connection.execute(query).fetchall()]


class BookReader:
    """`day` is compared with `since`: by default the last stored day of an earlier month, and
    failing that the first stored day."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, day: dt.date, since: dt.date | None = None
    ) -> None:
        self.connection, self.day = connection, day
        stored = stored_book_days(connection)
        earlier = [other for other in stored if other < day] if day in stored else []
        months = [other for other in earlier if other < day.replace(day=1)]
        usual = max(months, default=min(earlier, default=None))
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
        """The name of a temporary table of `allowance_changes`; empty without an earlier day."""
        empty = f"({column_definitions(ALLOWANCE_CHANGES)})"
        rows = "AS FROM allowance_changes($since, $day)" if self.since else empty
        self._rows(f"CREATE OR REPLACE TEMP TABLE changes {rows}")
        return "changes"

    @property
    def is_since_month_end(self) -> bool:
        """Whether the earlier day is the last trading day of the month before."""
        query = "SELECT max(date) FROM trading_days WHERE date < ?"
        return bool(self.since == scalar(self.connection, query, self.day.replace(day=1)))

    def is_held(self) -> bool:
        """Whether the portfolio has positions on the day, whether or not they are measured."""
        return bool(
            self._rows("SELECT 1 FROM holdings WHERE date = $day AND state = 'held' LIMIT 1")
        )

    def not_held(self) -> list[tuple[str, int, list[tuple[str | None, float]]]]:
        """For each other state than held: its positions, and their face value by currency."""
        query = """
            SELECT state, sum(positions), list((currency, amount) ORDER BY currency) FROM (
                SELECT state, currency, count(*) AS positions,
                    coalesce(fsum(face_value), 0) AS amount
                FROM holdings WHERE date = ? AND state <> 'held' GROUP BY ALL
            ) GROUP BY state ORDER BY state
        """
        return self.connection.execute(query, [self.day]).fetchall()

    def first_extract_if_later(self) -> dt.date | None:
        """The day of the first extract, if all the positions are in extracts after this day."""
        query = "SELECT min(as_of_date) FROM positions HAVING count(as_of_date) = count(*)"
        first: dt.date | None = scalar(self.connection, f"SELECT ({query})")
        return first if first and first > self.day else None

    def row_counts(self) -> tuple[int, int]:
        """The number of positions on the day, and on either of the two days that are compared."""
        (found,) = self._rows("""
            SELECT count(*) FILTER (date = $day) AS today,
                count(DISTINCT (position_id, issuer_id)) AS both_days
            FROM expected_losses WHERE date IN ($day, $since)
        """)
        return found["today"], found["both_days"]

    def totals(self) -> Record | None:
        """The whole portfolio's figures; None if it has no expected losses on the day."""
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
        """positions, exposure and ecl by stage. The uncovered come last, without a stage."""
        return self._rows(f"""
            SELECT stage, count(*) AS positions, coalesce(fsum(exposure), 0) AS exposure,
                fsum(ecl_12m) AS ecl_12m, fsum(ecl_lifetime) AS ecl_lifetime, fsum(ecl) AS ecl
            FROM {_TODAY} GROUP BY stage ORDER BY stage NULLS LAST
        """)

    def sources(self) -> list[Record]:
        """positions, exposure and ecl by pd_source, largest first. The uncovered have no source."""
        return self._rows(f"""
            SELECT coalesce(pd_source, CASE stage WHEN 3 THEN 'default' END,
                    if(status = 'ok', 'market', NULL)) AS pd_source,
                count(*) AS positions, coalesce(fsum(exposure), 0) AS exposure, fsum(ecl) AS ecl
            FROM {_TODAY} GROUP BY 1 ORDER BY exposure DESC, 1
        """)

    def cautions(self) -> list[Record]:
        """Each `caution` of the day's positions, with their count and exposure."""
        return self._rows(f"""
            SELECT caution, count(*) AS positions, fsum(exposure) AS exposure FROM {_TODAY}
            WHERE caution IS NOT NULL GROUP BY caution ORDER BY exposure DESC, caution
        """)

    def movement(self) -> Record:
        """The sums of `allowance_changes`."""
        return self._rows(f"SELECT {_PARTS} FROM {self._changes}")[0]

    def movement_by_stage(self) -> list[Record]:
        """The same sums for each pair of previous_stage and stage."""
        return self._rows(f"""
            SELECT previous_stage, stage, count(*) AS positions, {_PARTS} FROM {self._changes}
            GROUP BY ALL ORDER BY ALL
        """)

    def movers(self, most: int) -> list[Record]:
        """The issuers whose allowance moved most, with the same sums."""
        query = f"""
            FROM (SELECT issuer_id, {_PARTS} FROM {self._changes} GROUP BY issuer_id) {_NAMES}
            WHERE ecl <> previous_ecl ORDER BY abs(ecl - previous_ecl) DESC, issuer_id LIMIT $most
        """
        return self._rows(query, most=most)

    def position_changes(self) -> list[Record]:
        """The rows of `allowance_changes`, with the issuers' names."""
        return self._rows(f"FROM {self._changes} {_NAMES} ORDER BY position_id, issuer_id")

    def calls(self) -> list[Record]:
        """The held issuers that are past due, on the watchlist, or worse off than on the earlier
        day. Those that are worse off come first, and then the largest allowances."""
        return self._rows(f"""
            WITH held AS (
                SELECT issuer_id, fsum(exposure) AS exposure, fsum(now.ecl) AS ecl,
                    fsum(previous_ecl) AS previous_ecl, max(now.stage) AS stage,
                    max(days_past_due) AS days_past_due,
                    max(now.stage) FILTER (now.stage > coalesce(previous_stage, 2)
                        AND changes.position_id IS NOT NULL) AS new_stage,
                    arg_max(stage_reason, (now.stage, exposure, now.position_id)) AS stage_reason,
                    min(stage_reason) FILTER (now.stage IS NULL AND previous_stage IS NOT NULL)
                        AS lost_cover
                FROM {_TODAY} AS now LEFT JOIN {self._changes} USING (position_id, issuer_id)
                GROUP BY issuer_id
            )
            SELECT held.*, name, pd, previous_pd, reason
            FROM held {_NAMES}
            LEFT JOIN (SELECT issuer_id, pd FROM headline_pds WHERE date = $day) USING (issuer_id)
            LEFT JOIN (SELECT issuer_id, pd AS previous_pd FROM headline_pds WHERE date = $since)
                USING (issuer_id)
            LEFT JOIN (SELECT issuer_id, reason FROM watchlist_days WHERE date = $day)
                USING (issuer_id)
            WHERE coalesce(new_stage::VARCHAR, lost_cover, reason) IS NOT NULL OR days_past_due > 0
            ORDER BY new_stage IS NULL AND lost_cover IS NULL, coalesce(ecl, previous_ecl) DESC,
                exposure DESC, issuer_id
        """)

    def segments(self, grouping: str, most: int = 2**31) -> list[Record]:
        """The rows of `book_risk`: ratings in their order, and the others largest first."""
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
        """The rows of `expected_losses` that meet a condition of ours, largest first."""
        query = f"""
            FROM {_TODAY} {_NAMES} WHERE {where}
            ORDER BY exposure DESC NULLS FIRST, position_id LIMIT $most
        """
        return self._rows(query, most=most, **parameters)

    def of_issuer(self, issuer: str) -> list[Record]:
        """One issuer's `positions`."""
        return self.positions("issuer_id = $issuer", issuer=issuer)

    def uncovered(self, most: int = 2**31) -> list[Record]:
        """The `positions` that have no loss."""
        return self.positions("status <> 'ok'", most)

    def by_currency(self) -> list[Record]:
        """By file and currency: the face values of the day's extract, and where they went."""
        return self._rows(f"{_OUTCOMES} ORDER BY ALL")

    def reconciliation(self) -> list[Record]:
        """For each file of the day's extract: its control totals, and where its rows went.

        The control totals were taken before any row was judged, so a row that is lost on the way
        to `expected_losses` shows as a difference.
        """
        return self._rows(read_sql("reconciliation", outcomes=_OUTCOMES))

    def provenance(self) -> Record:
        """The row of `provenance` for the day's expected losses."""
        return self._rows("FROM provenance WHERE table_name = 'expected_losses' AND date = $day")[0]


def require_book(
    connection: duckdb.DuckDBPyConnection, day: dt.date | None, since: dt.date | None
) -> BookReader:
    """The reader of a day that has expected losses: by default, the latest."""
    stored = stored_book_days(connection)
    if not scalar(connection, "SELECT EXISTS (FROM portfolio) OR EXISTS (FROM expected_losses)"):
        raise UserError("There is no portfolio. Add portfolio.csv to the input folder, and run.")
    if not stored:
        raise UserError("No day has expected losses yet. `tailwatch run` makes one.")
    for asked in filter(None, (day, since)):
        if asked not in stored:
            nearest = min(stored, key=lambda other: abs(other - asked))
            raise UserError(
                f"{asked} has no expected losses; the nearest day that has is {nearest}. "
                f"If it is a trading day, run it: tailwatch run --to {asked}"
            )
    if since and since >= (day or stored[-1]):
        raise UserError(f"--since {since} is not before {day or stored[-1]}.")
    return BookReader(connection, day or stored[-1], since)
