"""Prints the stored validation results."""

import json

import duckdb
import pandas as pd

from orchestration.output.terminal import percent, plain, print_table
from warehouse.read.validation import exceedances_by_kind, lead_times_by_model, validation_rows
from warehouse.store.execution import Record


def print_validation(
    warehouse: duckdb.DuckDBPyConnection, horizon: float, as_json: bool, suggest_pack: bool = True
) -> None:
    """Print the main validation figures, or every table if `as_json` is set.

    Detailed figures are shown for the validated horizon that is nearest to `horizon`. With
    `suggest_pack`, the output ends with a hint on how to write the validation pack.
    """
    found = validation_rows(warehouse)
    (about,) = found.pop("validated")
    if as_json:
        print(json.dumps(plain(about | found), indent=1))
        return
    _print_scope(about)
    if found["scores"]:
        _print_listed_issuers(warehouse, found, horizon)
    _print_accounts(found["accounts"])
    _section("Verdicts on the one-year PDs", found["verdicts"])
    print("\nThe results are stored in the validation_* tables. --format json prints them all.")
    if suggest_pack:
        print("--out FILE writes the validation pack.")


def _print_listed_issuers(
    warehouse: duckdb.DuckDBPyConnection, found: dict[str, list[Record]], horizon: float
) -> None:
    horizons = sorted({row["horizon_years"] for row in found["scores"]})
    horizon = min(horizons, key=lambda years: abs(years - horizon), default=horizon)
    scores, buckets = (
        [row for row in found[name] if row["horizon_years"] == horizon]
        for name in ("scores", "buckets")
    )
    over = f"over {_years(horizon)}"
    _print_ranking(scores, over)
    _print_horizons(found["scores"])
    _print_buckets(buckets, over)
    print_years(found["years"])
    leads = lead_times_by_model(warehouse, horizon)
    _section(
        "Lead time: calendar days spent in the riskiest 10% of issuers immediately before default\n"
        "A lead time is cut short if it reaches back to the issuer's first sampled day.",
        [row | {"median_days": round(row["median_days"])} for row in leads],
    )
    _print_paper(found["paper"])
    _section(
        "Backtest of the 1% VaR: exceedances, and how many subjects each test rejects at the 5% "
        "level",
        [
            row | {"rate": percent(row["exceedances"] / row["days"])}
            for row in exceedances_by_kind(warehouse)
        ],
    )
    _print_waves(found["waves"], found["watchlist"])
    _print_alerts(found["alerts"])


def _print_accounts(rows: list[Record]) -> None:
    _section(
        "The accounts PD over 1 year, on the rows that each benchmark can score",
        [
            {name: row[name] for name in ("population", "benchmark", "issuer_days", "defaults")}
            | {"AUC": ranged(row, "auc"), "benchmark's AUC": fixed(row["auc_benchmark"])}
            | {"mean PD": percent(row["mean_pd"]), "default rate": percent(row["default_rate"])}
            for row in rows
        ],
    )


def _print_scope(about: Record) -> None:
    print(
        f"Sample: the last stored day of each month from {about['first_day']} to "
        f"{about['last_day']}. Days sampled: {about['days']:,}."
    )
    print(
        f"The defaults table is treated as complete up to {about['outcomes_until']}. Days whose "
        "horizon ends later are excluded.\n"
        "Confidence intervals are 95%, and come from resampling issuers."
        if about["outcomes_until"]
        else "The input has no defaults, so the PDs cannot be backtested."
    )
    if about["hindsight_days"]:
        print(
            f"On {about['hindsight_days']:,} days, the PD comes from a calibration that was fitted "
            "on later defaults. The figures are optimistic for the issuers that it was fitted on."
        )
    if about["stale_days"]:
        print(
            f"{about['stale_days']:,} of the days are stale. Run `tailwatch run --stale` to "
            "recompute them."
        )


def _print_ranking(scores: list[Record], over: str) -> None:
    if common := [row for row in scores if row["sample"] == "common"]:
        first = common[0]
        _section(
            f"All models on a common sample, {over}: {first['issuer_days']:,} issuer-days, "
            f"{first['defaults']:,} defaults, default rate {percent(first['default_rate'])}",
            [
                {
                    "model": row["model"],
                    "AUC": ranged(row, "auc"),
                    "accuracy ratio": fixed(row["accuracy_ratio"]),
                    "AUC gain over volatility": ranged(row, "gain", "+.3f"),
                    "Brier": fixed(row["brier"], ".5f"),
                    "mean PD": percent(row["mean_pd"]),
                }
                for row in common
            ],
        )
    _section(
        f"Each model on all the rows it can score, {over}, beside the AUCs of the headline PD, "
        "volatility and leverage on those rows",
        [
            {"model": row["model"] if row["sample"] == "own" else "  where leverage is known"}
            | {name: row[name] for name in ("issuer_days", "defaults")}
            | {"AUC": ranged(row, "auc")}
            | {name: fixed(row[f"auc_{name}"]) for name in ("headline", "volatility", "leverage")}
            | {"mean PD": percent(row["mean_pd"]), "default rate": percent(row["default_rate"])}
            for row in scores
            if row["sample"] != "common"
        ],
    )


