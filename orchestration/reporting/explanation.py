"""`tailwatch explain`: one issuer's credit memo and the detail behind it."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from assets.engine.home import OpenHome
from assets.issuers.reading import read_batch
from assets.validation.diagnostics import issuer_cases
from compute.accounting import FIELDS, FLOWS
from compute.diagnostics import Effort, study
from compute.diagnostics.prices import sample_paths
from compute.horizons import Horizon
from compute.status import named_statuses
from compute.windows import Points
from orchestration.output.files import save_text
from orchestration.output.terminal import percent, print_text, say
from orchestration.reporting.day import Day, open_day
from orchestration.reporting.memo import Memo, credit_memos
from orchestration.reporting.pages import render
from orchestration.reporting.profiles import history_of, legend, profiles, rounded
from orchestration.reporting.rating_sections import (
    accounts_section,
    odds_factors,
    rating_section,
)
from orchestration.reporting.sections import Section
from orchestration.reporting.words import why_none
from warehouse.read.book import BookReader, stored_book_days
from warehouse.read.naming import find_issuer
from warehouse.store.execution import Record

_PATHS = 60


def explain(
    home: OpenHome,
    asked: str,
    date: dt.date | None,
    since: dt.date | None,
    out: Path | None,
    with_details: bool = False,
) -> None:
    """Print an issuer's memo for `date`, or else for the last stored day that has the issuer."""
    with home.store.read() as warehouse:
        issuer, date, ending = find_issuer(warehouse, asked, date, or_unlisted=True)
    with open_day(home, date, since) as day:
        book = day.daily_book
        if ending:
            # An issuer that is no longer listed may still owe money, so show today's positions.
            latest = max([book.day, *stored_book_days(book.connection)])
            book = BookReader(book.connection, latest)
        (memo,) = credit_memos(day, [issuer], book)
        cautions = [*day.cautions(issuer), *filter(None, [ending])]
        _print_memo(memo, day.read.day, cautions)
        sections, charts = _details(day, issuer) if with_details or out else ([], {})
        if with_details:
            for section in sections:
                section.print()
        else:
            print("\nAdd --details for the inputs, the other models and their diagnostics.")
        if out is not None:
            data = legend(day) | charts | {"history": history_of(memo)}
            values = {"memo": memo, "sections": sections, "cautions": cautions, "data": data}
            save_text(out, render("explanation.html", day=day.read.day, **values))
            say(f"Wrote {out}")


def _print_memo(memo: Memo, date: dt.date, cautions: list[str]) -> None:
    names = dict.fromkeys((memo.issuer_id, memo.name))
    for line in (" | ".join(filter(None, (*names, memo.sector, str(date)))), *cautions, ""):
        print_text(line)
    width = max((len(label) for label, _ in memo.figures), default=0)
    for line in (*(f"{label:{width}}  {value}" for label, value in memo.figures), ""):
        print_text(line)
    for line in memo.summary:
        print_text(line)
    for section in memo.sections:
        section.print()


def _details(day: Day, issuer: str) -> tuple[list[Section], Record]:
    """Return the tables behind the memo, and a listed issuer's data for the charts."""
    sections = [*rating_section(day, issuer), *accounts_section(day, issuer), _inputs(day, issuer)]
    if not day.read.today([issuer], "headline"):
        return sections, {}
    profile = profiles(day, [issuer])[issuer]
    tests, curves = _diagnose(day, issuer, profile)
    sections = [*_parts(day, issuer), *sections, _models(day, profile), tests]
    return sections, {"profile": profile, "curves": curves}


def _parts(day: Day, issuer: str) -> Iterator[Section]:
    if not (parts := day.read.parts_of("pd_parts", issuer, "log_odds")):
        return
    rows, base = odds_factors(parts)
    notes = [
        f"The factors multiply base odds of {base:.3g}. The PD is odds / (1 + odds).",
        "The memo's factors differ from these, because they start from the day's median issuer.",
    ]
    if (used := day.read.calibration()) and used["hindsight_until"] > day.read.day:
        notes.append(f"The calibration was fitted on defaults up to {used['hindsight_until']}.")
    yield Section("What makes the PD", ("input", "factor on the odds"), rows, notes)


def _amount(value: float | None) -> str:
    if value is None or np.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e18 else f"{value:.6g}"


