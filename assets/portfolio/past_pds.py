"""Computes an issuer's PD on an earlier day from the input, whether or not that day was run.

The PD uses the calibration of the day being measured, so a new calibration alone never changes a
position's stage.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset
from assets.engine.look_backs import look_back
from assets.headline.accounts_pds import accounts_known, accounts_pds
from assets.headline.headline_pds import headline_pds, headline_windows, rating_inputs
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import find_listed
from assets.issuers.reading import WHOLE_HISTORY, read_batches
from assets.issuers.windows import with_today
from assets.structural.qgaussian_fits import structural_windows
from compute.accounts.inputs import account_ratios
from compute.accounts.model import AccountsModel
from compute.arrays import Floats
from compute.blocks import Block
from compute.credit_losses.origination import need_structural_fit, past_headline
from compute.headline import Calibration
from compute.ratings.model import rate_issuers
from compute.ratings.scale import NOTCHES
from compute.status import Status
from compute.windows import Points

# Workers import this module, and must not need DuckDB.
if TYPE_CHECKING:
    from warehouse.write.calibrations import FittedCalibration

NOTCH_NUMBERS = {name: float(number) for number, name in enumerate(NOTCHES, 1)}

Figure = Callable[[Batch, Points], tuple[Points, Floats]]
"""Returns the subset of the given issuer-days that have a value, and those values."""


@dataclass(frozen=True)
class PastPds:
    """Looks up past PDs under one calibration.

    Each method takes issuer ids and days since 1970, and returns NaN where there is no value. For a
    day on which the market was closed, the previous trading day is used.
    """

    context: AssetContext
    version: int
    fitted: "FittedCalibration"

    @property
    def calibration(self) -> Calibration:
        """The part of the calibration that applies to the headline PD."""
        return Calibration(self.fitted.coefficients, self.fitted.curves)

    def headline(self, issuers: np.ndarray, dates: np.ndarray) -> Floats:
        """Return the one-year PD of `headline_pds`, or NaN from the issuer's first default on."""
        figure = partial(_market_values, self.calibration, "pd")
        return self._look_back("PD", headline_pds, figure, issuers, dates)

    def market(self, issuers: np.ndarray, dates: np.ndarray, column: str = "pd") -> Floats:
        """Return the headline `pd` or numeric `notch`, even for shares traded after a default."""
        figure = partial(_after_any_default, self.calibration, column)
        return self._look_back(f"market {column}", headline_pds, figure, issuers, dates)

    def accounts(self, issuers: np.ndarray, dates: np.ndarray) -> Floats:
        """Return the one-year PD of `accounts_pds`, even after a default."""
        figure = partial(_accounts_values, AccountsModel.calibrated(self.fitted.accounts))
        return self._look_back("accounts PD", accounts_pds, figure, issuers, dates)

    def _look_back(
        self, kind: str, source: DailyAsset, figure: Figure, issuers: np.ndarray, dates: np.ndarray
    ) -> Floats:
        if not issuers.size:
            return np.zeros(0)
        days = np.searchsorted(self.context.calendar.dates.astype(np.int64), dates, "right") - 1
        asked = pd.DataFrame({"day": np.maximum(days, 0), "subject": issuers})
        compute = partial(self._compute, figure, WHOLE_HISTORY if source is headline_pds else None)
        kind = f"{kind} by calibration {self.version}"
        found = look_back(self.context, kind, source, asked.drop_duplicates(), compute)
        return asked.merge(found, how="left")["value"].to_numpy(float, copy=True)

    def _compute(self, figure: Figure, reach: int | None, wanted: pd.DataFrame) -> pd.DataFrame:
        blocks = self._blocks(figure, reach, wanted)
        found = [rows for _, rows in self.context.gather(blocks, per_thread=2) if len(rows)]
        return wanted.merge(pd.concat(found), how="left") if found else wanted.assign(value=np.nan)

    def _blocks(
        self, figure: Figure, reach: int | None, wanted: pd.DataFrame
    ) -> Iterator[Block[None, pd.DataFrame]]:
        issuers = self.context.read.described(wanted["subject"].unique().tolist())
        context, (which, ids) = (
            replace(self.context, days=np.unique(wanted["day"])),
            pd.factorize(wanted["subject"]),
        )
        for batch in read_batches(context, issuers, reach):
            series = pd.Index(batch.ids).get_indexer(ids)[which]
            keys = np.sort(Points(series[series >= 0], wanted["day"].to_numpy()[series >= 0]).key)
            yield None, partial(_rows, figure, batch, Points(keys >> 32, keys & 0xFFFFFFFF))


def _rows(figure: Figure, batch: Batch, wanted: Points) -> pd.DataFrame:
    (at, values), ids = figure(batch, wanted), np.array(batch.ids, object)
    return pd.DataFrame({"day": at.day, "subject": ids[at.series], "value": values})


def _market_values(
    calibration: Calibration, column: str, batch: Batch, wanted: Points
) -> tuple[Points, Floats]:
    values, size = [np.empty(0)], 16 * batch.block_size
    if find_listed(batch, wanted):
        windows = headline_windows(batch)
        windows = with_today(windows, rating_inputs(batch)) if column == "notch" else windows
        fits = structural_windows(batch).split(size) if need_structural_fit(calibration) else None
        for _, part in windows.split(size):
            found = past_headline(part, next(fits)[1] if fits else None, calibration)
            if column == "notch":
                notches = rate_issuers(found, part.today, batch.parameters.ratings.grading)[column]
                found[column] = np.array([NOTCH_NUMBERS.get(name, np.nan) for name in notches])
            values.append(found[column])
    return batch.listed_days, np.concatenate(values)


def _after_any_default(
    calibration: Calibration, column: str, batch: Batch, wanted: Points
) -> tuple[Points, Floats]:
    never = replace(batch.input, default_days=np.full(len(batch.ids), np.inf))
    return _market_values(calibration, column, replace(batch, input=never, tables={}), wanted)


def _accounts_values(model: AccountsModel, batch: Batch, wanted: Points) -> tuple[Points, Floats]:
    today = accounts_known(batch, Points(wanted.series, batch.calendar_days(wanted.day)))[0]
    pds = model.pds(model.parts(account_ratios(today, today["financial"] > 0)))["pd"]
    return wanted, np.where(today["status"] == Status.OK, pds, np.nan)
