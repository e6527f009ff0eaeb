"""Links positions to issuers through the table `identifiers`. A link is never guessed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import duckdb

from warehouse.inputs.findings import Finding, Kind, listed, store_findings
from warehouse.inputs.grids import BLANKS, Grid, Row
from warehouse.inputs.headers import match_columns
from warehouse.inputs.labels import simplified
from warehouse.registry import Relation
from warehouse.registry.portfolio import IDENTIFIERS
from warehouse.store.execution import scalar

_IDENTIFIER = IDENTIFIERS.column("identifier")
_LABELS = {simplified(label) for label in (_IDENTIFIER.name, *_IDENTIFIER.synonyms)}
_SPANS = """
    WITH dated AS (
        SELECT upper(identifier) AS identifier, issuer_id, file,
            coalesce(valid_from, DATE '1900-01-01') AS first_day, valid_to
        FROM identifiers
    ),
    links AS (
        SELECT *, coalesce(valid_to, min(first_day) OVER later - 1, DATE '9999-12-31') AS last_day
        FROM dated WINDOW later AS (
            PARTITION BY identifier ORDER BY first_day
            GROUPS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
        )
    ),
    held AS (
        SELECT issuer_id AS given_id, coalesce(other_ids, '') AS other_ids,
            min(coalesce(as_of_date, DATE '1900-01-01')) AS since
        FROM positions GROUP BY ALL
    ),
    matched AS (
        SELECT given_id, other_ids, issuer_id, file, last_day,
            greatest(first_day, since) AS first_day
        FROM (SELECT *, upper(unnest([given_id] || split(other_ids, '|'))) AS identifier FROM held)
        JOIN links USING (identifier) WHERE last_day >= since
    ),
    -- Between two of these days, the same rows of identifiers apply to a position.
    spans AS (
        SELECT given_id, other_ids, day,
            lead(day) OVER (PARTITION BY given_id, other_ids ORDER BY day) - 1 AS until
        FROM (
            SELECT given_id, other_ids, first_day AS day FROM matched
            UNION SELECT given_id, other_ids, last_day + 1 FROM matched WHERE year(last_day) < 9999
        )
    )
    SELECT given_id, other_ids, list(DISTINCT issuer_id ORDER BY issuer_id) AS issuers,
        day AS first_day, until AS last_day, min(file) AS file
    FROM spans JOIN matched USING (given_id, other_ids)
    WHERE day BETWEEN matched.first_day AND matched.last_day GROUP BY ALL
"""


def one_identifier_a_row(grid: Grid, table: Relation) -> Grid:
    """Return the grid with one row per identifier, if it has a column for each identifier type."""
    if _IDENTIFIER.name in dict(table.declared):
        return grid
    for at, (line, header) in enumerate(grid.head[:20]):
        kinds = [i for i, cell in enumerate(header) if simplified(cell) in _LABELS - table.ignored]
        if len(kinds) > 1 and "issuer_id" in match_columns(header, table).positions:
            rows = _lengthened(chain(grid.head[at + 1 :], grid.rest), kinds, len(header), grid)
            labels = [cell for i, cell in enumerate(header) if i not in kinds]
            note = f"identifiers in {listed([repr(header[i].strip()) for i in kinds])}"
            head = [(line, [_IDENTIFIER.name, *labels]), *islice(rows, 20)]
            return replace(grid, head=head, rest=rows, notes=(*grid.notes, note))
    return grid


def _lengthened(rows: Iterator[Row], kinds: list[int], width: int, grid: Grid) -> Iterator[Row]:
    for line, cells in rows:
        if grid.separator and len(cells) != width:
            yield line, cells[:1]
            continue
        padded = [*cells, *[""] * width][:width]
        others = [cell for i, cell in enumerate(padded) if i not in kinds]
        for i in kinds:
            if padded[i].strip().lower() not in BLANKS:
                yield line, [padded[i], *others]


def link_positions(connection: duckdb.DuckDBPyConnection) -> None:
    """Rebuild `position_links`. A position whose ids point to different issuers is not linked."""
    connection.execute("DELETE FROM position_links")
    conflicts = []
    if scalar(connection, "SELECT EXISTS (FROM identifiers)"):
        connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE incoming AS {_SPANS};
            INSERT INTO position_links
            SELECT given_id, other_ids, issuers[1], first_day, last_day FROM incoming
            WHERE len(issuers) = 1 ORDER BY ALL
        """)
        conflicts = connection.execute("""
            SELECT file, list(DISTINCT concat_ws('|', given_id, nullif(other_ids, '')) || ' to '
                || array_to_string(issuers, ' and ')).list_sort()
            FROM incoming WHERE len(issuers) > 1 GROUP BY file ORDER BY file
        """).fetchall()
        connection.execute("DROP TABLE incoming")
    advice = "None of those links is used until the rows agree or their dates tell them apart."
    found = [
        (file, Finding(Kind.IDENTIFIERS, f"It links {listed(some)} on the same days. {advice}"))
        for file, some in conflicts
    ]
    store_findings(connection, IDENTIFIERS.name, found, replacing=[Kind.IDENTIFIERS])
