"""Each issuer's Zero-Price Probability, and the firm value from the same paths."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from assets.engine.context import Run, daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import issuer_windows
from compute.arrays import Columns
from compute.windows import Windows
from compute.zpp import zero_price_probability
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, MACRO, PRICES
from warehouse.registry.results import ISSUER_DAILY, ZPP
from warehouse.write.results import Rows


@daily_asset(
    ZPP,
    ISSUER_DAILY,
    PRICES,
    DEFAULTS,
    FUNDAMENTALS,
    MACRO,
    settings=("zpp", "inputs.risk_free", *WINDOW_SETTINGS),
)
def zpp(run: Run) -> Iterator[Rows]:
    """A fit and a simulation for each listed issuer and day."""
    settings = run.parameters.zpp
    model = partial(zero_price_probability, paths=settings.paths, seed=settings.seed)
    run.progress.expect(run.issuer_days)
    return run.score(
        (keys, _with_rate(run, keys, windows), model)
        for keys, windows in issuer_windows(run, run.parameters.zpp_rule)
    )


def _with_rate(run: Run, keys: Columns, windows: Windows) -> Windows:
    rate = run.risk_free(run.calendar.dates.searchsorted(keys["date"]))
    return replace(windows, today=windows.today | {"rate": rate})
