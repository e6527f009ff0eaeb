"""Lists the portfolio's borrowers that match no known issuer, with likely matches."""

import datetime as dt

import duckdb
import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.portfolio.exposures import Exposures
from warehouse.read.unmatched import near_matches, unmatched_positions
from warehouse.store.execution import Record

_WITH_NEAR_MATCHES = 200


def unmatched_borrowers(
    connection: duckdb.DuckDBPyConnection, home: OpenHome, day: dt.date
) -> list[Record]:
    """Return the unmatched borrowers of the latest extract, largest exposure first.

    Exposures are converted at the exchange rates of `day`.
    """
    held = unmatched_positions(connection, day)
    if not held["id"].size:
        return []
    context = AssetContext.without_cluster(connection, home, day)
    held["day"] = np.full(held["id"].size, context.days[0])
    frame = pd.DataFrame({name: held[name] for name in ("id", "other_ids", "name")})
    borrowers = (
        frame.assign(exposure=Exposures(context).of(held)["exposure"])
        .groupby("id", as_index=False)
        .agg(
            name=("name", "max"),
            other_ids=("other_ids", "max"),
            positions=("exposure", "size"),
            exposure=("exposure", "sum"),
        )
        .sort_values(["exposure", "id"], ascending=[False, True])
    )
    found = [
        {str(key): value for key, value in row.items()} for row in borrowers.to_dict("records")
    ]
    names = [row["name"] or row["id"] for row in found[:_WITH_NEAR_MATCHES]]
    near = near_matches(connection, names)
    return [row | {"near_matches": near.get(row["name"] or row["id"], [])} for row in found]
