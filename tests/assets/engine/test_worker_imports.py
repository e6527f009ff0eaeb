import re
import subprocess
import sys

from tests.documented import ROOT


def test_a_worker_can_import_every_daily_asset_without_duckdb_or_dagster():
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in (ROOT / "assets").rglob("*.py")
        if re.search(r"^@(issuer|pooled)_asset", path.read_text(), re.MULTILINE)
    ]
    script = f"import sys, {', '.join(modules)}; print({{'duckdb', 'dagster'}} & set(sys.modules))"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert (len(modules) > 10, printed.strip()) == (True, "set()")
