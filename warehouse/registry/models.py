"""The models that give an issuer a PD or a score, each with the table that declares it."""

from collections.abc import Iterable
from typing import NamedTuple

from compute.horizons import Horizon
from warehouse.registry.relation import Model, Relation
from warehouse.registry.results import RESULTS

HEADLINE_MODEL = "headline"


class StoredModel(NamedTuple):
    """A model and its table."""

    model: Model
    table: Relation

    def column(self, horizon: Horizon) -> str | None:
        """The column with the model's figure for a horizon. A score serves for every horizon."""
        if not self.model.is_pd:
            return self.model.column
        name = self.model.column + horizon.suffix
        return name if name in self.table.names else None


Models = dict[str, StoredModel]


def list_models(declared: Iterable[Relation] = ()) -> Models:
    """By name and in order: the models of the registry's tables, and of some `declared` ones."""
    found = [StoredModel(one, table) for table in (*RESULTS, *declared) for one in table.models]
    return {each.model.name: each for each in sorted(found, key=lambda each: each.model.place)}
