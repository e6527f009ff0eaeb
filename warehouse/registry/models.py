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
        """Return the name of the model's column for a horizon, or None if it has none.

        A score has one column for all horizons.
        """
        if not self.model.is_pd:
            return self.model.column
        name = self.model.column + horizon.suffix
        return name if name in self.table.names else None


Models = dict[str, StoredModel]


def list_models(declared: Iterable[Relation] = ()) -> Models:
    """Return the models of the built-in and the `declared` tables, by name and in listing order."""
    found = [StoredModel(one, table) for table in (*RESULTS, *declared) for one in table.models]
    return {each.model.name: each for each in sorted(found, key=lambda each: each.model.place)}
