"""The oldest DuckDB that the docs name reads the same rows as the one that wrote them."""

import json
import os
import subprocess
import sys

import pytest

from tests.market import FIRST, LAST
from warehouse.registry import TABLES, VIEWS
from warehouse.registry.views import TABLE_FUNCTIONS

# With a small buffer, a query that would lose rows hangs instead.
READER = """
import duckdb, json, sys
client = duckdb.connect(sys.argv[1], read_only=True, config={"threads": 4})
client.execute("SET streaming_buffer_size = '1GB'")
counts = {name: len(client.execute(f"FROM {name}").fetchall()) for name in sys.argv[2:]}
print(json.dumps([duckdb.__version__, counts]))
"""


def test_every_relation_is_read_whole(baseline):
    folder = os.environ.get("TAILWATCH_TEST_OLD_DUCKDB")
    if not folder:
        pytest.skip("TAILWATCH_TEST_OLD_DUCKDB does not name a folder with DuckDB 1.4 installed")
    names = [
        *(each.name for each in (*TABLES, *VIEWS)),
        *(f"{each.name}('{FIRST}', '{LAST}')" for each in TABLE_FUNCTIONS),
    ]
    printed = subprocess.check_output(
        [sys.executable, "-c", READER, baseline.warehouse, *names],
        env=os.environ | {"PYTHONPATH": folder},
        timeout=120,
    )
    version, counts = json.loads(printed)
    assert version.startswith("1.4.")
    assert counts == {name: len(baseline.query(f"FROM {name}")) for name in names}
    assert counts["pd_term_structure"] and counts[names[-1]]
