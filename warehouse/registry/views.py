"""The views. Each one's query is the file of its name in `warehouse/views`."""

from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import ISSUER_DAILY, VALUE_AT_RISK

_ISSUER = tuple(ISSUER_DAILY.column(name) for name in ("date", "issuer_id", "name", "sector"))
_HEADLINE = (
    Column("pd", "DOUBLE", "The headline one-year PD: qGaussian, else ZPP. Not calibrated."),
    Column("pd_source", "VARCHAR", "The model behind pd: `qgaussian` or `zpp`."),
)

ISSUER_PD = Relation(
    "issuer_pd",
    "One listed issuer's one-year PDs on one day, side by side.",
    ("date", "issuer_id"),
    (
        *_ISSUER,
        *_HEADLINE,
        Column("pd_qgaussian", "DOUBLE", "qGaussian PD, by the direct method."),
        Column("pd_merton", "DOUBLE", "Gaussian Merton PD, by the direct method."),
        Column("pd_black_cox", "DOUBLE", "Gaussian Black-Cox PD, by the direct method."),
        Column("pd_zpp", "DOUBLE", "Zero-Price Probability."),
        ISSUER_DAILY.column("pd_zmijewski"),
        *(
            Column(name, "DOUBLE", "Reserved for a model that is not built yet: always NULL.")
            for name in ("pd_extended_black_cox", "pd_killing", "pd_levy", "pd_macro")
        ),
        VALUE_AT_RISK.column("var_1pct"),
        ISSUER_DAILY.column("market_cap"),
        Column("qgaussian_status", "VARCHAR", "The status of the direct qGaussian fit."),
        Column("zpp_status", "VARCHAR", "The status of the ZPP fit."),
    ),
)

WATCHLIST = Relation(
    "watchlist",
    "One issuer that needs attention on the latest day, riskiest first: its PD is 5% or more, or "
    "is 1% or more and has doubled or lies in a sector at `warning` or `crisis`.",
    ("issuer_id",),
    (
        *_ISSUER,
        *_HEADLINE,
        Column("pd_date", "DATE", "The day of pd: up to 10 trading days back if it has none now."),
        Column(
            "pd_change",
            "DOUBLE",
            "pd less the same model's PD 20 trading days before the latest day; "
            "NULL if that day has not been run.",
        ),
        Column("sector_alert", "VARCHAR", "The alert level of its sector."),
        Column("reason", "VARCHAR", "Why it is listed."),
    ),
)

VIEWS = (ISSUER_PD, WATCHLIST)
