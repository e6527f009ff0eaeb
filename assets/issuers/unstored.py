"""Issuers on days that need not have been run, whose rows of `issuer_daily` are computed."""

from dataclasses import dataclass
from functools import cached_property

from assets.issuers.history import Batch
from assets.issuers.issuer_daily import listed_rows
from compute.arrays import Columns
from compute.windows import Points


@dataclass(frozen=True)
class UnstoredBatch(Batch):
    """A batch on each of its context's days, or `only` at some points among them."""

    only: Points | None = None

    @cached_property
    def listed(self) -> Columns:
        """The series, day, market_cap and total_liabilities of those that were listed."""
        days, rows = listed_rows(self, self.only)
        accounts = {name: rows[name] for name in ("market_cap", "total_liabilities")}
        return {"series": days.series, "day": days.day} | accounts
