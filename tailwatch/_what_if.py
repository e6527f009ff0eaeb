"""Recomputes one issuer's PD, stages and losses on a stored day for another price or more debt."""

import datetime as dt
import math
import os
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
from pandas import DataFrame

from compute import headline
from compute.arguments import numbers
from compute.headline.what_if import Shock, shocked_headline
from compute.quality import Repairs
from compute.ratings.grading import Grading
from compute.sessions import Sessions
from compute.status import require_ok
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from tailwatch._what_if_positions import MEASURED, remeasure_positions
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home
from warehouse.read import what_if as stored
from warehouse.read.inputs import Reader
from warehouse.read.naming import find_issuer
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Record
from warehouse.store.snapshots import Store
from warehouse.write.calibrations import read_calibration


class WhatIf(NamedTuple):
    """The result of `what_if`. Each field named `previous_...` holds the figure before the change.

    - `issuer_id`, `date`: the issuer and the stored day that were recomputed.
    - `previous_pd`, `pd`: the one-year headline PD.
    - `previous_rating`, `rating`: the implied rating.
    - `previous_ecl`, `ecl`: the total expected credit loss (ECL) of the positions in the issuer and
      of any other positions that use its PD. It is 0 if there are none.
    - `positions`: a DataFrame with a row for each of those positions. Its columns are position_id,
      book, exposure, stage, stage_reason, ecl_12m, ecl_lifetime, ecl, previous_stage and
      previous_ecl.
    """

    issuer_id: str
    date: dt.date
    previous_pd: float
    pd: float
    previous_rating: str
    rating: str
    previous_ecl: float
    ecl: float
    positions: DataFrame


def what_if(
    issuer: str,
    *,
    share_change: float = 0.0,
    new_debt: float = 0.0,
    debt_change: float = 0.0,
    date: dt.date | str | None = None,
    home: str | os.PathLike[str] | None = None,
) -> WhatIf:
    """Return the PD, stages and losses that an issuer would have at another share price or debt.

    The result is what a run would have stored for that day. Nothing is written to the warehouse.

    - `issuer`: the issuer's id or name.
    - `share_change`: the relative change in that day's close. -0.3 is a fall of 30%.
    - `new_debt`: additional debt, in the unit of the issuer's financial statements.
    - `debt_change`: additional debt, as a fraction of the total liabilities.
    - `date`: a day for which PDs are stored. Unless you pass it, the latest such day is used.
    - `home`: the folder that holds the warehouse, as in `query`.

    Additional debt is long-term, and its proceeds are assumed to have left the firm, so assets and
    cash do not change. Raise ValueError if the issuer has no stored PD on that day, or if the input
    has changed so that the stored PD cannot be reproduced.
    """
    factor = 1.0 + float(numbers("share_change", share_change, -0.9999, 100.0))
    debts = float(numbers("new_debt", new_debt, 0.0)), float(numbers("debt_change", debt_change, 0))
    try:
        day = parse_day("date", None if date is None else str(date)[:10])
        with Store(find_home(None if home is None else Path(home))).read() as warehouse:
            return _what_if(warehouse, issuer, day, factor, debts)
    except UserError as error:
        raise ValueError(str(error)) from None


def _what_if(
    warehouse: duckdb.DuckDBPyConnection,
    id_or_name: str,
    date: dt.date | None,
    factor: float,
    debts: tuple[float, float],
) -> WhatIf:
    issuer, day, delisting_note = find_issuer(warehouse, id_or_name, date)
    if delisting_note:
        raise UserError(f"{issuer} is no longer listed. Its last stored day is {day}.")
    if day is None or not (row := stored.stored_issuer(warehouse, issuer, day)):
        raise UserError(
            f"No PDs are stored for {day or 'any day'}. Compute them with `tailwatch run`."
        )
    if row["status"] != "ok":
        raise UserError(f"{issuer} has no PD on {day}. {STATUSES[row['status']]}")
    if any(debts) and row["pd_source"] != "full":
        raise UserError(
            f"The PD of {issuer} is determined by its prices alone, so more debt would not "
            "change it."
        )
    settings, read = stored.stored_settings(warehouse, "headline_pds", day), Reader(warehouse)
    fitted = read_calibration(warehouse, row["calibration"])
    calibration = headline.Calibration(fitted.coefficients, fitted.curves)
    window = _window(warehouse, row, settings["inputs"]["max_gap_days"])
    figures = {name: math.nan if value is None else value for name, value in row.items()}
    new_debt = debts[0] + debts[1] * (row["total_liabilities"] or 0.0)
    grading = Grading.of(**settings.get("ratings", {}))
    baseline, shocked = (
        shocked_headline(window, figures, settings["qgaussian"], calibration, shock, grading)
        for shock in (Shock(1.0, 0.0), Shock(factor, new_debt))
    )
    if not math.isclose(baseline["pd"][0], row["pd"], rel_tol=1e-6):
        raise UserError(
            f"The stored PD of {issuer} cannot be reproduced from the current input. "
            f"Run the day again: tailwatch run --to {day}"
        )
    require_ok(shocked["status"][0], "the what-if's share price and debt")
    positions = stored.stored_positions(warehouse, issuer, day)
    result = positions[["position_id", "book", "exposure", *MEASURED]].astype({"stage": "Int64"})
    result = result.assign(previous_stage=result["stage"], previous_ecl=positions["ecl"])
    if len(positions):
        settings = stored.stored_settings(warehouse, "expected_losses", day)
        found = remeasure_positions(
            positions, issuer, (baseline, shocked), read, day, settings, calibration
        )
        for name in MEASURED if len(found) else ():
            result.loc[found.index, name] = found[name]
    pds = row["pd"], float(shocked["pd"][0])
    ratings = baseline["rating"][0], shocked["rating"][0]
    losses = float(result["previous_ecl"].sum()), float(result["ecl"].sum())
    return WhatIf(issuer, day, *pds, *ratings, *losses, result)


def _window(warehouse: duckdb.DuckDBPyConnection, row: Record, max_gap: int) -> Windows:
    """Return the headline model's window of closes, with the data repairs known on that day."""
    read, ids = Reader(warehouse), [row["issuer_id"]]
    exchange = read.exchange_of(ids[0])
    days = read.sessions(exchange) if exchange else stored.own_sessions(warehouse)
    sessions = Sessions(days["date"], days["first_day"])
    at = sessions.of(Points.grid(1, np.array([row["day_number"]])))
    closes = read.prices(ids, sessions.date(0), sessions.date(at.day[0]))
    order = np.argsort(closes["day"])
    prices = Prices.of_one_series(closes["day"][order], closes["close"][order])
    repairs = Repairs(read.findings(ids, row["date"])).in_trading_days(sessions.dates)
    lengths = headline.FEATURE_WINDOW, headline.FEWEST_RETURNS
    rule = WindowRule(*lengths, max_gap, headline.MAX_ZERO_SHARE, measures_time=True)
    window = price_windows(*repairs.as_known(prices, at), rule)
    require_ok(window.status[0], f"the current input of {ids[0]}")
    return window
