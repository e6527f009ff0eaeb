"""Reads SimFin's bulk balance sheets and income statements, with split-adjusted share counts."""

from dataclasses import replace

from warehouse.inputs.files import user_columns
from warehouse.registry.inputs import FUNDAMENTALS
from warehouse.vendors.delivery import Delivery
from warehouse.vendors.source import Source, column


def read_simfin(source: Source) -> Delivery | None:
    """Read a SimFin file of statements, or return None if the file is not one."""
    if not source.header("simfinid", "reportdate"):
        return None
    # SimFin's headers are among the standard synonyms. The id is optional, since some companies
    # have no ticker.
    usual = [
        replace(known, required=known.name == "period_end") for known in user_columns(FUNDAMENTALS)
    ]
    rows = source.rows([*usual, column("fiscal_period", "VARCHAR")])
    # The files of trailing twelve months label their rows as quarters too.
    months = {"FY": 12, "H1": 6, "H2": 6}
    yearly = any(word in source.name.lower() for word in ("ttm", "annual"))
    rows["period_months"] = 12 if yearly else rows["fiscal_period"].map(months).fillna(3)
    rows["issuer_id"] = source.ids(rows, "issuer_id")
    return Delivery("SimFin", {FUNDAMENTALS.name: rows})
