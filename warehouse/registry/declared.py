"""The table of a model that is declared outside the registry: a benchmark or a user's model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result


@dataclass(frozen=True)
class DeclaredTable:
    """The stored part of a model's declaration, which is one row of `declared_models`."""

    name: str
    title: str
    description: str
    results: Mapping[str, str]
    """The meaning of each result column. One of them is `pd` or `score`."""

    @cached_property
    def relation(self) -> Relation:
        """The table, with a row for each listed issuer and day."""
        is_pd = "pd" in self.results
        return Relation(
            self.name,
            self.description,
            ("date", "issuer_id"),
            (DATE, ISSUER_ID, *(result(*column) for column in self.results.items()), STATUS),
            models=(Model(self.name, self.title, "pd" if is_pd else "score", is_pd=is_pd),),
        )
