"""The wheel with other versions of Python and its dependencies, from .ci/other-installs."""

import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.market import LAST, known_on
from tests.product import SMALL_POOLS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["lowest", "newest"])
def test_a_day_has_the_same_pds_and_every_output(name, product, baseline, market, tmp_path):
    def tailwatch(*arguments):
        finished = subprocess.run(
            [command, *map(str, arguments), "--home", home],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert finished.returncode == 0, finished.stderr
        assert "Warning:" not in finished.stderr

    command = Path(os.environ.get("TAILWATCH_TEST_INSTALLS", tmp_path), name, "bin/tailwatch")
    if not command.exists():
        pytest.skip(f"TAILWATCH_TEST_INSTALLS holds no install called {name}")
    (home := tmp_path / "own").mkdir()
    (home / "tailwatch.toml").write_text(SMALL_POOLS.replace("enabled = false", ""))
    product.supply(known_on(market, LAST))
    tailwatch("run", "--data", product.data)
    tailwatch("run", "--to", LAST, "--select", "zpp", "--force", "--workers", 1)
    tailwatch("export", "--out", "book.xlsx")
    for query in (
        f"SELECT issuer_id, COLUMNS('pd$') FROM issuer_pd WHERE date = '{LAST}' ORDER BY 1",
        f"SELECT day_number::VARCHAR AS number FROM trading_days WHERE date = '{LAST}'",
    ):
        tailwatch("sql", query, "--out", "found.parquet")
        found = pd.read_parquet(tmp_path / "found.parquet")
        pd.testing.assert_frame_equal(found, baseline.query(query), rtol=1e-6, atol=0)
    assert (home / f"reports/{LAST}.html").exists()
