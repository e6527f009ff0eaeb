"""What `tailwatch validate` finds. Each validation replaces all of these tables."""

from collections.abc import Iterator
from dataclasses import replace

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import SECTOR_WARNINGS


def _number(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning)


def _ranged(name: str, meaning: str, over: str = "resampled issuers") -> Iterator[Column]:
    yield _number(name, meaning)
    yield _number(f"{name}_lower", f"The 2.5% quantile of {name} over {over}.")
    yield _number(f"{name}_upper", f"The 97.5% quantile of {name}.")


_MODEL = (
    Column(
        "model",
        "VARCHAR",
        "A model as named in issuer_pd; `qgaussian_implied` or `headline_out_of_time`; or the "
        "baseline `volatility` or `leverage`.",
    ),
    _number("horizon_years", "The horizon of the PD and of the outcome."),
)
_KEY = ("model", "horizon_years")
_ROWS = Column("issuer_days", "BIGINT", "The rows behind the figures.")
_DEFAULTS = Column("defaults", "INTEGER", "The issuers that defaulted within the horizon of one.")
_MEAN_PD = _number("mean_pd", "The mean PD.")
_RATE = _number("default_rate", "The share of the rows in default within the horizon.")
_AUC = "The chance that a defaulter outranks a survivor."
_LEVEL = Column("level", "VARCHAR", "An alert is this level or a higher one.")

VALIDATED = Relation(
    "validated",
    "The one row that says what the validation tables cover.",
    ("run_id",),
    (
        Column("run_id", "VARCHAR", "The Dagster run."),
        Column("validated_at", "TIMESTAMP", "When it ran, in UTC."),
        Column("first_day", "DATE", "The first day sampled: the last stored one of each month is."),
        Column("last_day", "DATE", "The last."),
        Column("days", "INTEGER", "The days sampled."),
        Column("outcomes_until", "DATE", "The defaults table is taken to be whole up to this day."),
        Column(
            "hindsight_days",
            "INTEGER",
            "Days whose headline is by a calibration that knew of later defaults.",
        ),
        Column("stale_days", "INTEGER", "Days on which some table is stale."),
    ),
)

VALIDATION_SCORES = Relation(
    "validation_scores",
    "How one model did over one horizon, on one sample. Intervals need 5 defaults.",
    (*_KEY, "sample"),
    (
        *_MODEL,
        Column(
            "sample",
            "VARCHAR",
            "`common`: the rows that the models share. `own`: all of the model's that have a "
            "headline PD. `with_leverage`: those of them with a leverage, if some lack one.",
        ),
        _ROWS,
        Column("issuers", "INTEGER", "The issuers of the rows scored."),
        _DEFAULTS,
        *_ranged("auc", _AUC),
        _number("accuracy_ratio", "2 auc - 1."),
        _number("auc_headline", "The headline's AUC on the same rows."),
        _number("auc_volatility", "The AUC of volatility alone on the same rows."),
        _number(
            "auc_leverage", "The AUC of leverage alone on the same rows; NULL if some lack one."
        ),
        *_ranged("gain", "auc less auc_volatility."),
        *_ranged("brier", "The mean squared error of the PD; NULL for a baseline or a score."),
        _MEAN_PD,
        _RATE,
    ),
)

VALIDATION_CURVES = Relation(
    "validation_curves",
    "One point of the ROC curve of a row of validation_scores.",
    (*_KEY, "sample", "point"),
    (
        *VALIDATION_SCORES.columns[:3],
        Column("point", "INTEGER", "Counts the curve's points from 1."),
        _number("threshold", "The lowest score that counts as an alarm; NULL for none."),
        _number("false_alarm_rate", "The share of the surviving rows at or above it."),
        _number("hit_rate", "The share of the defaulting rows at or above the threshold."),
    ),
)

VALIDATION_BUCKETS = Relation(
    "validation_buckets",
    "One band of a model's PDs against the defaults, on days a horizon apart. The band from 0 to 1 "
    "is all of them.",
    (*_KEY, "pd_from", "pd_below"),
    (
        *_MODEL,
        _number("pd_from", "The band's lowest PD."),
        _number("pd_below", "The PD at which the band ends."),
        _ROWS,
        _DEFAULTS,
        _MEAN_PD,
        *_ranged("default_rate", _RATE.meaning, over="the Jeffreys posterior"),
        _number("p_too_low", "The Jeffreys test. A small value says that the PDs understate."),
        _number("p_binomial", "The two-sided binomial test of mean_pd."),
    ),
)

VALIDATION_LEADS = Relation(
    "validation_leads",
    "One default that a model scored in the year before it, and for how long it had been among "
    "the riskiest tenth.",
    (*_KEY, "issuer_id"),
    (
        *_MODEL,
        ISSUER_ID,
        Column("default_date", "DATE", "The day of the default."),
        Column("first_scored", "DATE", "The first sampled day with a score. No lead is longer."),
        Column("last_scored", "DATE", "The last."),
        Column("alarm_since", "DATE", "The start of the run that lasts to it; NULL if none does."),
        Column("lead_days", "INTEGER", "Calendar days from then to the default, or 0."),
    ),
)

VALIDATION_YEARS = Relation(
    "validation_years",
    "One year's one-year headline PDs, calibrated on the home's outcomes known at its start.",
    ("year",),
    (
        Column("year", "INTEGER", "The year scored; NULL for all together."),
        Column("defaults_fitted", "INTEGER", "The defaults behind its calibration."),
        _ROWS,
        _DEFAULTS,
        _number("auc", _AUC),
        VALIDATION_SCORES.column("auc_volatility"),
        _MEAN_PD,
        _RATE,
    ),
)

