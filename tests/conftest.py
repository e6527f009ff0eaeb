import datetime as dt
import gc
import os
import shutil
import socket
from contextlib import ExitStack
from pathlib import Path

import duckdb
import pytest
from distributed import Client
from filelock import FileLock
from hypothesis import settings

from orchestration.instance.config import open_instance
from tests.mailbox import Mailbox
from tests.market import FIRST, LAST, flawed_market
from tests.product import Product, load_migrations_once
from tests.receiver import Receiver
from tests.scratch import Scratch
from tests.workers import start_cluster
from warehouse.calendar import load_calendar
from warehouse.inputs import load_calendar_days
from warehouse.store.schema import create_schema
from warehouse.write.results import withdraw_days

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

CLUSTER = pytest.StashKey()
LONG = {
    f"test_{name}"
    for name in (
        "installs",
        "soak",
        "released_home",
        "real_data",
        "ui",
        "jit",
        "faults",
        "cluster",
        "any_history",
    )
}


def pytest_configure():
    load_migrations_once()


def pytest_collection_modifyitems(items):
    """The files of trials that take minutes go first, so that none is left running alone."""
    items.sort(key=lambda item: not (item.get_closest_marker("slow") and item.path.stem in LONG))


def pytest_collection_finish():
    """Spare every later garbage collection the walk through all that the tests imported."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_configure_node(node):
    """Give all of xdist's processes one cluster, whose workers import the models only once."""
    stash = node.config.stash
    if CLUSTER not in stash:
        stash[CLUSTER] = start_cluster()
        node.config.add_cleanup(stash[CLUSTER].close)
    node.workerinput["scheduler"] = stash[CLUSTER].scheduler_address


@pytest.fixture(scope="session")
def scheduler(request):
    """The address of a real two-process Dask cluster on loopback."""
    if hasattr(request.config, "workerinput"):
        yield request.config.workerinput["scheduler"]
    else:
        with start_cluster() as cluster:
            yield cluster.scheduler_address


@pytest.fixture(scope="session")
def shared_home(request, tmp_path_factory, scheduler):
    """Gives a copy of a named home, which only the first of xdist's processes has to fill."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if hasattr(request.config, "workerinput") else folder

    def shared(name, fill):
        home, done = folder / name / "home", folder / f"{name}.done"
        with FileLock(folder / f"{name}.lock"):
            original = Product(home, scheduler)
            if not done.exists():
                fill(original)
                done.touch()
        own = shutil.copytree(home, tmp_path_factory.mktemp(name) / "home", symlinks=True)
        product = Product(own, scheduler)
        product.data = original.data
        return product

    return shared


@pytest.fixture(scope="session")
def empty(shared_home):
    return shared_home("empty", lambda product: open_instance(product.home).dispose())


@pytest.fixture
def product(tmp_path, empty):
    """A home without input or results. Dagster's empty tables, which are slow to make, exist."""
    return Product(shutil.copytree(empty.home, tmp_path / "home"), empty.scheduler)


@pytest.fixture
def market():
    return flawed_market()


@pytest.fixture(scope="session")
def baseline(shared_home):
    """A home in which the flawed market has been run in one go. Tests only read it."""
    return shared_home("baseline", lambda product: product.run(flawed_market(), FIRST, LAST))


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
def having_run(product, baseline):
    """Gives `product` some days of the baseline, which is much quicker than running them."""

    def keep(*days):
        shutil.copyfile(baseline.warehouse, product.warehouse)
        others = [dt.date.fromisoformat(day) for day in baseline.days() if day not in days]
        with duckdb.connect(product.warehouse) as warehouse:
            withdraw_days(warehouse, others)

    return keep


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


@pytest.fixture
def mailbox():
    with Mailbox.serving() as box:
        yield box


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "warehouse.duckdb"
    with duckdb.connect(path) as connection:
        create_schema(connection)
        load_calendar_days(connection, load_calendar("XNYS"))
    return path


@pytest.fixture(scope="session")
def new_scratch(empty_warehouse, scheduler, tmp_path_factory):
    """Makes a `Scratch`. The cluster is connected to once for all of them."""
    with Client(scheduler, set_as_default=False) as client, ExitStack() as databases:

        def new_scratch():
            scratch = Scratch(tmp_path_factory.mktemp("scratch"), empty_warehouse, client)
            databases.enter_context(scratch.database)
            return scratch

        yield new_scratch


@pytest.fixture
def scratch(new_scratch):
    with (scratch := new_scratch()).database:
        yield scratch
