import datetime as dt
import json
import os
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from orchestration.demo.synthetic import synthetic_market
from tests.market import FIRST
from tests.product import RESULTS, SMALL_POOLS, assert_same_rows, wait_for

pytestmark = pytest.mark.slow

MATERIALIZED = "{ assetNodes { assetKey { path } partitionStats { numMaterialized } } }"
LAUNCH = """mutation($params: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $params) {
        ... on LaunchBackfillSuccess { backfillId } ... on PythonError { message } } }"""
STATUS = """query($id: String!) {
    partitionBackfillOrError(backfillId: $id) {
        ... on PartitionBackfill { status runs { id } } } }"""


def graphql(port, query, **variables):
    body = json.dumps({"query": query, "variables": variables}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=60
    ) as reply:
        return json.load(reply)["data"]


def materialized(port):
    with suppress(OSError):
        nodes = graphql(port, MATERIALIZED)["assetNodes"]
        return {
            node["assetKey"]["path"][0]: node["partitionStats"]["numMaterialized"]
            for node in nodes
            if node["partitionStats"]
        }


def test_the_ui_shows_the_days_run_and_backfills_more(product, baseline, market, port):
    product.configure(
        SMALL_POOLS + f'[cluster]\nscheduler = "{product.scheduler}"\n[runs]\ndays = 4\n'
    )
    product.run(market, FIRST, "2024-10-31")
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # as a shell starts a background job
    server = product.spawn("ui", "--port", port, stdout=subprocess.DEVNULL, start_new_session=True)
    signal.signal(signal.SIGINT, handler)
    try:
        assert wait_for(lambda: materialized(port)) == {table.name: 4 for table in RESULTS}
        family = [psutil.Process(server.pid), *psutil.Process(server.pid).children(recursive=True)]
        sockets = [item for process in family for item in process.net_connections()]
        assert {item.laddr.ip for item in sockets if item.status == psutil.CONN_LISTEN} == {
            "127.0.0.1"
        }

        days = list(
            baseline.query(
                "SELECT DISTINCT date::VARCHAR AS day FROM zpp WHERE date > '2024-10-31' ORDER BY 1"
            )["day"]
        )[:8]
        params = {
            "assetSelection": [{"path": [table.name]} for table in RESULTS],
            "partitionNames": days,
        }
        backfill = graphql(port, LAUNCH, params=params)["launchPartitionBackfill"]["backfillId"]

        def ended():
            state = graphql(port, STATUS, id=backfill)["partitionBackfillOrError"]
            return state if state["status"] != "REQUESTED" else None

        state = wait_for(ended, seconds=240, pause=1)
        assert (state["status"], len(state["runs"])) == ("COMPLETED_SUCCESS", 2)
        assert materialized(port) == {table.name: 12 for table in RESULTS}
        assert_same_rows(product.results(), baseline.results(f"date <= '{days[-1]}'"))

        server.terminate()
        server.wait(60)
        wait_for(
            lambda: (
                not any(process.is_running() and process.status() != "zombie" for process in family)
            )
        )
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def test_dagster_dev_on_the_workspace_file_catches_up_by_itself(product, port):
    today = dt.datetime.now(dt.UTC).date()
    first, missed, last = (str(today - dt.timedelta(days=back)) for back in (4, 3, 2))
    market = synthetic_market(np.datetime64(last) - np.arange(500)[::-1], 8, seed=3)
    early = market | {"prices": market["prices"].query("date <= @first")}
    product.set_up(early, "[calendar]\nname = '24/7'\n[schedule]\nenabled = true")
    product.run(None, first)
    product.supply(market)
    workspace = Path(__file__).parents[3] / "workspace.yaml"
    homes = {"TAILWATCH_HOME": str(product.home), "DAGSTER_HOME": str(product.home / "dagster")}
    server = subprocess.Popen(
        [sys.executable, "-m", "dagster", "dev", "-w", workspace, "--port", str(port)],
        cwd=product.home,
        env=os.environ | homes,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        whole = {table.name: 3 for table in RESULTS}
        wait_for(lambda: materialized(port) == whole, seconds=300, pause=2)
    finally:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()
    traced = product.query("SELECT DISTINCT date::VARCHAR, started_by FROM provenance ORDER BY 1")
    assert traced.to_numpy().tolist() == [
        [first, "command"],
        [missed, "catch_up"],
        [last, "catch_up"],
    ]


def test_a_port_in_use_is_the_users_mistake(product):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = product("ui", "--port", taken.getsockname()[1])
    assert finished.code == 2
    assert "--port" in finished.err
