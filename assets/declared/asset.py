"""The asset of a declared model. What it depends on follows from the inputs that it names."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from assets.declared.inputs import model_windows
from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset
from assets.headline.headline_pds import headline_pds
from assets.issuers.history import listed_batches
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.arrays import Columns, Ints
from compute.declared import IssuerModel, ModelError
from compute.declared.market import MarketLevels, market_levels
from compute.declared.scoring import score_declared
from compute.windows import Windows
from warehouse.errors import UserError
from warehouse.registry import Relation
from warehouse.registry.declared import DeclaredTable
from warehouse.registry.inputs import INDICES, MACRO
from warehouse.write.results import Rows

_DEPS: dict[str, Relation | DailyAsset] = {
    "market_returns": INDICES,
    "risk_free": MACRO,
    "headline_pd": headline_pds,
}
"""What an input needs beyond `issuer_daily` and that asset's own inputs."""
_SETTINGS = {
    "returns": "inputs.max_zero_share",
    "market_returns": "inputs.max_zero_share",
    "risk_free": "inputs.risk_free",
}


def declared_table(model: IssuerModel) -> DeclaredTable:
    """The model's table, as the warehouse keeps it."""
    return DeclaredTable(model.name, model.title, model.description, model.results)


def declared_asset(model: IssuerModel, reference: str, family: str, version: str) -> DailyAsset:
    """The asset of the model that workers import as `reference`."""
    sees_sectors = not {"is_financial", "headline_pd"}.isdisjoint(model.inputs)
    return DailyAsset(
        declared_table(model).relation,
        partial(_rows, model, reference),
        family,
        deps=(issuer_daily, *(_DEPS[name] for name in model.inputs if name in _DEPS)),
        own_settings=tuple(_SETTINGS[name] for name in model.inputs if name in _SETTINGS),
        unaffected_by=() if sees_sectors else SECTORS,
        version=version,
    )


def _rows(model: IssuerModel, reference: str, context: AssetContext) -> Iterator[Rows]:
    context.progress.expect(context.issuer_days)

    @cache
    def market_of(exchange: str) -> tuple[MarketLevels | None, Ints]:
        """An exchange's own index, and which view of it each of the run's days has."""
        if "market_returns" not in model.inputs:
            return None, np.zeros_like(context.days)
        sessions = context.sessions(exchange).serving(context.days)
        return market_levels(
            context.indices_of(exchange), sessions, context.parameters.inputs.max_gap_days
        )

    def work() -> Iterator[tuple[Columns, Windows, Callable[[Windows], Columns]]]:
        for batch in listed_batches(context, model.window):
            windows, days = model_windows(model, batch), batch.listed_days
            market, views = market_of(batch.exchange)
            view = {"market_view": views[np.searchsorted(context.days, days.day)]}
            score = partial(
                score_declared,
                reference=reference,
                source_digest=model.source_digest,
                market=market,
            )
            yield batch.keys(days), replace(windows, today=windows.today | view), score

    try:
        yield from context.score(work(), block_multiplier=16)
    except ModelError as error:
        raise UserError(f"{error} Nothing of this run was published.") from error
