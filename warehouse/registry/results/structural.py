"""The results of the structural models, which compare a firm's assets with its debt."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, stored_order, term_structure

_DIRECT = "asset_method = 'direct'"

QGAUSSIAN_FITS = Relation(
    "qgaussian_fits",
    "One issuer's structural model fit and PDs on one day, for one method of valuing its assets.",
    ("date", "issuer_id", "asset_method"),
    (
        DATE,
        ISSUER_ID,
        Column(
            "asset_method",
            "VARCHAR",
            "How the assets are valued: `direct` (equity plus debt) or `implied` (by treating "
            "equity as a call option on them).",
        ),
        result(
            "asset_value",
            "The market value of the assets, V, in the currency and unit of the statements.",
        ),
        result(
            "default_point", "The default point, D, in the currency and unit of the statements."
        ),
        result(
            "asset_volatility", "The annualized sample standard deviation of the asset returns."
        ),
        result("asset_drift", "The annualized sample mean of the asset returns."),
        result(
            "q",
            "Tsallis' index of the qGaussian: 1 is Gaussian, and from 5/3 the variance is "
            "infinite.",
        ),
        result("beta", "The qGaussian's precision parameter, for daily returns."),
        result("location", "The qGaussian's centre, for daily returns."),
        result(
            "distance_to_default",
            "The qGaussian distance to default: ln(asset_value / default_point) sqrt(beta / 250).",
        ),
        result(
            "simple_distance_to_default",
            "The simple distance to default: ln(asset_value / default_point) / asset_volatility.",
        ),
        *term_structure("pd", "qGaussian first-passage PD"),
        *term_structure("pd_merton", "Gaussian Merton PD, without drift,"),
        *term_structure("pd_black_cox", "Gaussian Black-Cox PD, without drift,"),
        result("pd_merton_drift", "Gaussian Merton PD, with asset_drift, over one year."),
        result("pd_black_cox_drift", "Gaussian Black-Cox PD, with asset_drift, over one year."),
        STATUS,
    ),
    models=(
        Model("qgaussian", "qGaussian", where=_DIRECT, place=1),
        Model(
            "qgaussian_implied",
            "qGaussian, implied assets",
            where="asset_method = 'implied'",
            in_views=False,
            place=2,
        ),
        Model("merton", "Merton", "pd_merton", _DIRECT, place=3),
        Model("black_cox", "Black-Cox", "pd_black_cox", _DIRECT, place=4),
    ),
)

_KILLING_MODELS = {"extended_black_cox": "Extended Black-Cox", "killing": "Gaussian killing"}

KILLING = Relation(
    "killing",
    "One issuer's PDs and hazard rates from the killing models on one day. They use its `direct` "
    "structural fit, without drift.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *(
            column
            for model, title in _KILLING_MODELS.items()
            for column in term_structure(f"pd_{model}", f"{title} PD")
        ),
        *(
            result(
                f"hazard_{model}{horizon.suffix}",
                f"{title}: the annual default rate of issuers that have survived {horizon.label}.",
            )
            for model, title in _KILLING_MODELS.items()
            for horizon in stored_order()
        ),
        STATUS,
    ),
    models=tuple(
        Model(name, title, f"pd_{name}", place=5) for name, title in _KILLING_MODELS.items()
    ),
)
