import duckdb
import pytest

from warehouse.calendar import load_calendar
from warehouse.inputs import load_calendar_days
from warehouse.schema import create_schema


@pytest.fixture
def database():
    """An empty warehouse in memory, on the New York calendar."""
    with duckdb.connect() as connection:
        create_schema(connection)
        load_calendar_days(connection, load_calendar("XNYS"))
        yield connection
