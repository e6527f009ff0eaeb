"""Chooses each position's PD under the full rules, and finds the earlier PDs used for staging."""

import numpy as np
import pandas as pd

from assets.portfolio.issuer_pds import (
    ACCOUNTS,
    LAST_MARKET,
    MARKET,
    IssuerPds,
    either,
    first_known,
    no_pds,
)
from compute.arrays import Columns, Floats, Mask
from compute.credit_losses.stated_ratings import stated_ratings
from compute.credit_losses.wide_curves import notch_of
from compute.ratings.scale import NOTCHES

_BOOK = "book"
_DAYS_A_YEAR = 365.25


class PositionPds:
    """Chooses the PDs of the positions in `held`, for days that share a calibration."""

    def __init__(self, issuers: IssuerPds, held: Columns) -> None:
        self._issuers, self._held, self._context = issuers, held, issuers.past.context
        self._settings = self._context.parameters.expected_losses
        self._own_grades = self._context.parameters.ratings.master_scale
        self._stated_pd, self._stated_notch = self._stated(held["own_pd"], held["own_rating"])

    def choose(self) -> Columns:
        """Return the columns of the PD used for the loss (before overrides) and for staging.

        A guarantee lowers the loss, but the borrower's own risk still decides the stage.
        """
        held = self._held
        own = first_known(self._position_pds(), self._issuer_pds(held["issuer_id"]))
        has_none = np.isnan(own["pd"])
        parents = np.where(has_none, held["parent_id"], "")
        has_failed_parent = self._issuers.in_default(parents, held)
        parent = either(has_failed_parent, self._worst_grade(parents), self._issuer_pds(parents))
        guarantors = (
            held["guarantor_id"] if self._settings.use_guarantors else np.full_like(parents, "")
        )
        guarantor = self._issuer_pds(guarantors)
        guarantor["pd"][self._issuers.in_default(guarantors, held)] = np.nan
        # The guarantor's PD is used if it is lower than the borrower's, or the borrower has none.
        is_guaranteed = guarantor["pd"] < np.where(has_none, np.inf, own["pd"])
        staging = first_known(own, guarantor, parent)
        used = first_known(own, _named(parent, "parent"), self._fallback())
        used = either(is_guaranteed, _named(guarantor, "guarantor"), used)
        return (
            used
            | self._for_staging(staging)
            | {
                "is_rated_default": self._stated_pd >= 1.0,
                "parent_defaulted": has_failed_parent & ~is_guaranteed,
                "lacks_guarantor": (guarantors != "") & np.isnan(guarantor["pd"]),
                "has_odd_rating": (held["own_rating"] != "") & np.isnan(self._stated_pd),
                "carried_since": np.fmin(staging["pd_date"], used["pd_date"]),
            }
        )

    def _stated(self, own_pd: Floats, own_rating: np.ndarray) -> tuple[Floats, Floats]:
        """Return the PD from the file, or else the PD of its rating, and the rating's notch."""
        by_rating, notch = stated_ratings(own_rating, self._own_grades)
        is_usable = (own_pd > 0.0) & (own_pd <= 1.0) & (by_rating != 1.0)
        return np.where(is_usable, own_pd, by_rating), notch

    def _position_pds(self) -> Columns:
        pd = np.where(self._stated_pd < 1.0, self._stated_pd, np.nan)
        return self._from_portfolio(pd, self._stated_notch, self._held["issuer_id"])

    def _from_portfolio(self, pd: Floats, notch: Floats, issuers: np.ndarray) -> Columns:
        source = np.full(pd.size, _BOOK, object)
        stated = {"pd": pd, "notch_number": notch, "pd_source": source, "pd_issuer_id": issuers}
        return no_pds(pd.size) | stated

    def _issuer_pds(self, issuers: np.ndarray) -> Columns:
        """Return the highest PD stated on any of each issuer's positions, or else its model PD."""
        held, nothing = self._held, no_pds(issuers.size)
        if not (issuers != "").any():
            return nothing
        has_own = (self._stated_pd < 1.0) & (held["issuer_id"] != "")
        stated = {"pd": self._stated_pd, "notch": self._stated_notch}
        rows = pd.DataFrame({"day": held["day"], "issuer": held["issuer_id"]} | stated)[has_own]
        highest = rows.sort_values(["pd", "notch"]).drop_duplicates(["day", "issuer"], keep="last")
        found = pd.DataFrame({"day": held["day"], "issuer": issuers}).merge(highest, how="left")
        in_book = self._from_portfolio(found["pd"].to_numpy(), found["notch"].to_numpy(), issuers)
        lacking = np.where(np.isnan(in_book["pd"]), issuers, "")
        return first_known(in_book, self._issuers.of(lacking, held))

    def _worst_grade(self, issuers: np.ndarray) -> Columns:
        pd = self._context.parameters.ratings.grading.scale.pds[-1]
        worst = {"pd": pd, "notch_number": float(len(NOTCHES))}
        found = no_pds(issuers.size) | {name: np.full(issuers.size, x) for name, x in worst.items()}
        return found | {"pd_issuer_id": issuers}

    def _fallback(self) -> Columns:
        held, settings = self._held, self._settings
        rows = pd.DataFrame({name: held[name] for name in ("day", "book", "sector")})
        means = self._context.read.credit.sector_pds(self._issuers.span)
        keys = {"sector": object}
        of_sector = rows.astype(keys).merge(means.astype(keys), how="left")["filing_pd"]
        usual = np.fmax(self._issuers.widened(of_sector.to_numpy(float)), settings.fallback_pd)
        stated = rows["book"].map(settings.fallback_by_book).astype(float)
        stated = stated.fillna(rows["sector"].map(settings.fallback_by_sector).astype(float))
        pd_used = np.where(stated.isna(), usual, stated)
        return _named(no_pds(len(rows)) | {"pd": pd_used}, "fallback")

    def _for_staging(self, staging: Columns) -> Columns:
        held, months = self._held, self._settings.probation_months_stage_2
        month = held["epoch_day"].astype("datetime64[D]").astype("datetime64[M]")
        ends = (month[:, None] - np.arange(months)).astype("datetime64[D]").astype(np.int64) - 1.0
        was_held = ~(ends < held["originated_on"][:, None])
        stated = held["origination_pd"]
        dates = np.column_stack(
            [
                np.where(np.isnan(stated), held["originated_on"], np.nan),
                np.where(was_held, ends, np.nan),
            ]
        )
        past = self._earlier_pds(staging, dates)
        is_own = (staging["pd_source"] == _BOOK) & (staging["pd_issuer_id"] == held["issuer_id"])
        if is_own.any():
            past[is_own, 0] = self._stated(held["first_own_pd"], held["first_own_rating"])[0][
                is_own
            ]
            past[is_own, 1:] = self._earlier_own_pds(is_own, dates[is_own, 1:])
        if self._settings.origination_pd_definition == "filing":
            stated = self._issuers.widened(stated)
        first = np.where(np.isnan(stated), past[:, 0], stated)
        source = np.where(np.isnan(first), 2, np.isnan(stated) & ~is_own)
        return {
            "staging_pd": staging["pd"],
            "staging_notch": notch_of(staging["pd"], staging["notch_number"]),
            "origination_pd": first,
            "origination_source": np.array(["file", "computed", None], object)[source],
            "past_pds": past[:, 1:],
            "past_years": (held["epoch_day"][:, None] - ends) / _DAYS_A_YEAR,
        }

    def _earlier_pds(self, staging: Columns, dates: Floats) -> Floats:
        """Return each position's PDs on `dates`, from the model that gives its current PD."""
        found, past = np.full(dates.shape, np.nan), self._issuers.past
        issuers, source = (
            np.broadcast_to(staging["pd_issuer_id"][:, None], dates.shape),
            staging["pd_source"],
        )
        # A PD that is carried forward also applies to every day since it was computed.
        dates = np.where(np.isnan(dates), np.nan, np.fmin(dates, staging["pd_date"][:, None]))
        by_market = (source == MARKET) | (source == LAST_MARKET)
        for rows, pds_on in ((by_market, past.market), (source == ACCOUNTS, past.accounts)):
            cells = rows[:, None] & ~np.isnan(dates)
            found[cells] = self._issuers.widened(pds_on(issuers[cells], dates[cells]))
        return found

    def _earlier_own_pds(self, rows: Mask, dates: Floats) -> Floats:
        """Return the positions' PDs as stated in the portfolio extracts in force on `dates`."""
        ids = np.repeat(self._held["position_id"][rows], dates.shape[1])
        asked = pd.DataFrame(
            {"on": np.nan_to_num(dates, nan=-1e5).ravel().astype(np.int64), "position_id": ids}
        )
        stated = self._context.read.credit.own_pds(asked["on"].unique().tolist())
        found = asked.merge(stated.astype({"position_id": asked["position_id"].dtype}), how="left")
        ratings = found["own_rating"].fillna("").to_numpy(object)
        return self._stated(found["own_pd"].to_numpy(float), ratings)[0].reshape(dates.shape)


def _named(pds: Columns, source: str) -> Columns:
    return pds | {"pd_source": np.full(pds["pd"].size, source, object)}
