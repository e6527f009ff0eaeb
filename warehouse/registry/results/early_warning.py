"""The alert level of each sector, and the issuers that need attention."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, result
from warehouse.registry.results.headline import HEADLINE, HEADLINE_PDS
from warehouse.registry.results.issuers import ISSUER
from warehouse.registry.results.prices import FILTERED_VAR

SECTOR_WARNINGS = Relation(
    "sector_warnings",
    "One sector's early warning on one day. The sector `Market` covers every issuer, and `No "
    "sector` the issuers without a sector. If issuers trade on several exchanges, each exchange "
    "also has a row, such as `Market XLON`.",
    ("date", "sector"),
    (
        DATE,
        Column("sector", "VARCHAR", "The sector."),
        Column(
            "index_id",
            "VARCHAR",
            "The id of the sector's index; NULL if the index is built from the members' returns.",
        ),
        result("index_pd", "The index PD: the Zero-Price Probability of the index over one year."),
        result("standard_error", "The Monte Carlo standard error of index_pd."),
        Column(
            "alert",
            "VARCHAR",
            "The alert level: `normal`, `watch`, `warning` or `crisis`. It is the worse of "
            "member_alert and index_alert, whose level is held for a time so that it does not flip "
            "from day to day. NULL if there is neither.",
        ),
        result(
            "var_1pct",
            "The index's one-day value at risk at 1%, as a positive log return.",
            "var_status",
        ),
        Column("median_pd", "DOUBLE", "Median of the members' headline PDs."),
        Column(
            "cap_weighted_pd", "DOUBLE", "Mean of the members' PDs, weighted by known market caps."
        ),
        Column("p90_pd", "DOUBLE", "90th percentile of the members' headline PDs."),
        Column("issuers", "INTEGER", "The number of members listed on that day."),
        Column("issuers_with_pd", "INTEGER", "The number of members that have a headline PD."),
        Column("status", "VARCHAR", "`ok`, or why index_pd and index_alert are NULL."),
        Column("var_status", "VARCHAR", "`ok`, or why var_1pct is NULL."),
        Column(
            "kind",
            "VARCHAR",
            "The kind of group: `sector`, `exchange`, or `market` for all issuers.",
        ),
        Column(
            "index_alert",
            "VARCHAR",
            "The alert level that this day's index_pd alone gives.",
            status="status",
        ),
        Column(
            "member_alert",
            "VARCHAR",
            "The alert level that expected_default_rate gives, held for a time once it is reached. "
            "NULL if there are too few members or earlier month ends.",
        ),
        Column("reason", "VARCHAR", "Why alert is at its level, in words."),
        Column("top_issuers", "VARCHAR", "The ids of up to five members with the highest PDs."),
        Column("expected_default_rate", "DOUBLE", "Mean of the members' one-year headline PDs."),
        Column(
            "default_rate_lower",
            "DOUBLE",
            "The 2.5% quantile of the fraction of members that default within a year, allowing for "
            "correlation and the number of members.",
        ),
        Column(
            "default_rate_upper",
            "DOUBLE",
            "The 97.5% quantile of the fraction of members that default within a year.",
        ),
        Column("expected_defaults", "DOUBLE", "Sum of the members' one-year headline PDs."),
        Column(
            "liability_weighted_rate",
            "DOUBLE",
            "Mean of the members' PDs, weighted by known liabilities; NULL if the liabilities are "
            "in several currencies.",
        ),
        Column(
            "rate_change",
            "DOUBLE",
            "expected_default_rate minus its value three month ends earlier.",
        ),
        Column(
            "usual_rate",
            "DOUBLE",
            "The median of expected_default_rate over up to 36 earlier month ends.",
        ),
        Column(
            "rate_rank",
            "DOUBLE",
            "The fraction of up to 36 earlier month ends on which expected_default_rate was lower.",
        ),
        *FILTERED_VAR,
    ),
)

WATCHLIST_DAYS = Relation(
    "watchlist_days",
    "One issuer on the watchlist on one day. The `watchlist` settings decide who is listed.",
    ("date", "issuer_id"),
    (
        *ISSUER,
        *HEADLINE,
        Column(
            "pd_date",
            "DATE",
            "The date of pd. If the issuer has no PD on this day, its last PD from up to 10 "
            "trading days earlier is used.",
        ),
        Column(
            "pd_change",
            "DOUBLE",
            "pd minus the PD 20 trading days earlier. NULL if that day has not been run, or if it "
            "used another calibration and the share price has not fallen by a third since.",
        ),
        Column("sector_alert", "VARCHAR", "The alert level of the issuer's sector."),
        Column("reason", "VARCHAR", "Why the issuer is on the watchlist."),
        HEADLINE_PDS.column("rating"),
        Column(
            "sector_multiple",
            "DOUBLE",
            "pd divided by the median PD of the issuer's sector, or of the market if it has no "
            "sector.",
        ),
        Column(
            "priority",
            "INTEGER",
            "1 if the issuer joined the list in the last 5 trading days, 2 if its PD is rising "
            "fast, 3 for any other issuer that meets a rule, and 4 if it meets none and is about "
            "to leave.",
        ),
    ),
)
