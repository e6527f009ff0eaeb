"""`tailwatch demo`."""

import shlex
import shutil
import sys

from orchestration.cli.options import Home
from warehouse.home import find_home


def demo(home: Home = None) -> None:
    """Run the whole pipeline on a small synthetic market.

    Prints the issuers and sectors that are most at risk, and writes an HTML report.
    """
    from orchestration.demo.tour import run_demo

    on_path = shutil.which("tailwatch") == sys.argv[0]
    run_demo(find_home(home), "tailwatch" if on_path else shlex.quote(sys.argv[0]))
