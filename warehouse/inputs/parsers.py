"""Chooses the parser for each table. Some tables extend `ParsedFile` with steps of their own."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pyarrow as pa

from warehouse.calendar import Calendar
from warehouse.inputs import completion
from warehouse.inputs.book.parsed_book import ParsedBook
from warehouse.inputs.cells import Reshape
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.declarations import scaled_columns
from warehouse.inputs.evidence import repeats_periods
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.parsing import ParsedFile
from warehouse.inputs.parts import Part
from warehouse.registry import Relation
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS, PRICES
from warehouse.registry.portfolio import PORTFOLIO


class ParsedPrices(ParsedFile):
    """A parser of prices that derives the market cap wherever the file gives a share count."""

    def __iter__(self) -> Iterator[pa.Table]:
        return map(completion.with_market_caps, super().__iter__())


class ParsedRates(ParsedFile):
    """A parser that converts exchange rates to one unit. An ambiguous file yields no rows."""

    def __iter__(self) -> Iterator[pa.Table]:
        batches = [
            (part, completion.with_rates_for_one_unit(rows, self._conventions))
            for part, rows in self._batches()
        ]
        rows = pa.concat_tables(rows for _, rows in batches)
        self.findings += completion.unpaired_rates(batches[0][0], rows)
        yield rows.slice(0, 0) if any(each.stops_book for each in self.findings) else rows


class ParsedStatements(ParsedFile):
    """A parser of statements that handles repeated periods and removes equity from liabilities."""

    def __iter__(self) -> Iterator[pa.Table]:
        corrected, dropped = list[str](), list[str]()
        for rows in self._by_period():
            rows, some_corrected, some_dropped = completion.without_equity_in_liabilities(rows)
            corrected += some_corrected
            dropped += some_dropped
            yield rows
        if corrected:
            self.notes.append("total_liabilities less the equity that they include")
        if dropped:
            detail = (
                f"The total liabilities of {listed(list(dict.fromkeys(dropped)))} equal the total "
                "assets, so they seem to include equity, and are not used. Add a column of equity, "
                "or declare the file's own as columns.equity."
            )
            self.findings.append(Finding(Kind.LIABILITIES_INCLUDE_EQUITY, detail))

    def _by_period(self) -> Iterator[pa.Table]:
        repeated, undated = set[int](), list[pa.Table]()
        for part, rows in self._batches():
            if not part.layout.positions or not completion.is_worldscope(part):
                if (
                    id(part) not in repeated
                    and part.layout.positions
                    and repeats_periods(part, self._table)
                ):
                    repeated.add(id(part))
                    self._note_repeats(
                        part,
                        "Each row counts as a period, which overstates income and looks ahead.",
                    )
                yield rows
                continue
            rows = completion.with_column(
                rows, "period_months", pa.repeat(pa.scalar(12, pa.int32()), len(rows))
            )
            if completion.has_fiscal_year_ends(part):
                yield rows
            else:
                undated.append(rows)
        if undated:
            yield self._yearly(pa.concat_tables(undated))

    def _yearly(self, rows: pa.Table) -> pa.Table:
        if not completion.is_more_often_than_yearly(rows):
            return rows
        self._note_repeats(
            self._parts[0],
            "Worldscope repeats a year's values from its first month, so each year is dated by the "
            "month before the next one's values begin. Add WC05350 to the request for exact dates.",
        )
        return completion.one_row_a_year(rows, [*scaled_columns(FUNDAMENTALS)])

    def _note_repeats(self, part: Part, outcome: str) -> None:
        detail = f"Most rows repeat the accounts of the row before under a later date. {outcome}"
        self.findings.append(Finding(Kind.REPEATED_PERIODS, detail, part.header_line))


_PARSERS: dict[str, type[ParsedFile]] = {
    PRICES.name: ParsedPrices,
    EXCHANGE_RATES.name: ParsedRates,
    FUNDAMENTALS.name: ParsedStatements,
    PORTFOLIO.name: ParsedBook,
}


def parse_file(
    name: str,
    path: Path,
    table: Relation,
    calendar: Calendar,
    conventions: Conventions,
    reshape: Reshape | None = None,
    coded: Collection[str] = (),
) -> ParsedFile:
    """Return the parser for one file. Nothing is read until the parser is iterated.

    In the `coded` columns, unreadable text means a missing value and does not reject the row.
    """
    parser = _PARSERS.get(table.name, ParsedFile)
    return parser(name, path, table, calendar, conventions, reshape, coded)