def _print_horizons(scores: list[Record]) -> None:
    cells: dict[str, Record] = {}
    for row in (row for row in scores if row["sample"] == "common"):
        cells.setdefault(row["model"], {})[_years(row["horizon_years"])] = fixed(row["auc"])
        cells.setdefault("", {})[_years(row["horizon_years"])] = f"{row['defaults']:,}"
    if counts := cells.pop("", None):
        rows = [{"model": m} | dict.fromkeys(counts, "-") | aucs for m, aucs in cells.items()]
        _section("AUC on the common sample, by horizon", [*rows, {"model": "(defaults)"} | counts])


def _print_buckets(buckets: list[Record], over: str) -> None:
    model = "headline_out_of_time"
    model = model if any(row["model"] == model for row in buckets) else "headline"
    _section(
        f"Calibration of {model} {over}, on days that are one horizon apart\n"
        "The tests assume that defaults are independent, so they reject too often.",
        [
            {
                "PD": f"{100 * row['pd_from']:g}% to {100 * row['pd_below']:g}%",
                "issuer_days": row["issuer_days"],
                "defaults": row["defaults"],
                "mean PD": percent(row["mean_pd"]),
                "default rate": percent(row["default_rate"]),
                "Jeffreys p, too low": fixed(row["p_too_low"]),
                "binomial p": fixed(row["p_binomial"]),
            }
            for row in buckets
            if row["model"] == model
        ],
    )


def print_years(years: list[Record]) -> None:
    """Print the out-of-time results in `years`, which are rows of `validation_years`."""
    if not years:
        print(
            "\nThere is no out-of-time test, because no year has both 10 earlier defaults to fit "
            "on and a known outcome."
        )
    _section(
        "Out-of-time test: each year's headline PD, calibrated on the outcomes known at the start "
        "of that year\n"
        "Each fit starts from the built-in calibration, and inherits any hindsight in it.",
        [
            {
                "year": "all" if pd.isna(row["year"]) else f"{row['year']:.0f}",
                "defaults fitted": fixed(row["defaults_fitted"], ",.0f"),
                "issuer_days": row["issuer_days"],
                "defaults": row["defaults"],
                "AUC": fixed(row["auc"]),
                "volatility": fixed(row["auc_volatility"]),
                "mean PD": percent(row["mean_pd"]),
                "default rate": percent(row["default_rate"]),
            }
            for row in years
        ],
    )


def _print_paper(paper: list[Record]) -> None:
    _section(
        "The qGaussian paper's test: 100 balanced draws\n"
        "The paper finds an AUC of 0.96 to 0.97, and q above 3/2 for every defaulter.",
        [
            {
                "assets": row["asset_method"],
                "defaults": row["defaults"],
                "AUC": ranged(row, "auc"),
                "last q > 3/2": row["defaults_high_q"],
                "any q > 3/2": row["defaults_ever_high_q"],
                "survivors' q > 3/2": f"{row['survivors_high_q']:.0%}",
            }
            for row in paper
            if row["year"] is None
        ],
    )


def _print_waves(waves: list[Record], watchlist: list[Record]) -> None:
    _section(
        "Sector warnings at quarter ends against the next year's defaults, for sectors with at "
        "least 50 issuers\n"
        "A wave is a default rate of 2% or more, with at least 3 defaults.",
        [
            {
                "signal": row["signal"],
                "sector-quarters": row["quarters"],
                "rank correlation": fixed(row["rank_correlation"], ".2f"),
                "within the 95% interval": fixed(row["coverage"], ".0%"),
                "waves warned of": f"{row['hits']} of {row['waves']}",
                "false alarms": row["false_alarms"],
                "median lead, days": fixed(row["median_lead_days"], ".0f"),
            }
            for row in waves
        ],
    )
    _section(
        "Defaulters that were on the watchlist beforehand",
        [
            {
                "months ahead": row["months_ahead"],
                "on the watchlist": f"{row['caught']} of {row['defaults']}",
                "mean watchlist size": fixed(row["mean_size"], ",.0f"),
                "share of all issuers": percent(row["share_listed"]),
            }
            for row in watchlist
        ],
    )


def _print_alerts(alerts: list[Record]) -> None:
    total = [row for row in alerts if row["sector"] is None]
    usual = total and total[0]["days_before_fall"] / total[0]["days"]
    _section(
        "Sector index alerts against index falls of 20% within 60 trading days\n"
        f"Such a fall follows {percent(usual or 0.0)} of all days.",
        [
            {
                "minimum alert level": row["level"],
                "days on alert": row["alert_days"],
                "with no fall following": fixed(row["false_alarm_share"], ".0%"),
                "falls warned of": f"{row['falls_warned']} of {row['falls']}",
                "median lead, trading days": fixed(row["median_lead_days"], ".0f"),
            }
            for row in total
        ],
    )


def _section(title: str, rows: list[Record]) -> None:
    if rows:
        print(f"\n{title}\n")
        print_table([name.replace("_", " ") for name in rows[0]], [list(r.values()) for r in rows])


def _years(years: float) -> str:
    return f"{12 * years:.0f} months" if years < 1 else f"{years:g} year{'s' * (years > 1)}"


def fixed(value: float | None, form: str = ".3f") -> str:
    """Format a number, or return a dash if it is missing."""
    return "-" if pd.isna(value) else format(value, form)


def ranged(row: Record, name: str, form: str = ".3f") -> str:
    """Format the figure `name` of a row, followed by its interval if it has one."""
    value, lower, upper = (fixed(row[name + end], form) for end in ("", "_lower", "_upper"))
    return value if lower == "-" else f"{value} ({lower} to {upper})"
