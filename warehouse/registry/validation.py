"""The results of `tailwatch validate`. Each validation replaces all of these tables."""

from collections.abc import Iterator
from dataclasses import replace

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import SECTOR_WARNINGS


def _number(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning)


def _with_interval(name: str, meaning: str, over: str = "resampled issuers") -> Iterator[Column]:
    yield _number(name, meaning)
    yield _number(f"{name}_lower", f"The 2.5% quantile of {name} over {over}.")
    yield _number(f"{name}_upper", f"The 97.5% quantile of {name} over {over}.")


_MODEL = (
    Column(
        "model",
        "VARCHAR",
        "The model: a name as in issuer_pd, `qgaussian_implied`, `headline_out_of_time`, or one of "
        "the baselines `volatility` and `leverage`.",
    ),
    _number("horizon_years", "The horizon of the PD and of the outcome, in years."),
)
_KEY = ("model", "horizon_years")
_ISSUER_DAYS = Column("issuer_days", "BIGINT", "The number of issuer-days behind the figures.")
_DEFAULTS = Column(
    "defaults",
    "INTEGER",
    "The number of issuers that defaulted within the horizon after a sampled day.",
)
_MEAN_PD = _number("mean_pd", "The mean PD of the issuer-days.")
_RATE = _number(
    "default_rate",
    "The fraction of the issuer-days that were followed by a default within the horizon.",
)
_AUC = "The area under the ROC curve: the probability that a defaulter ranks above a survivor."
_LEVEL = Column("level", "VARCHAR", "The lowest alert level that counts as an alert in this row.")

VALIDATED = Relation(
    "validated",
    "A single row that describes what the validation tables cover.",
    ("run_id",),
    (
        Column("run_id", "VARCHAR", "The id of the Dagster run."),
        Column("validated_at", "TIMESTAMP", "When the validation ran, in UTC."),
        Column(
            "first_day",
            "DATE",
            "The first sampled day. The sample is the last stored day of each month.",
        ),
        Column("last_day", "DATE", "The last sampled day."),
        Column("days", "INTEGER", "The number of sampled days."),
        Column(
            "outcomes_until",
            "DATE",
            "The day up to which the defaults table is assumed to be complete.",
        ),
        Column(
            "hindsight_days",
            "INTEGER",
            "The number of days whose headline PD used a calibration that was fitted on later "
            "defaults.",
        ),
        Column("stale_days", "INTEGER", "The number of days on which any table is stale."),
    ),
)

VALIDATION_SCORES = Relation(
    "validation_scores",
    "The performance of one model over one horizon, on one sample. Confidence intervals need at "
    "least 5 defaults.",
    (*_KEY, "sample"),
    (
        *_MODEL,
        Column(
            "sample",
            "VARCHAR",
            "The sample. `common` is the issuer-days that the models share. `own` is all of this "
            "model's issuer-days that also have a headline PD. `with_leverage` is the part of "
            "`own` with a known leverage, if some of it has none.",
        ),
        _ISSUER_DAYS,
        Column("issuers", "INTEGER", "The number of issuers in the sample."),
        _DEFAULTS,
        *_with_interval("auc", _AUC),
        _number("accuracy_ratio", "The accuracy ratio, or Gini coefficient: 2 auc - 1."),
        _number("auc_headline", "The AUC of the headline PD on the same issuer-days."),
        _number("auc_volatility", "The AUC of volatility alone on the same issuer-days."),
        _number(
            "auc_leverage",
            "The AUC of leverage alone on the same issuer-days; NULL if some have no leverage.",
        ),
        *_with_interval("gain", "auc minus auc_volatility."),
        *_with_interval(
            "brier",
            "The Brier score, which is the mean squared error of the PD; NULL for a baseline or a "
            "score.",
        ),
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
        Column("point", "INTEGER", "The point's number on the curve, from 1."),
        _number(
            "threshold",
            "The lowest score that counts as an alarm; NULL at the point without alarms.",
        ),
        _number(
            "false_alarm_rate",
            "The fraction of the surviving issuer-days with a score at or above the threshold.",
        ),
        _number(
            "hit_rate",
            "The fraction of the defaulting issuer-days with a score at or above the threshold.",
        ),
    ),
)

