"""`tailwatch validate --out`: writes the validation results as a document for model-risk teams."""

from pathlib import Path

import duckdb

from assets.engine.catalog import stored_models
from assets.engine.home import OpenHome
from compute.ratings.scale import RATINGS
from compute.scorecards.packaged import packaged_scorecard
from compute.validation import verdicts
from compute.validation.grades import END_STATES
from orchestration.output.files import save_text
from orchestration.reporting.pages import render
from orchestration.reporting.validation import fixed, ranged
from warehouse.home import is_demo
from warehouse.read.inputs import Reader
from warehouse.read.validation import builds_used, calibrations_used, validation_rows
from warehouse.store.execution import Record

_MODELS = {"headline": "The headline PD", "accounts": "The accounts PD"}
_OTHER_TITLES = {
    "volatility": "Volatility alone",
    "leverage": "Market leverage alone",
    "book_leverage": "Book leverage alone",
    "zmijewski": "Zmijewski",
    "altman_z_private": "Altman's Z'' for private firms",
    "headline_out_of_time": "Headline, recalibrated each year",
}
_STABILITY_ROWS = 8


def write_pack(warehouse: duckdb.DuckDBPyConnection, home: OpenHome, path: Path) -> None:
    """Write the validation pack as one HTML page that needs no JavaScript and no network."""
    found, folder = validation_rows(warehouse), Reader(warehouse).last_data_folder()
    titles = {name: each.model.title for name, each in stored_models(warehouse).items()}
    scores = [row for row in found["scores"] if row["sample"] == "own"]
    models = [_model(name, found) for name in _MODELS]
    page = render(
        "validation_pack.html",
        about=found["validated"][0],
        folder=Path(folder or "").name,
        is_synthetic=is_demo(folder),
        models=[model for model in models if model["verdicts"]],
        calibrations=calibrations_used(warehouse),
        builds=builds_used(warehouse),
        settings=home.parameters,
        horizons=[row for row in scores if row["model"] == "headline"],
        rivals=[row for row in scores if row["horizon_years"] == 1 and row["model"] not in _MODELS],
        curves=_curves(found["curves"]),
        years=found["years"],
        accounts=found["accounts"],
        titles=titles | _OTHER_TITLES,
        end_states=END_STATES,
        accounts_fitted_on=packaged_scorecard("compute.accounts").fitted_on,
        rules=verdicts,
        fixed=fixed,
        ranged=ranged,
    )
    save_text(path, page)


def _model(name: str, found: dict[str, list[Record]]) -> Record:
    model_rows = {
        table: [row for row in found[table] if row["model"] == name]
        for table in ("verdicts", "grades", "migration", "stability")
    }
    matrix = [
        {
            "rating": rating,
            "count": sum(cell["issuer_days"] for cell in cells),
            "shares": {cell["to_rating"]: cell["share"] for cell in cells},
        }
        for rating in RATINGS
        if (cells := [row for row in model_rows["migration"] if row["from_rating"] == rating])
    ]
    # Show stability for the latest day, and for the same month of each earlier year.
    latest = model_rows["stability"][-1]["date"].month if model_rows["stability"] else 0
    yearly = [row for row in model_rows["stability"] if row["date"].month == latest][
        -_STABILITY_ROWS:
    ]
    return model_rows | {
        "name": name,
        "title": _MODELS[name],
        "matrix": matrix,
        "stability": yearly,
    }


def _curves(points: list[Record]) -> dict[str, str]:
    """Return the one-year ROC curves of the headline PD and of volatility as SVG points.

    The points are scaled to a box of 100 by 100.
    """
    return {
        model: " ".join(
            f"{100 * point['false_alarm_rate']:.1f},{100 - 100 * point['hit_rate']:.1f}"
            for point in model_rows
        )
        for model in ("headline", "volatility")
        if (
            model_rows := [
                point
                for point in points
                if (point["model"], point["sample"], point["horizon_years"]) == (model, "own", 1)
            ]
        )
    }
