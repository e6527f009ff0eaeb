"""The alert level of each sector, and the issuers that need attention."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results.columns import DATE, result
from warehouse.registry.results.headline import HEADLINE, HEADLINE_PDS
from warehouse.registry.results.issuers import ISSUER

SECTOR_WARNINGS = Relation(
    "sector_warnings",
    "One sector's early warning on one day. The sector `Market` covers every issuer.",
    ("date", "sector"),
    (
        DATE,
        Column("sector", "VARCHAR", "The sector."),
        Column("index_id", "VARCHAR", "The index used; NULL for one chained from the members."),
        result("index_pd", "Zero-Price Probability of the index over one year."),
        result("standard_error", "Simulation error of index_pd."),
        Column("alert", "VARCHAR", "`normal`, `watch`, `warning` or `crisis`.", status="status"),
        result("var_1pct", "The index's next-day loss at 1%, as a log return.", "var_status"),
        Column("median_pd", "DOUBLE", "Median of the members' headline PDs."),
        Column(
            "cap_weighted_pd", "DOUBLE", "Mean of the members' PDs, weighted by known market caps."
        ),
        Column("p90_pd", "DOUBLE", "90th percentile of the members' headline PDs."),
        Column("issuers", "INTEGER", "Members listed on that day."),
        Column("issuers_with_pd", "INTEGER", "Members that have a headline PD."),
        Column("status", "VARCHAR", "`ok`, or why index_pd and alert are NULL."),
        Column("var_status", "VARCHAR", "`ok`, or why var_1pct is NULL."),
    ),
)

WATCHLIST_DAYS = Relation(
    "watchlist_days",
    "One issuer that needs attention on one day: its PD is 2% or more; or 1% in a sector at "
    "`warning` or `crisis`; or 0.5%, and has doubled or is 10 times its sector's median.",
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
    ),
)
