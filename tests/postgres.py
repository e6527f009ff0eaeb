"""A real PostgreSQL server on loopback, for a home's Dagster instance."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest


@contextmanager
def postgres():
    """Gives the `storage` section of a dagster.yaml."""
    found = [shutil.which("initdb"), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    if not (any(found) and find_spec("dagster_postgres")):
        assert os.environ.get("TAILWATCH_TEST_POSTGRES") != "required"
        pytest.skip("PostgreSQL or dagster-postgres is not installed")
    programs = Path(next(filter(None, found))).resolve().parent
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def call(program, *options):
            command = [programs / program, "-D", f"{folder}/data", *options]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        if user:
            shutil.chown(folder, user)
        call("initdb", "--username=dagster", "--auth=trust", "--no-sync", "--encoding=UTF8")
        options = f"-h 127.0.0.1 -p {port} -k {folder} -F"
        call("pg_ctl", "-o", options, "-l", f"{folder}/log", "start")
        try:
            url = f"postgresql+psycopg2://dagster@127.0.0.1:{port}/postgres"
            yield f"storage:\n  postgres:\n    postgres_url: {url}\n"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")
