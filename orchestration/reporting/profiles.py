"""The data for the charts of each issuer."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from assets.engine.progress import tracked
from assets.validation.diagnostics import issuer_cases
from compute.diagnostics.prices import band_of_fit, fit_window
from compute.horizons import Horizon
from compute.status import Status
from orchestration.reporting.day import Day
from orchestration.reporting.memo import Memo
from orchestration.reporting.words import describe_score, why_none
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Record

_SMALLEST = 1e-7


def rounded(value: float | None, digits: int = 3) -> float | None:
    """Round to few digits, which keeps a page small. A value below 1 never becomes 1."""
    if value is None or value != value:
        return None
    short = float(f"{value:.{digits}g}")
    return value if short == 1 and value < 1 else short


def _pd(value: float | None) -> float | None:
    return rounded(value and max(value, _SMALLEST))


def by_issuer(rows: list[Record], days: list[dt.date]) -> dict[str, list[float | None]]:
    """Turn rows of issuer_id, date and value into a list over `days` for each issuer."""
    place = {day: i for i, day in enumerate(days)}
    found: dict[str, list[float | None]] = defaultdict(lambda: [None] * len(days))
    for row in rows:
        found[row["issuer_id"]][place[row["date"]]] = row["value"]
    return found


def history_of(memo: Memo) -> Record:
    """Return the points of the chart in a memo."""
    return {"days": [str(date) for date in memo.dates], "pds": [_pd(pd) for pd in memo.pds]}


def profiles(day: Day, ids: Sequence[str]) -> dict[str, Record]:
    """Return, by id, the data for the charts of a listed issuer's prices and other models."""
    read = day.read
    found: dict[str, Record] = {key: {"models": {}, "scores": [], "band": None} for key in ids}
    for model in _pd_models(day):
        history, today = by_issuer(read.series(ids, model), read.days), read.today(ids, model)
        for issuer, profile in found.items():
            row, pds = today.get(issuer, {}), [_pd(pd) for pd in history[issuer]]
            profile["models"][model] = {
                "history": pds if any(pd is not None for pd in pds) else [],
                "term": [_pd(pd) for pd in row["pds"]] if pds[-1] is not None else [],
                "status": _status(day, row, has_pd=pds[-1] is not None),
            }
    for model, (declared, _) in read.models.items():
        if not declared.is_pd:
            scores = read.scores(ids, model)
            for issuer, profile in found.items():
                profile["scores"].append(describe_score(declared.title, scores.get(issuer, {})))
    for name, rows, days in (
        ("q", read.series(ids, "qgaussian", "q"), read.days),
        ("leverage", read.series(ids, "headline", "leverage"), read.days),
        ("close", read.closes(ids), read.price_days),
    ):
        values = by_issuer(rows, days)
        for issuer, profile in found.items():
            profile[name] = [rounded(value, 4) for value in values[issuer]]
    for row in read.studies("zpp_bands", ids):
        if row["pd"] is not None:
            found[row["issuer_id"]]["band"] = [row["pd_lower"], row["pd_upper"]]
    return found


def _pd_models(day: Day) -> dict[str, str]:
    """Return the titles of the models that give a PD, by name."""
    return {name: each.model.title for name, each in day.read.models.items() if each.model.is_pd}


def _status(day: Day, row: Record, has_pd: bool) -> str | None:
    """Return the status of a model's row. Zmijewski's PD has none, so it is inferred."""
    if row.get("status") == "ok" and not has_pd:
        is_financial = day.context.parameters.are_financial([row.get("sector")])[0]
        return "financial" if is_financial else "no_fundamentals"
    return row.get("status")


def add_bands(day: Day, some: dict[str, Record]) -> None:
    """Add a bootstrap band to each profile that has a ZPP and no stored band."""
    ids = [i for i, one in some.items() if not one["band"] and one["models"]["zpp"]["term"]]
    settings = day.context.parameters
    effort = settings.diagnostics.replications, settings.zpp.paths, settings.zpp.seed
    cases = list(issuer_cases(day.context, ids))
    for _, issuer, window, _ in tracked("confidence bands", cases):
        model, differences, status = fit_window(window)
        if status is Status.OK and (band := band_of_fit(model, differences, *effort)):
            some[issuer]["band"] = [rounded(band.pd_lower), rounded(band.pd_upper)]


def legend(day: Day) -> Record:
    """Return the dates, titles and reasons that all the charts of a page share."""
    return {
        "days": [str(date) for date in day.read.days],
        "price_days": [str(date) for date in day.read.price_days],
        "years": [horizon.years for horizon in Horizon],
        "models": _pd_models(day),
        "reasons": dict(STATUSES) | {"null": why_none(None)},
    }
