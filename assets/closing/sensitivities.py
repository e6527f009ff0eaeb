"""The total allowance under each single scenario, and under alternative staging."""

from collections.abc import Iterator

import numpy as np

from assets.closing.reviews import total
from assets.portfolio.book_days import BookDay
from compute.arrays import Columns
from compute.credit_losses.allowance import HEADLINE_SCENARIO
from compute.status import Status
from warehouse.registry.results.macro import CURRENT


def sensitivities(book: BookDay, rows: Columns) -> Iterator[dict[str, object]]:
    """Yield the rows of `closed_sensitivities`. Stage 3, overrides and overlays are held fixed."""
    closed = total(rows["ecl"])

    def row(kind: str, assumption: str, ecl: float) -> dict[str, object]:
        return {"kind": kind, "assumption": assumption, "ecl": ecl, "difference": ecl - closed}

    has_factors = book.economy.status == Status.OK
    for name in (HEADLINE_SCENARIO, *[CURRENT] * has_factors, *book.settings["macro"]["scenarios"]):
        yield row("scenario", name, total(book.in_scenario(name).rows()["ecl"]))
    adjustment, overlay = (np.nan_to_num(rows[name]) for name in ("adjustment", "overlay"))
    has_own_ecl = adjustment != overlay
    for stage, column in ((1, "ecl_12m"), (2, "ecl_lifetime")):
        ecl = np.where(has_own_ecl, rows["ecl"], rows[column] + overlay)
        yield row("staging", f"every performing position in stage {stage}", total(ecl))
