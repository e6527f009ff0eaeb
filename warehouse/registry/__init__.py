"""The declaration of every table and view.

The schema, the column comments, the assets' metadata and the data dictionary are all generated from
these declarations.
"""

from warehouse.registry.closes import CLOSE_TABLES
from warehouse.registry.inputs import INPUTS
from warehouse.registry.records import RECORDS
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import RESULTS
from warehouse.registry.studies import STUDIES
from warehouse.registry.validation_pack import VALIDATION
from warehouse.registry.views import VIEWS

TABLES = (*INPUTS, *RESULTS, *STUDIES, *VALIDATION, *RECORDS, *CLOSE_TABLES)

__all__ = [
    "INPUTS",
    "RECORDS",
    "RESULTS",
    "STUDIES",
    "TABLES",
    "VALIDATION",
    "VIEWS",
    "Column",
    "Relation",
]