VALIDATION_BUCKETS = Relation(
    "validation_buckets",
    "One band of a model's PDs compared with the defaults that followed, sampled on days one "
    "horizon apart. The band from 0 to 1 covers all PDs.",
    (*_KEY, "pd_from", "pd_below"),
    (
        *_MODEL,
        _number("pd_from", "The band's lower bound, which is included."),
        _number("pd_below", "The band's upper bound."),
        _ISSUER_DAYS,
        _DEFAULTS,
        _MEAN_PD,
        *_with_interval("default_rate", _RATE.meaning, over="the Jeffreys posterior"),
        _number(
            "p_too_low",
            "The p-value of the Jeffreys test. A small value means that the PDs are too low.",
        ),
        _number("p_binomial", "The p-value of the two-sided binomial test of mean_pd."),
    ),
)

VALIDATION_LEADS = Relation(
    "validation_leads",
    "One defaulter that a model scored in the year before its default, and how long it had been "
    "among the riskiest 10% of issuers.",
    (*_KEY, "issuer_id"),
    (
        *_MODEL,
        ISSUER_ID,
        Column("default_date", "DATE", "The day of the default."),
        Column(
            "first_scored",
            "DATE",
            "The first sampled day on which the issuer had a score. The lead cannot start earlier.",
        ),
        Column("last_scored", "DATE", "The last sampled day on which the issuer had a score."),
        Column(
            "alarm_since",
            "DATE",
            "The day from which the issuer stayed among the riskiest 10% until last_scored; NULL "
            "if it was not among them on last_scored.",
        ),
        Column(
            "lead_days",
            "INTEGER",
            "The calendar days from alarm_since to the default; 0 if there was no alarm.",
        ),
    ),
)

VALIDATION_YEARS = Relation(
    "validation_years",
    "The out-of-time performance of the one-year headline PD in one year, with a calibration "
    "fitted on the home's outcomes known at the start of that year.",
    ("year",),
    (
        Column("year", "INTEGER", "The year scored; NULL for all years together."),
        Column(
            "defaults_fitted",
            "INTEGER",
            "The number of defaults that the year's calibration was fitted on.",
        ),
        _ISSUER_DAYS,
        _DEFAULTS,
        _number("auc", _AUC),
        VALIDATION_SCORES.column("auc_volatility"),
        _MEAN_PD,
        _RATE,
    ),
)

VALIDATION_PAPER = Relation(
    "validation_paper",
    "The qGaussian paper's test on one year's defaults. Each defaulter is matched with one random "
    "survivor, and the draw is repeated 100 times.",
    ("asset_method", "year"),
    (
        Column("asset_method", "VARCHAR", "How the assets are valued: `direct` or `implied`."),
        Column("year", "INTEGER", "The year of the defaults; NULL for all years together."),
        Column(
            "defaults",
            "INTEGER",
            "The number of defaulters with a fit in the year before their default.",
        ),
        *_with_interval(
            "auc", "The mean AUC of the draws.", over="the draws, which vary only the survivors"
        ),
        Column(
            "defaults_high_q",
            "INTEGER",
            "The number of defaulters whose last sampled q is above 3/2.",
        ),
        Column(
            "defaults_ever_high_q",
            "INTEGER",
            "The number of defaulters with any q above 3/2 in the year before their default.",
        ),
        _number(
            "survivors_high_q",
            "The fraction of the survivors' issuer-days with q above 3/2, on the same days.",
        ),
    ),
)

VALIDATION_VAR = Relation(
    "validation_var",
    "The backtest of one issuer's or sector index's 1% VaR against the next day's loss, over all "
    "stored days.",
    ("kind", "subject"),
    (
        Column("kind", "VARCHAR", "The kind of subject: `issuer` or `sector`."),
        Column("subject", "VARCHAR", "The issuer's id, or the sector."),
        Column("days", "INTEGER", "The number of days with a VaR and a return on the next day."),
        Column("exceedances", "INTEGER", "The number of days on which the loss exceeded the VaR."),
        _number(
            "p_kupiec",
            "The p-value of Kupiec's test that the exceedance rate is 1%; NULL with fewer than 100 "
            "days.",
        ),
        _number(
            "p_independence",
            "The p-value of the test that exceedances do not cluster; NULL with fewer than 100 "
            "pairs of consecutive days.",
        ),
        _number(
            "p_christoffersen",
            "The p-value of Christoffersen's joint test of the exceedance rate and of "
            "independence.",
        ),
    ),
)

