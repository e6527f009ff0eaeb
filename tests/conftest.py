import gc
import logging
import os
import socket
from pathlib import Path

import dask.config
import pytest
from alembic.script import ScriptDirectory
from distributed import LocalCluster
from hypothesis import settings

from assets.engine.cluster import UNWATCHED
from tests.market import FIRST, LAST, flawed_market
from tests.product import Product
from tests.receiver import Receiver

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure():
    """Dagster has Alembic load the same migration scripts anew for each instance and each run."""
    load, loaded = ScriptDirectory.from_config, {}
    ScriptDirectory.from_config = lambda config: loaded.setdefault(
        config.get_main_option("script_location"), load(config)
    )


def pytest_collection_finish():
    """Spare every later garbage collection the walk through all that the tests imported."""
    gc.freeze()


@pytest.fixture(scope="session")
def scheduler():
    """The address of a real two-process Dask cluster on loopback."""
    # Idle, the monitors of three such clusters would take half a core from the tests.
    with dask.config.set(UNWATCHED):
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        )
    with cluster:
        yield cluster.scheduler_address


@pytest.fixture
def product(tmp_path, scheduler):
    """An empty home."""
    return Product(tmp_path / "home", scheduler)


@pytest.fixture
def market():
    return flawed_market()


@pytest.fixture(scope="session")
def baseline(tmp_path_factory, scheduler):
    """A home in which the flawed market has been run in one go. Tests only read it."""
    product = Product(tmp_path_factory.mktemp("baseline") / "home", scheduler)
    product.run(flawed_market(), FIRST, LAST)
    return product


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TAILWATCH_TEST_DATA")
    if not folder:
        pytest.skip("TAILWATCH_TEST_DATA does not name a folder of real data")
    return Path(folder)


@pytest.fixture
def stored(baseline, tmp_path):
    """A copy of the baseline, to be changed."""
    return baseline.copy(tmp_path / "stored")


@pytest.fixture
def port():
    """A free one on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def receiver(monkeypatch):
    """A webhook on loopback."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with Receiver.serving() as server:
        yield server
