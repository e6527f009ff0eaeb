"""The alert level of each sector, and the issuers that need attention."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, result
from warehouse.registry.results.headline import HEADLINE, HEADLINE_PDS
from warehouse.registry.results.issuers import ISSUER
from warehouse.registry.results.prices import FILTERED_VAR

SECTOR_WARNINGS = Relation(
    "sector_warnings",
    "One sector's early warning on one day. The sector `Market` covers every issuer, `No sector` "
    "those without one, and `Market XLON` and the like each exchange of several.",
    ("date", "sector"),
    (
        DATE,
        Column("sector", "VARCHAR", "The sector."),
        Column("index_id", "VARCHAR", "The index used; NULL for one chained from the members."),
        result("index_pd", "Zero-Price Probability of the index over one year."),
        result("standard_error", "Simulation error of index_pd."),
        Column(
            "alert",
            "VARCHAR",
            "`normal`, `watch`, `warning` or `crisis`: the worse of index_alert, held so that it "
            "does not flap, and member_alert. NULL without either.",
        ),
        result("var_1pct", "The index's next-day loss at 1%, as a log return.", "var_status"),
        Column("median_pd", "DOUBLE", "Median of the members' headline PDs."),
        Column(
            "cap_weighted_pd", "DOUBLE", "Mean of the members' PDs, weighted by known market caps."
        ),
        Column("p90_pd", "DOUBLE", "90th percentile of the members' headline PDs."),
        Column("issuers", "INTEGER", "Members listed on that day."),
        Column("issuers_with_pd", "INTEGER", "Members that have a headline PD."),
        Column("status", "VARCHAR", "`ok`, or why index_pd and index_alert are NULL."),
        Column("var_status", "VARCHAR", "`ok`, or why var_1pct is NULL."),
        Column("kind", "VARCHAR", "`sector`, `exchange`, or `market` for every issuer."),
        Column("index_alert", "VARCHAR", "The level of that day's index_pd.", status="status"),
        Column(
            "member_alert",
            "VARCHAR",
            "The level by expected_default_rate, held. NULL with too few members or month ends.",
        ),
        Column("reason", "VARCHAR", "Why alert is at its level, in words."),
        Column("top_issuers", "VARCHAR", "The ids of up to five members with the highest PDs."),
        Column("expected_default_rate", "DOUBLE", "Mean of the members' one-year headline PDs."),
        Column(
            "default_rate_lower",
            "DOUBLE",
            "The 2.5% quantile of the share that defaults, allowing for correlation and size.",
        ),
        Column("default_rate_upper", "DOUBLE", "The 97.5% quantile of the share that defaults."),
        Column("expected_defaults", "DOUBLE", "Sum of the members' one-year headline PDs."),
        Column(
            "liability_weighted_rate",
            "DOUBLE",
            "Mean of the members' PDs, weighted by known liabilities; NULL if those are in several "
            "currencies.",
        ),
        Column("rate_change", "DOUBLE", "expected_default_rate less that of three month ends ago."),
        Column("usual_rate", "DOUBLE", "The median expected rate of up to 36 earlier month ends."),
        Column("rate_rank", "DOUBLE", "The share of those month ends with a lower expected rate."),
        *FILTERED_VAR,
    ),
)

WATCHLIST_DAYS = Relation(
    "watchlist_days",
    "One issuer that needs attention on one day, by the settings `watchlist`.",
    ("date", "issuer_id"),
    (
        *ISSUER,
        *HEADLINE,
        Column("pd_date", "DATE", "The day of pd: up to 10 trading days back if it has none now."),
        Column(
            "pd_change",
            "DOUBLE",
            "pd less the PD 20 trading days before date; NULL if that day has not been run, "
            "or has another calibration and the share has not fallen by a third since.",
        ),
        Column("sector_alert", "VARCHAR", "The alert level of its sector."),
        Column("reason", "VARCHAR", "Why it is listed."),
        HEADLINE_PDS.column("rating"),
        Column("sector_multiple", "DOUBLE", "pd over its sector's median, or else the market's."),
        Column(
            "priority",
            "INTEGER",
            "1 if it joined in the last 5 trading days; 2 if its PD is rising fast; 3 for a known "
            "case; 4 if it no longer has a reason, and is about to leave.",
        ),
    ),
)
