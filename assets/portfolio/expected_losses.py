"""Each position's stage and expected credit loss."""

from collections.abc import Iterator

import numpy as np

from assets.engine.context import AssetContext, by_day, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import economies
from assets.macro.macro_factors import macro_factors
from assets.portfolio.exposures import Exposures
from assets.portfolio.origination import origination_pds
from assets.portfolio.settings import EXPOSURE_SETTINGS
from compute.arrays import Columns, Ints
from compute.credit_losses.allowance import Policy, measure_positions
from compute.headline import Calibration
from compute.status import Status, flag
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.registry.results import EXPECTED_LOSSES, STATUSES
from warehouse.registry.results.book import IN_DEFAULT
from warehouse.registry.results.macro import CURRENT
from warehouse.write.results import Rows

_WHY = [f"Not covered, as the issuer has no PD. {meaning}" for meaning in STATUSES.values()]
for _status in (Status.NO_EXCHANGE_RATE, Status.NO_MACRO, Status.STALE_MACRO):
    _WHY[_status] = f"Not covered. {STATUSES[_status.label]}"
_WHY[Status.NOT_LISTED] = "Not covered, as the issuer's prices have stopped."
_UNKNOWN = "Not covered, as the issuer is unknown: no price has that id."


@daily_asset(
    EXPECTED_LOSSES,
    deps=(headline_pds, macro_factors, PORTFOLIO),
    settings=("expected_losses", "macro.scenarios", *EXPOSURE_SETTINGS),
)
def expected_losses(context: AssetContext) -> Iterator[Rows]:
    """A row for each position that is held on each day, covered or not."""
    if not (count := context.read.holdings.count(*context.span)):
        return
    context.progress.expect(count)
    exposures, economy = Exposures(context), economies(context)
    versions, fitted = context.read.calibrations(context.calendar.dates[context.days].tolist())
    calibrations = {key: Calibration(one.coefficients, one.curves) for key, one in fitted.items()}
    settings = context.parameters.model_dump(include={"expected_losses", "macro"})
    needs_factors = context.parameters.expected_losses.scenario_weights.get(CURRENT)
    for span in context.spans(2 * count):
        held = context.read.holdings.in_full(*span)
        held |= exposures.of(held)
        version = np.array(versions)[np.searchsorted(context.days, held["day"])]
        held |= _originations(context, held, version, calibrations)
        held["first_price"] = _first_prices(context, held)
        for day, rows in by_day(held["day"], held["day"].size + 1):
            model, factors, known = economy[day]
            policy = Policy.of(settings, calibrations[version[rows][0]], (model, factors))
            yield _rows(context, pick(held, rows), policy, known if needs_factors else Status.OK)
            context.progress.advance(rows.stop - rows.start)


def _originations(
    context: AssetContext, held: Columns, version: Ints, calibrations: dict[int, Calibration]
) -> Columns:
    """The file's origination PD, or else the one that can be computed."""
    pd = held["origination_pd"].copy()
    lacking = np.isnan(pd) & ~np.isnan(held["originated_on"] + held["pd"])
    for number in np.unique(version[lacking]).tolist():
        own = lacking & (version == number)
        issuers, dates = held["issuer_id"][own], held["originated_on"][own].astype(np.int64)
        pd[own] = origination_pds(context, issuers, dates, number, calibrations[number])
    source = np.array(["file", "computed", None], object)[np.where(np.isnan(pd), 2, lacking)]
    return {"origination_pd": pd, "origination_source": source}


def _first_prices(context: AssetContext, held: Columns) -> np.ndarray:
    """For the positions whose issuer is not listed: the day of its first price, or infinity."""
    days = np.full(held["day"].size, np.inf)
    if (unlisted := (held["status"] < 0) & held["is_usable"] & ~held["defaulted"]).any():
        first = context.read.holdings.first_prices(list(set(held["issuer_id"][unlisted])))
        days[unlisted] = [first.get(issuer, np.inf) for issuer in held["issuer_id"][unlisted]]
    return days


@np.errstate(all="ignore")
def _rows(context: AssetContext, held: Columns, policy: Policy, of_factors: Status) -> Rows:
    drawn = held["face_value"] * held["exchange_rate"] / held["exposure"]
    amortizing = np.where(held["is_amortizing"], np.nan_to_num(drawn), 0.0)
    found = held | measure_positions(held | {"amortizing_share": amortizing}, policy)
    in_default = found["stage"] == 3
    of_pd = np.where(held["status"] < 0, Status.NOT_LISTED, held["status"])
    status = np.where(in_default, Status.OK, flag(of_pd, np.True_, of_factors))
    status = np.where(held["has_recent_rate"], status, Status.NO_EXCHANGE_RATE)
    status = flag(status, ~np.isfinite(found["ecl_lifetime"]), Status.DEGENERATE)
    status = np.where(held["is_usable"], status, Status.UNUSABLE_ROW)

    is_ok = status == Status.OK
    reason = np.where(is_ok, found["stage_reason"], np.array(_WHY, object)[status])
    is_unknown = held["first_price"] > context.calendar_days(held["day"])
    reason[(status == Status.NOT_LISTED) & is_unknown] = _UNKNOWN
    faults = held["fault"][~held["is_usable"]]
    reason[~held["is_usable"]] = [f"Not covered, as its row was rejected: {why}." for why in faults]
    found |= {
        "date": context.calendar.dates[held["day"]],
        "rating": np.where(in_default, IN_DEFAULT, held["rating"]),
        "currency": np.where(held["currency"] == "", np.nan, held["currency"]),
        "exposure": np.where(np.isfinite(held["exposure"]), held["exposure"], np.nan),
        "stage_reason": reason,
        "status": status,
    }
    for column in EXPECTED_LOSSES.columns:
        if column.type == "DATE":
            found[column.name] = found[column.name].astype("datetime64[D]")
        elif column.status:
            found[column.name] = np.where(is_ok, found[column.name], np.nan)
    return named_statuses({name: found[name] for name in EXPECTED_LOSSES.names})
