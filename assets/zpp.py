"""Each issuer's Zero-Price Probability."""

from collections.abc import Iterator
from functools import partial

from assets.history import issuer_windows
from assets.parameters import WINDOW_SETTINGS
from assets.run import Run, daily_asset
from compute.zpp import zero_price_probability
from warehouse.registry.inputs import DEFAULTS, PRICES
from warehouse.registry.results import ISSUER_DAILY, ZPP
from warehouse.writing import Rows


@daily_asset(ZPP, ISSUER_DAILY, PRICES, DEFAULTS, settings=("zpp", *WINDOW_SETTINGS))
def zpp(run: Run) -> Iterator[Rows]:
    """A fit and a simulation for each listed issuer and day."""
    settings = run.parameters.zpp
    rule = run.parameters.window_rule(settings.window, settings.min_window)
    model = partial(zero_price_probability, paths=settings.paths, seed=settings.seed)
    return run.score((keys, windows, model) for keys, windows in issuer_windows(run, rule))
