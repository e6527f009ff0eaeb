"""`tailwatch explain`: one issuer in depth, in the terminal and as a page."""

import datetime as dt
import math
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
from orchestration.reporting.book import money
from orchestration.reporting.day import Day, open_day
from orchestration.reporting.pages import render
from orchestration.reporting.profiles import legend, profiles, rounded
from orchestration.reporting.rating_sections import (
    accounts_section,
    describe_rating,
    rating_section,
)
from orchestration.reporting.sections import Section
from orchestration.reporting.words import why_none
from warehouse.read.book import BookReader, stored_book_days
from warehouse.read.naming import find_issuer
from warehouse.store.execution import Record

_PATHS, _POSITIONS = 60, 50


def explain(
    home: OpenHome,
    asked: str,
    date: dt.date | None,
    since: dt.date | None,
    out: Path | None,
) -> None:
    """By default on the last stored day on which the issuer was listed."""
    with home.store.read() as warehouse:
        issuer, date, ending = find_issuer(warehouse, asked, date, or_unlisted=True)
    with open_day(home, date, since) as day:
        listed = next((row for row in day.read.issuers() if row["issuer_id"] == issuer), None)
        row = listed or day.read.described(issuer)
        cautions = [*day.cautions(issuer), *filter(None, [ending])]
        inputs, held = _inputs(day, issuer), list(_positions(day, issuer, bool(ending)))
        of_ratings = [*rating_section(day, issuer), *accounts_section(day, issuer)]
        sections = on_page = [*held, *of_ratings, inputs]
        lines, data = ["It has no market PD, because it has no recent share price."], None
        if listed:
            profile = profiles(day, [row])[issuer]
            tests, curves = _diagnose(day, issuer, profile)
            of_models = [_models(day, profile), _changes(day, profile), tests]
            sections = [*held, *_parts(day, profile), *of_ratings, inputs, *of_models]
            if profile["findings"]:
                rows = [(finding,) for finding in profile["findings"]]
                sections.append(Section("Data quality", ("latest findings",), rows))
            lines, on_page = list(_verdict(day, row)), [*on_page, tests]
            data = legend(day) | {"id": issuer, "profile": profile, "curves": curves}
        title = " | ".join(filter(None, (issuer, row["name"], row["sector"], str(date))))
        for line in (title, *cautions, "", *lines):
            print_text(line)
        for section in sections:
            section.print()
        if out is not None:
            values = {"sections": on_page, "cautions": cautions, "data": data}
            save_text(out, render("explanation.html", day=date, issuer=row, **values))
            say(f"Wrote {out}")


def _verdict(day: Day, row: Record) -> Iterator[str]:
    if row["status"] != "ok":
        yield f"No headline PD. {why_none(row['status'])}"
    else:
        yield from describe_rating(day.read.today([row["issuer_id"]], "headline")[row["issuer_id"]])
    if row["reason"]:
        yield f"On the watchlist: {row['reason']}."


def _positions(day: Day, issuer: str, has_ended: bool) -> Iterator[Section]:
    """As of the latest stored day for an issuer that is no longer listed, and still owes."""
    book, latest = day.book, max(stored_book_days(day.book.connection), default=day.read.day)
    if has_ended:
        book = BookReader(book.connection, max(latest, book.day))
    if day.book_stop or not (held := book.of_issuer(issuer)):
        return
    rows = [
        (
            one["position_id"],
            one["book"] or "",
            str(one["maturity_date"] or ""),
            money(one["exposure"]),
            str(one["stage"] or "-"),
            money(one["ecl"]),
            percent(one["origination_pd"]),
            one["stage_reason"],
        )
        for one in held[:_POSITIONS]
    ]
    exposure, ecl = (math.fsum(one[name] or 0 for one in held) for name in ("exposure", "ecl"))
    unit = f" in {code}" if (code := held[0]["reporting_currency"]) else ""
    total = f"All {len(held):,}{unit}: exposure {money(exposure)}, allowance {money(ecl)}."
    header = ("position", "book", "matures", "exposure", "stage", "ecl", "PD when lent", "why")
    yield Section(f"Your positions on {book.day}", header, rows, [total] if held[1:] else [])


def _parts(day: Day, profile: Record) -> Iterator[Section]:
    if "base_odds" not in profile:
        return
    notes = [f"They multiply base odds of {profile['base_odds']:.3g}. The PD is odds / (1 + odds)."]
    if (used := day.read.calibration()) and used["hindsight_until"] > day.read.day:
        notes.append(f"The calibration knew of defaults up to {used['hindsight_until']}.")
    rows = [(text, f"{factor:.3g}") for text, factor in profile["parts"]]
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
        "PDs",
        header,
        rows,
        [*profile["scores"], "Only the headline and the accounts PD are calibrated.", *notes],
    )


def _changes(day: Day, profile: Record) -> Section:
    if profile["previous_pd"] is None:
        return Section("What moved", (), [], ["No earlier stored day has a PD to compare with."])
    title = f"What moved since {day.read.since}, when the PD was {percent(profile['previous_pd'])}"
    rows = [(cause, f"{100 * change:+.3g}") for cause, change in profile["changes"]]
    return Section(title, ("input", "points of PD"), rows)


def _diagnose(day: Day, issuer: str, profile: Record) -> tuple[Section, Record]:
    """The tests, and the curves. It gives the profile its band."""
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
        notes.append(f"q is {q:.2f}: 1 is a normal law, and from 1.67 the variance is infinite.")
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
        return "stationary" if rejects == (test == "df_gls") else "wanders"
    return "does not fit" if rejects else "fits"
