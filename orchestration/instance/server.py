"""`tailwatch ui`: starts Dagster's web server and daemon for a home folder."""

import os
import signal
import socket
import sys
from pathlib import Path
from typing import NoReturn

from assets.engine.catalog import daily_assets
from orchestration.instance.config import instance_folder, open_instance, remove_links
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.output.terminal import say
from orchestration.resources import home_namespace
from orchestration.settings import load_settings
from warehouse.errors import UserError
from warehouse.home import VARIABLE
from warehouse.store.snapshots import Store

_HOST = "127.0.0.1"


def serve(home: Path, port: int) -> NoReturn:
    """Replace this process with `dagster dev`.

    Signals then go straight to Dagster, which stops the processes that it started.
    """
    settings = load_settings(home)
    settings.calendar.load()
    daily_assets()  # report a model that cannot be loaded here, before the UI starts
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise UserError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from error
    with open_instance(home) as instance:
        reconcile_if_idle(home_namespace(home, settings), instance, Store(home))
    say(f"Starting the Dagster UI at http://{_HOST}:{port}. Stop it with Ctrl-C.")
    # Dagster imports from the working folder and reads its .env and dagster.yaml.
    os.chdir(instance_folder(home))
    options = ["--module-name", "orchestration.definitions", "--host", _HOST, "--port", str(port)]
    command = [
        sys.executable,
        "-m",
        "orchestration.instance.dagster_dev",
        *options,
        "--log-level",
        "warning",
    ]
    # A background job inherits an ignored SIGINT, and Dagster treats SIGTERM as it does SIGINT.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    remove_links()
    os.execve(sys.executable, command, os.environ | {VARIABLE: str(home)})