VALIDATION_PAPER = Relation(
    "validation_paper",
    "The qGaussian paper's test on one year's defaults: each against one survivor, 100 times.",
    ("asset_method", "year"),
    (
        Column("asset_method", "VARCHAR", "`direct` or `implied`."),
        Column("year", "INTEGER", "The year of the defaults; NULL for all together."),
        Column("defaults", "INTEGER", "Defaulters that have a fit in the year before."),
        *_ranged("auc", "The mean AUC of the draws.", over="the draws, which vary no defaulter"),
        Column("defaults_high_q", "INTEGER", "Defaulters whose last sampled q is above 3/2."),
        Column("defaults_ever_high_q", "INTEGER", "Defaulters with any q above 3/2 in that year."),
        _number("survivors_high_q", "The share of the survivors' rows with it, on the same days."),
    ),
)

VALIDATION_VAR = Relation(
    "validation_var",
    "The 1% VaR of one issuer or sector index against the next day's loss, on every stored day.",
    ("kind", "subject"),
    (
        Column("kind", "VARCHAR", "`issuer` or `sector`."),
        Column("subject", "VARCHAR", "The issuer's id, or the sector."),
        Column("days", "INTEGER", "Days with a VaR and a return on the next."),
        Column("exceedances", "INTEGER", "Days on which the loss was larger than the VaR."),
        _number("p_kupiec", "The test that the rate is 1%; NULL below 100 days."),
        _number("p_independence", "That they do not cluster; NULL below 100 consecutive pairs."),
        _number("p_christoffersen", "Both together."),
    ),
)

VALIDATION_FILTERED_VAR = replace(
    VALIDATION_VAR,
    name="validation_filtered_var",
    description="The filtered 1% VaR of one issuer or sector index, as in validation_var.",
)

VALIDATION_SECTORS = Relation(
    "validation_sectors",
    "One sector's warning at one quarter's end, beside its members' defaults in the next year.",
    ("date", "sector"),
    (
        *(
            replace(SECTOR_WARNINGS.column(name), status=None)
            for name in (
                "date",
                "sector",
                "expected_default_rate",
                "default_rate_lower",
                "default_rate_upper",
                "index_pd",
                "alert",
                "member_alert",
                "index_alert",
            )
        ),
        Column("issuers", "INTEGER", "Members that had a headline PD."),
        Column("defaults", "INTEGER", "Those of them that defaulted within a year."),
        _number("default_rate", "defaults over issuers."),
        Column("is_wave", "BOOLEAN", "Whether that is 2% or more, and at least 3 defaults."),
        _number("median_days", "The median of the calendar days until those defaults."),
    ),
)

VALIDATION_WAVES = Relation(
    "validation_waves",
    "How one signal did on the rows of validation_sectors that have 50 issuers or more.",
    ("signal",),
    (
        Column("signal", "VARCHAR", "`alert`, or either part of it alone: `members` or `index`."),
        Column("quarters", "INTEGER", "The sector-quarters judged."),
        _number(
            "rank_correlation",
            "Spearman's, of the default rate with the expected one; for `index`, with index_pd.",
        ),
        _number("coverage", "The share of the default rates that fell within their interval."),
        Column("waves", "INTEGER", "The sector-quarters that a wave of defaults followed."),
        Column("hits", "INTEGER", "The waves for which the signal was above `normal`."),
        Column("false_alarms", "INTEGER", "The other sector-quarters for which it was."),
        _number("median_lead_days", "The median over the hits of their median_days."),
    ),
)

VALIDATION_WATCHLIST = Relation(
    "validation_watchlist",
    "The defaulters that were on the watchlist some months ahead, against its size.",
    ("months_ahead",),
    (
        Column("months_ahead", "INTEGER", "3, 6 or 12. The last stored day by then counts."),
        Column("defaults", "INTEGER", "Defaulters listed on such a day, at most 35 days earlier."),
        Column("caught", "INTEGER", "Those of them that were on the watchlist."),
        _number("mean_size", "The mean number of issuers on the watchlist at month ends."),
        _number("share_listed", "That as a share of all listed issuers."),
    ),
)

VALIDATION_ALERTS = Relation(
    "validation_alerts",
    "One sector's index_alert against its index's large falls, of 20% within 60 trading days.",
    ("sector", "level"),
    (
        Column("sector", "VARCHAR", "The sector; NULL for all together."),
        _LEVEL,
        Column("days", "INTEGER", "Stored days whose next 60 are known."),
        Column("days_before_fall", "INTEGER", "Days from whose close a large fall follows."),
        Column("alert_days", "INTEGER", "The days on alert."),
        _number("false_alarm_share", "The share of those with no large fall following."),
        Column("falls", "INTEGER", "The sector's rows in validation_falls."),
        Column("falls_warned", "INTEGER", "The falls that an alert preceded."),
        _number("median_lead_days", "The median of their leads."),
    ),
)

VALIDATION_FALLS = Relation(
    "validation_falls",
    "One large fall of a sector's index, and the alert that preceded it.",
    ("sector", "level", "date"),
    (
        Column("sector", "VARCHAR", "The sector."),
        _LEVEL,
        Column("date", "DATE", "The first close 20% below the highest of the 60 before."),
        Column("lead_days", "INTEGER", "Trading days of unbroken alert up to its eve, or 0."),
    ),
)

BACKTESTS = (
    VALIDATED,
    VALIDATION_SCORES,
    VALIDATION_CURVES,
    VALIDATION_BUCKETS,
    VALIDATION_LEADS,
    VALIDATION_YEARS,
    VALIDATION_PAPER,
    VALIDATION_VAR,
    VALIDATION_FILTERED_VAR,
    VALIDATION_SECTORS,
    VALIDATION_WAVES,
    VALIDATION_WATCHLIST,
    VALIDATION_ALERTS,
    VALIDATION_FALLS,
)
