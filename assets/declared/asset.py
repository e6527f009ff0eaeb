"""The asset of a declared model. Its dependencies are derived from the inputs that it names."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from assets.declared.inputs import model_windows, reads_returns
from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments, DailyAsset, IssuerAsset
from assets.headline.headline_pds import headline_pds
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from assets.issuers.windows import score_in_blocks, with_today
from compute.arrays import Columns, Ints
from compute.declared import IssuerModel
from compute.declared.market import MarketLevels, market_levels
from compute.declared.scoring import resolve_model, score_declared
from warehouse.registry import Relation
from warehouse.registry.declared import DeclaredTable
from warehouse.registry.inputs import EXCHANGE_RATES, INDICES, MACRO

_DEPS: dict[str, Relation | DailyAsset] = {
    "market_returns": INDICES,
    "risk_free": MACRO,
    "headline_pd": headline_pds,
    "size": EXCHANGE_RATES,
}
"""The extra dependency of each model input, beyond `issuer_daily` and that asset's inputs."""
_SETTINGS = {
    "returns": "inputs.max_zero_share",
    "market_returns": "inputs.max_zero_share",
    "risk_free": "inputs.risk_free",
    "size": "inputs.money_unit",
    "close_usd": "inputs.money_unit",
}


def declared_table(model: IssuerModel) -> DeclaredTable:
    """Return the warehouse's declaration of the model's table."""
    return DeclaredTable(model.name, model.title, model.description, model.results)


def declared_asset(model: IssuerModel, reference: str, family: str, version: str) -> IssuerAsset:
    """Build the model's asset. Workers import the model from `reference`."""
    sees_sectors = not {"is_financial", "headline_pd"}.isdisjoint(model.inputs)
    return IssuerAsset(
        table=declared_table(model).relation,
        family=family,
        deps=(issuer_daily, *(_DEPS[name] for name in model.inputs if name in _DEPS)),
        own_settings=tuple(_SETTINGS[name] for name in model.inputs if name in _SETTINGS),
        unaffected_by=() if sees_sectors else SECTORS,
        version=version,
        rows=partial(_rows, reference, model.source_digest),
        look_back=(lambda _: model.window) if reads_returns(model) else None,
        arguments=_market_indices if "market_returns" in model.inputs else None,
    )


def _market_indices(context: AssetContext) -> Arguments:
    """Give each batch its exchange's market index, and which view of that index each day uses."""

    @cache
    def market_of(exchange: str) -> tuple[MarketLevels, Ints]:
        sessions = context.sessions(exchange).serving(context.days)
        gap = context.parameters.inputs.max_gap_days
        return market_levels(context.indices_of(exchange), sessions, gap)

    def arguments(batch: Batch) -> dict[str, object]:
        market, views = market_of(batch.exchange)
        return {"market": market, "views": views[np.searchsorted(context.days, batch.days)]}

    return arguments


def _rows(
    reference: str,
    source_digest: str,
    batch: Batch,
    market: MarketLevels | None = None,
    views: Ints | None = None,
) -> Iterator[Columns]:
    model = resolve_model(reference, source_digest)
    windows = model_windows(model, batch)
    if views is not None:
        view = views[np.searchsorted(batch.days, batch.listed_days.day)]
        windows = with_today(windows, {"market_view": view})
    score = partial(score_declared, model=model, market=market)
    yield score_in_blocks(score, windows, 4 * batch.block_size)
