"""The example of docs/own-models.md, installed by pip, and models that break its rules."""

import importlib
import json
import shlex
import shutil
import subprocess
import sys

import dagster as dg
import numpy as np
import pytest
from distributed import Client
from scipy import stats

from assets.engine import catalog
from tests.documented import blocks
from tests.market import FIRST, LAST, NO_FILINGS
from tests.product import assert_same_rows
from warehouse.errors import UserError

PAGE = "docs/own-models.md"


def look_again():
    """As a new process would."""
    sys.modules.pop("house_models", None)
    importlib.invalidate_caches()
    catalog._declared.cache_clear()
    catalog.daily_assets.cache_clear()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    package, site = tmp_path_factory.mktemp("house-models"), tmp_path_factory.mktemp("site")
    (package / "pyproject.toml").write_text(blocks(PAGE, "toml")[0])
    (package / "house_models.py").write_text(blocks(PAGE, "python")[0])
    options = ["--quiet", "--no-index", "--no-build-isolation", "--no-compile", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, package], check=True)
    return site


@pytest.fixture
def site(built, tmp_path):
    """The folder that the package is installed in, on this process's path."""
    folder = shutil.copytree(built, tmp_path / "site")
    sys.path.append(str(folder))
    look_again()
    yield folder
    sys.path.remove(str(folder))
    look_again()


@pytest.mark.slow
def test_it_is_found_everywhere_and_its_table_outlives_it(site, stored, baseline, scheduler):
    node = stored.definitions().resolve_asset_graph().get(dg.AssetKey("cushion"))
    assert (node.group_name, node.parent_keys) == ("own_models", {dg.AssetKey("issuer_daily")})
    assert "pd_range" in {key.name for key in node.check_keys}

    refused = stored("run", *stored.run_options(LAST))
    assert (refused.code, "A Dask worker cannot import house_models" in refused.err) == (2, True)
    with Client(scheduler, set_as_default=False) as client:
        client.run(lambda folder: sys.path.append(folder), str(site))
    assert f"Running {FIRST} to {LAST} (cushion)" in stored.run(None, FIRST, LAST).err
    assert_same_rows(stored.results(), baseline.results())
    stored.assert_dagster_agrees()

    where = f"issuer_id = 'SYN07' AND date = '{LAST}'"
    closes = stored.query(f"FROM prices WHERE {where.replace('date =', 'date <=')} ORDER BY date")
    cap, debt = stored.query(
        f"SELECT market_cap, total_liabilities FROM issuer_daily WHERE {where}"
    ).iloc[0]
    volatility = np.diff(np.log(closes["close"]))[-120:].std() * 250**0.5 * cap / (cap + debt)
    expected = stats.t(4, scale=volatility / 2**0.5).cdf(np.log(debt / (cap + debt)))
    in_view = f"SELECT pd_cushion FROM issuer_pd WHERE {where}"
    assert stored.value(in_view) == pytest.approx(expected, rel=1e-9)
    assert stored(*shlex.split(blocks(PAGE, "sh")[0].splitlines()[-1])[1:]).code == 0
    statuses = stored.query("SELECT DISTINCT status FROM cushion WHERE issuer_id = ?", NO_FILINGS)
    assert list(statuses["status"]) == ["no_fundamentals"]

    assert "Equity cushion" in stored("explain", "SYN07", "--details").out
    validated = stored("validate", "--outcomes-until", "2025-12-31", "--format", "json")
    assert "cushion" in {row["model"] for row in json.loads(validated.out)["scores"]}

    rows = stored.query("FROM cushion ORDER BY ALL")
    with (site / "house_models.py").open("a") as file:
        file.write("# Edited.\n")
    look_again()
    assert [each["tables"] for each in stored.status()["stale"]] == [["cushion"]]

    shutil.rmtree(site)
    look_again()
    stored.run(None, "2024-11-14", select="issuer_daily")
    status = stored.status()
    assert (status["not_installed"], status["stale"]) == (["cushion"], [])
    assert stored.query("FROM cushion ORDER BY ALL").equals(rows)
    assert stored.value(in_view) == pytest.approx(expected, rel=1e-9)
    assert stored("explain", "SYN07", "--details", "--date", LAST).code == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import numpy", "import numpie", "cannot be loaded: ModuleNotFoundError"),
        ("total_liabilities):", "debt):", "takes 'debt', which is not an input"),
        ('"pd": "', '"chance": "', "either 'pd' or 'score'"),
        ('"distance": "', '"a; DROP TABLE zpp": "', "cannot name a model or a result"),
        ("def cushion(", "def other():\n    pass\ndef cushion(", "must be decorated"),
        *(
            ("cushion", name, f"is named '{name}', which is taken")
            for name in ("zpp", "watchlist", "merton", "bharath_shumway", "validation", "select")
        ),
    ],
)
def test_a_bad_declaration_is_named(site, old, new, message):
    for path in (site / "house_models.py", *site.glob("*/entry_points.txt")):
        path.write_text(path.read_text().replace(old, new))
    with pytest.raises(UserError, match=f"of the package house-models .*{message}"):
        catalog.daily_assets()
