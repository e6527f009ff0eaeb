"""Helpers that declare input columns, and the columns that several input tables share."""

from dataclasses import replace

from warehouse.registry.relation import Column, Type

SOURCE = (
    Column("file", "VARCHAR", "The file the row came from, relative to the input folder."),
    Column(
        "line",
        "BIGINT",
        "The row's line number in its file. For Parquet or a spreadsheet, the row number.",
    ),
)


def required(name: str, kind: Type, meaning: str, synonyms: str, usual_rate: float = 0) -> Column:
    """Declare a column that a file must have. `synonyms` are separated by spaces."""
    return Column(name, kind, meaning, True, tuple(synonyms.split()), usual_rate)


def optional(name: str, kind: Type, meaning: str, synonyms: str, usual_rate: float = 0) -> Column:
    """Declare a column that a file may omit."""
    return Column(name, kind, meaning, False, tuple(synonyms.split()), usual_rate)


def money(name: str, meaning: str, synonyms: str) -> Column:
    """Declare an optional amount of money."""
    return optional(name, "DOUBLE", f"{meaning}, in the currency and unit of your files.", synonyms)


def lenient(name: str, meaning: str, synonyms: str) -> Column:
    """Declare an optional number whose unreadable values are treated as missing."""
    return replace(optional(name, "DOUBLE", meaning, synonyms), lenient=True)


ISSUER_ID = required(
    "issuer_id",
    "VARCHAR",
    "The issuer's id, as written in the input files.",
    "ticker symbol ticker_symbol tic id issuer company_id security_id permno gvkey isin cusip ric "
    "code stock security instrument",
)
CURRENCY = optional(
    "currency",
    "VARCHAR",
    "The currency of the row's amounts, if the file states one in this column, in the header or by "
    "a symbol in the cells.",
    "ccy currency_code reported_currency curcd",
)
