"""What is legal in loaded input, yet probably not meant."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import duckdb

from warehouse.registry import INPUTS
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, PORTFOLIO, RISK_FREE

_LABELS = ("issuer_id", "index_id", "series_id", "sector", "rating")
_SHOWN = 5


def look_alikes(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """A warning for each kind of id of which some differ only in case, width or a final point."""
    for label in _LABELS:
        query = " UNION ".join(
            f"SELECT DISTINCT {label} FROM {table.name} WHERE {label} IS NOT NULL"
            for table in INPUTS
            if label in table.names
        )
        spellings = defaultdict(list)
        for (text,) in connection.execute(f"{query} ORDER BY 1").fetchall():
            spellings[unicodedata.normalize("NFKC", text).casefold().rstrip(".")].append(text)
        if alike := [" and ".join(map(repr, texts)) for texts in spellings.values() if texts[1:]]:
            yield f"Warning: these look alike, but each is another {label}: {_some(alike)}."


def strays(connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    """The rows that no price goes with, and the range of the rate, for a glance at its unit."""
    for table in (FUNDAMENTALS, DEFAULTS, PORTFOLIO):
        query = f"SELECT issuer_id FROM {table.name} EXCEPT SELECT issuer_id FROM prices ORDER BY 1"
        if ids := [name for (name,) in connection.execute(query).fetchall()]:
            yield f"Issuers in {table.name} without any price: {_some(ids)}."
    query = "SELECT min(value), max(value) FROM macro WHERE series_id = ?"
    ((low, high),) = connection.execute(query, [RISK_FREE]).fetchall()
    if low is None:
        yield f"There is no macro series {RISK_FREE}, so the setting inputs.risk_free is the rate."
    else:
        yield f"The risk-free rate runs from {low:.2%} to {high:.2%}."


def _some(names: list[str]) -> str:
    return ", ".join(names[:_SHOWN]) + (
        f" and {len(names) - _SHOWN:,} more" if names[_SHOWN:] else ""
    )