def _inputs(day: Day, issuer: str) -> Section:
    context, date = day.context, day.read.day
    daily = day.read.today([issuer], "zmijewski").get(issuer)
    known_on = day.read.filing_days(issuer, context.parameters.inputs.filing_lag_days)
    batch = read_batch(context, context.read.described([issuer]), reach=None)
    at = batch.sessions.of(Points.grid(1, context.days))
    session = f"{batch.sessions.date(at.day[0])} {batch.exchange}".rstrip()
    rows = [(name, _amount(daily[name]), session, "") for name in ("close", "market_cap") if daily]
    values, ends = batch.known(at, FIELDS)
    for name in FIELDS:
        if np.isnan(ends[name][0]):
            rows.append((name, "none", "", ""))
            continue
        end = np.datetime64(int(ends[name][0]), "D").item()
        value = "too old" if np.isnan(values[name][0]) else _amount(values[name][0])
        rows.append(
            (f"{name}, 12 months" if name in FLOWS else name, value, str(end), str(known_on[end]))
        )
    rows.append(("risk_free", f"{context.risk_free(context.days)[0]:.2%}", str(date), ""))
    return Section("Inputs", ("input", "value", "as of", "known since"), rows)


def _models(day: Day, profile: Record) -> Section:
    rows = [
        (
            day.read.models[name].model.title,
            *(percent(pd) for pd in model["term"] or [None] * len(Horizon)),
            "" if model["term"] else model["status"] or "not run",
        )
        for name, model in profile["models"].items()
    ]
    lacking = {model["status"]: None for model in profile["models"].values() if not model["term"]}
    notes = [f"{status or 'not run'}: {why_none(status)}" for status in lacking]
    header = ("model", *(horizon.suffix[1:] or "1 year" for horizon in Horizon), "why none")
    return Section(
        "The PDs of every model",
        header,
        rows,
        [*profile["scores"], "Only the headline and the accounts PD are calibrated.", *notes],
    )


def _diagnose(day: Day, issuer: str, profile: Record) -> tuple[Section, Record]:
    """Return the goodness-of-fit tests and their curves, and add the ZPP's band to `profile`."""
    context, settings = day.context, day.context.parameters
    effort = Effort(settings.diagnostics.replications, settings.zpp.paths, settings.zpp.seed)
    ((_, _, for_zpp, for_returns),) = issuer_cases(context, [issuer])
    band, tests, points = (
        pd.DataFrame(named_statuses(table)) for table in study(for_zpp, for_returns, effort)
    )
    curves: Record = {
        str(name): [[rounded(value, 4) for value in own[axis]] for axis in "xy"]
        for name, own in points.groupby("curve")
    }
    paths = sample_paths(for_zpp, _PATHS, effort.seed)
    curves["paths"] = [[rounded(close, 4) for close in path] for path in paths.tolist()]
    notes = [why_none(status) for status in dict.fromkeys(tests["status"]) if status != "ok"]
    notes = [f"Some tests cannot be made. {' '.join(notes)}"] if notes else []
    if band["status"][0] == "ok":
        zpp, *profile["band"] = (float(band[name][0]) for name in ("pd", "pd_lower", "pd_upper"))
        lower, upper = map(percent, profile["band"])
        notes.append(f"The ZPP of {percent(zpp)} has a 95% band from {lower} to {upper}.")
    if (q := profile["q"][-1]) is not None:
        notes.append(
            f"The tail index q is {q:.2f}. A normal distribution has 1, and 1.67 or more is "
            "infinite variance."
        )
    rows = [
        (
            test["tested"],
            test["test"],
            f"{test['statistic']:.4g}",
            f"{test['p_value']:.3f}",
            verdict,
        )
        for test in tests[tests["status"] == "ok"].to_dict("records")
        for verdict in [_meaning(test["tested"], test["test"], test["p_value"] < 0.05)]
    ]
    header = ("tested", "test", "statistic", "p-value", "at 5%")
    return Section("Diagnostics", header, rows, notes), curves


def _meaning(tested: str, test: str, rejects: bool) -> str:
    if tested in ("levels", "differences"):
        return "stationary" if rejects == (test == "df_gls") else "not stationary"
    return "does not fit" if rejects else "fits"
