"""Finds the best model PD for each borrower, guarantor and parent.

The PD comes from current share prices, from the last day with a usable price, or from the accounts.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from assets.portfolio.past_pds import NOTCH_NUMBERS, PastPds
from compute.arrays import Columns, Floats, Mask, pick
from compute.credit_losses.measurement import PD_COLUMNS
from compute.credit_losses.wide_curves import scaled_hazard
from warehouse.registry import Relation
from warehouse.registry.results import ACCOUNTS_PDS, HEADLINE_PDS

# Workers import this module, and must not need DuckDB.
if TYPE_CHECKING:
    from warehouse.read.holdings import BookSpan

MARKET, LAST_MARKET, ACCOUNTS = "market", "last_market", "accounts"
_NUMBERS = (*PD_COLUMNS, "notch_number", "curve_notch", "pd_date")
_DAYS_BACK = (0, 1, 7, 30, 91)
"""If the last price gives no PD, these offsets in days before the last price change are tried."""


def no_pds(count: int) -> Columns:
    """Return the columns that describe a PD, for `count` rows that have no PD."""
    texts = {name: np.full(count, None) for name in ("pd_source", "pd_issuer_id")}
    return {name: np.full(count, np.nan) for name in _NUMBERS} | texts


def either(is_first: Mask, first: Columns, second: Columns) -> Columns:
    """Return the PD columns from `first` where `is_first` is true, and otherwise from `second`."""
    return {name: np.where(is_first, first[name], second[name]) for name in second}


def first_known(*choices: Columns) -> Columns:
    """Return, for each row, the PD columns of the first choice that has a PD."""
    first, *others = choices
    rest = first_known(*others) if others else no_pds(first["pd"].size)
    return either(~np.isnan(first["pd"]), first, rest)


@dataclass(frozen=True)
class IssuerPds:
    """Finds issuers' PDs on the wide definition of default, for days that share a calibration."""

    past: PastPds
    span: "BookSpan"

    def widened(self, filing_pd: Floats) -> Floats:
        """Convert a one-year PD from the filing definition of default to the wide definition."""
        return scaled_hazard(filing_pd, self.past.context.parameters.ratings.wide_multiple)

    def of(self, issuers: np.ndarray, held: Columns) -> Columns:
        """Return the PD of `issuers[i]` for each position i in `held`. An id of '' gets no PD."""
        asked = pd.DataFrame({"day": held["day"], "issuer": issuers})
        place = np.array(asked.groupby(["day", "issuer"], sort=False).ngroup(), np.int64)
        wanted = asked.drop_duplicates().reset_index(drop=True)
        stored = self._stored(HEADLINE_PDS, MARKET, wanted)
        is_lacking = np.isnan(stored["pd"]) & (wanted["issuer"] != "").to_numpy(bool)
        market = pick(first_known(stored, self._last_market(wanted, is_lacking)), place)
        accounts = pick(self._accounts(wanted, is_lacking), place)
        old_from = market["pd_date"] + self.past.context.parameters.expected_losses.carry_days
        is_outdated = (held["epoch_day"] > old_from) & (accounts["pd"] > market["pd"])
        # A loan originated long after a delisting is a loan to an unlisted borrower.
        is_outdated |= held["originated_on"] > old_from
        found = either(is_outdated, accounts, first_known(market, accounts))
        return first_known(found | {"pd_issuer_id": issuers})

    def in_default(self, issuers: np.ndarray, held: Columns) -> Mask:
        """Return whether the table `defaults` has each issuer in default on its position's day."""
        asked = pd.DataFrame({"issuer": issuers, "on": held["epoch_day"]}).reset_index(names="row")
        both = asked.merge(self.past.context.read.credit.defaults())
        is_open = (both["began"] <= both["on"]) & (both["on"] < both["ended"])
        return np.isin(np.arange(issuers.size), both["row"][is_open])

    def _stored(self, table: Relation, source: str, wanted: pd.DataFrame) -> Columns:
        ids = wanted["issuer"].unique().tolist()
        stored = self.past.context.read.credit.stored_pds(table, self.span, ids)
        rows = wanted.merge(stored.astype({"issuer": wanted["issuer"].dtype}), how="left")
        notch = rows["notch"].map(NOTCH_NUMBERS).to_numpy(float)
        found = no_pds(len(rows)) | {name: rows[name].to_numpy(float) for name in PD_COLUMNS}
        # Rows stored by an older release have no wide PD, so it is derived from the filing PD.
        widened = self.widened(rows["filing_pd"].to_numpy(float))
        found["pd"] = np.where(np.isnan(found["pd"]), widened, found["pd"])
        found["pd_source"] = np.full(len(rows), source, object)
        return found | {"notch_number": notch, "curve_notch": notch}

    def _accounts(self, wanted: pd.DataFrame, is_needed: Mask) -> Columns:
        """Return the stored accounts PD, or compute it after a default, when none is stored."""
        found, context = self._stored(ACCOUNTS_PDS, ACCOUNTS, wanted), self.past.context
        has_defaulted = wanted["issuer"].isin(context.read.credit.defaults()["issuer"]).to_numpy()
        rows = is_needed & has_defaulted & np.isnan(found["pd"])
        dates = context.calendar_days(wanted["day"].to_numpy()[rows])
        found["pd"][rows] = self.widened(
            self.past.accounts(wanted["issuer"].to_numpy(object)[rows], dates)
        )
        return found

    def _last_market(self, wanted: pd.DataFrame, is_needed: Mask) -> Columns:
        found, context = no_pds(len(wanted)), self.past.context
        if not is_needed.any():
            return found
        prices = context.read.credit.last_prices(wanted[is_needed])
        prices = wanted.merge(prices.astype({"issuer": wanted["issuer"].dtype}), how="left")
        issuers, last = wanted["issuer"].to_numpy(object), prices["last_price"].to_numpy(float)
        tries = [last, *(prices["last_move"].to_numpy(float) - back for back in _DAYS_BACK)]
        for dates in tries:
            rows = np.isnan(found["pd"]) & ~np.isnan(dates)
            found["pd"][rows] = self.widened(self.past.market(issuers[rows], dates[rows]))
            found["pd_date"][rows] = dates[rows]
        rows = ~np.isnan(found["pd"])
        found["notch_number"][rows] = self.past.market(
            issuers[rows], found["pd_date"][rows], "notch"
        )
        is_carried = rows & (found["pd_date"] < context.calendar_days(wanted["day"].to_numpy()))
        found["pd_source"][rows] = np.where(is_carried, LAST_MARKET, MARKET)[rows]
        dated = {"pd_date": np.where(is_carried, found["pd_date"], np.nan)}
        return found | dated | {"curve_notch": found["notch_number"]}