VALIDATION_FILTERED_VAR = replace(
    VALIDATION_VAR,
    name="validation_filtered_var",
    description="The backtest of one issuer's or sector index's filtered 1% VaR, with the same "
    "columns as validation_var.",
)

VALIDATION_SECTORS = Relation(
    "validation_sectors",
    "One sector's early warning at one quarter end, compared with its members' defaults in the "
    "next year.",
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
        Column("issuers", "INTEGER", "The number of members that had a headline PD."),
        Column(
            "defaults",
            "INTEGER",
            "The number of members with a headline PD that defaulted within a year.",
        ),
        _number("default_rate", "defaults divided by issuers."),
        Column(
            "is_wave",
            "BOOLEAN",
            "Whether a wave of defaults followed: a default rate of at least 2%, with at least 3 "
            "defaults.",
        ),
        _number(
            "median_days", "The median number of calendar days from date to the members' defaults."
        ),
    ),
)

VALIDATION_WAVES = Relation(
    "validation_waves",
    "The performance of one warning signal on the rows of validation_sectors with at least 50 "
    "issuers.",
    ("signal",),
    (
        Column(
            "signal",
            "VARCHAR",
            "The signal: `alert`, or one of its two components, `members` and `index`.",
        ),
        Column("quarters", "INTEGER", "The number of sector-quarters tested."),
        _number(
            "rank_correlation",
            "Spearman's rank correlation of the observed default rate with expected_default_rate, "
            "or for `index` with index_pd.",
        ),
        _number(
            "coverage",
            "The fraction of the observed default rates that fell within their predicted 95% "
            "interval.",
        ),
        Column(
            "waves",
            "INTEGER",
            "The number of sector-quarters that were followed by a wave of defaults.",
        ),
        Column("hits", "INTEGER", "The number of waves for which the signal was above `normal`."),
        Column(
            "false_alarms",
            "INTEGER",
            "The number of sector-quarters with a signal above `normal` and no wave.",
        ),
        _number("median_lead_days", "The median of median_days over the hits, in calendar days."),
    ),
)

VALIDATION_WATCHLIST = Relation(
    "validation_watchlist",
    "How many defaulters were on the watchlist some months before their default, and how long the "
    "list was.",
    ("months_ahead",),
    (
        Column(
            "months_ahead",
            "INTEGER",
            "The months before the default: 3, 6 or 12. The watchlist of the last stored day by "
            "then is used.",
        ),
        Column(
            "defaults",
            "INTEGER",
            "The number of defaulters that were in issuer_daily on that stored day, which may be "
            "up to 35 days earlier.",
        ),
        Column(
            "caught", "INTEGER", "The number of the counted defaulters that were on the watchlist."
        ),
        _number("mean_size", "The mean number of issuers on the watchlist at month ends."),
        _number("share_listed", "mean_size as a fraction of all listed issuers."),
    ),
)

VALIDATION_ALERTS = Relation(
    "validation_alerts",
    "The backtest of one sector's index_alert against large falls of its index. A large fall is "
    "20% within 60 trading days.",
    ("sector", "level"),
    (
        Column("sector", "VARCHAR", "The sector; NULL for all sectors together."),
        _LEVEL,
        Column(
            "days", "INTEGER", "The number of stored days whose next 60 trading days are known."
        ),
        Column(
            "days_before_fall",
            "INTEGER",
            "The number of days that were followed by a large fall from their close.",
        ),
        Column("alert_days", "INTEGER", "The number of days on alert."),
        _number(
            "false_alarm_share", "The fraction of the days on alert that no large fall followed."
        ),
        Column("falls", "INTEGER", "The number of large falls, which validation_falls lists."),
        Column("falls_warned", "INTEGER", "The number of large falls that an alert preceded."),
        _number(
            "median_lead_days",
            "The median lead of the alerts that preceded a fall, in trading days.",
        ),
    ),
)

VALIDATION_FALLS = Relation(
    "validation_falls",
    "One large fall of a sector's index, and the alert that preceded it.",
    ("sector", "level", "date"),
    (
        Column("sector", "VARCHAR", "The sector."),
        _LEVEL,
        Column(
            "date",
            "DATE",
            "The first day on which the index closed 20% below its high of the previous 60 trading "
            "days.",
        ),
        Column(
            "lead_days",
            "INTEGER",
            "The number of consecutive trading days on alert up to the day before the fall; 0 if "
            "there was no alert.",
        ),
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
