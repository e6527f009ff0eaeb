"""How the columns of input tables are declared, and those that several tables have."""

from dataclasses import replace

from warehouse.registry.relation import Column, Type

SOURCE = (
    Column("file", "VARCHAR", "The file the row came from, relative to the input folder."),
    Column("line", "BIGINT", "The line in that file; for Parquet or a sheet, the row."),
)


def required(name: str, kind: Type, meaning: str, synonyms: str, usual_rate: float = 0) -> Column:
    """A column that a file must have. `synonyms` are parted by spaces."""
    return Column(name, kind, meaning, True, tuple(synonyms.split()), usual_rate)


def optional(name: str, kind: Type, meaning: str, synonyms: str, usual_rate: float = 0) -> Column:
    """A column that a file may lack."""
    return Column(name, kind, meaning, False, tuple(synonyms.split()), usual_rate)


def money(name: str, meaning: str, synonyms: str) -> Column:
    """An optional amount."""
    return optional(name, "DOUBLE", f"{meaning}, in money.", synonyms)


def lenient(name: str, meaning: str, synonyms: str) -> Column:
    """An optional number that is absent where it cannot be read."""
    return replace(optional(name, "DOUBLE", meaning, synonyms), lenient=True)


ISSUER_ID = required(
    "issuer_id",
    "VARCHAR",
    "The issuer's id, as written.",
    "ticker symbol ticker_symbol tic id issuer company_id security_id permno gvkey isin cusip ric "
    "code stock security instrument",
)
CURRENCY = optional(
    "currency",
    "VARCHAR",
    "The currency, where the file says: from this column, a sign in the cells or the header.",
    "ccy currency_code reported_currency curcd",
)
