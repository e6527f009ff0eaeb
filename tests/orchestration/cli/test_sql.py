import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.product import tailwatch

QUERY = (
    "SELECT DATE '2024-01-02' AS date, '007' AS id, 0.1::DOUBLE + 0.2 AS pd, NULL AS none, -2 AS n"
)

# The columns that users are promised; there may be more.
RELATIONS = {
    "issuer_daily": "date issuer_id close market_cap total_liabilities altman_z zmijewski",
    "qgaussian_fits": "date issuer_id asset_method q beta distance_to_default "
    "simple_distance_to_default pd status",
    "zpp": "date issuer_id pd standard_error nu persistence status",
    "levy_fits": "date scope variable kind alpha beta scale location n status",
    "sector_warnings": "date sector index_pd var_1pct median_pd issuers alert",
    "issuer_pd": "date issuer_id name sector pd pd_source pd_qgaussian pd_merton pd_black_cox "
    "pd_extended_black_cox pd_killing pd_zpp pd_zmijewski pd_levy pd_macro",
    "watchlist": "issuer_id name sector pd pd_change reason",
}


@pytest.mark.parametrize("relation", RELATIONS)
def test_public_relations_have_their_columns_and_rows(baseline, relation):
    rows = json.loads(baseline("sql", f"FROM {relation} LIMIT 1", "--format", "json").out)
    assert set(RELATIONS[relation].split()) <= set(rows[0])


def test_csv_and_json_keep_full_precision(baseline):
    assert (
        baseline("sql", QUERY, "--format", "csv").out
        == "date,id,pd,none,n\n2024-01-02,007,0.30000000000000004,,-2\n"
    )
    assert json.loads(baseline("sql", QUERY, "--format", "json").out) == [
        {"date": "2024-01-02", "id": "007", "pd": 0.1 + 0.2, "none": None, "n": -2}
    ]


def test_json_is_valid_for_odd_results(baseline):
    odd = "SELECT 'nan'::DOUBLE AS a, 1.5 AS a, [DATE '2024-01-02'] AS b, now() > '2000-01-01' AS c"
    assert json.loads(baseline("sql", odd, "--format", "json").out) == [
        {"a": None, "a_": 1.5, "b": ["2024-01-02"], "c": True}
    ]
    assert json.loads(baseline("sql", "SELECT 1 WHERE false", "--format", "json").out) == []


def test_text_stays_text(baseline):
    query = "SELECT '=1+1' AS a, '[bold]x[/bold] :smile:' AS b, chr(27) || '[2J' AS c"
    assert baseline("sql", query, "--format", "csv").out.splitlines()[1].startswith("'=1+1,")
    assert baseline("sql", query).out.splitlines()[-1].split() == [
        "=1+1",
        "[bold]x[/bold]",
        ":smile:",
        r"\x1b[2J",
    ]


def test_a_table_is_never_cut_sideways_and_says_when_it_is_cut_short(baseline):
    finished = baseline("sql", "SELECT repeat('x', 300), 0.123456 FROM range(1001)")
    assert finished.out.count("x 0.123456".replace(" ", "   ")) == 1000
    assert "first 1,000 rows" in finished.err


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELEC 1", "syntax error"),
        ("FROM nothing_here", "nothing_here"),
        ("DELETE FROM zpp", "read-only"),
        (" ", "empty"),
    ],
)
def test_a_bad_query_is_the_users_mistake(baseline, query, message):
    finished = baseline("sql", query)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


def test_without_a_warehouse_it_says_what_to_do_and_creates_nothing(tmp_path):
    finished = tailwatch("sql", "SELECT 1", "--home", tmp_path / "none")
    assert finished.code == 2
    assert "tailwatch demo" in finished.err
    assert not (tmp_path / "none").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM watchlist"]])
def test_light_commands_import_neither_dagster_nor_numba(baseline, arguments, monkeypatch):
    monkeypatch.setenv("TAILWATCH_HOME", str(baseline.home))
    command = [sys.executable, "-X", "importtime", "-m", "orchestration", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"dagster", "numba", "distributed"}


def test_a_result_is_saved_by_the_files_ending(baseline, tmp_path):
    query = "SELECT date, '=é' || issuer_id AS id, pd FROM issuer_pd ORDER BY ALL"
    for name in ("it's.parquet", "b.csv", "c.json"):
        assert baseline("sql", query, "--out", tmp_path / name).code == 0
    expected = baseline.query(query)
    saved = pd.read_parquet(tmp_path / "it's.parquet")
    assert saved[["id", "pd"]].equals(expected[["id", "pd"]])
    for name, form in (("b.csv", "csv"), ("c.json", "json")):
        assert (tmp_path / name).read_text() == baseline("sql", query, "--format", form).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["SELECT error('boom') FROM zpp", "--out", "kept.parquet"], "boom"),
        (["SELEC 1", "--out", "kept.parquet", "--format", "csv"], "syntax error"),
        (["SELECT 1", "--out", "kept.parquet/x.csv"], "Cannot write"),
        (["SELECT 1", "--out", "x.xlsx"], "writes .csv, .parquet or .json"),
        (["SELECT 1", "--format", "parquet"], "--out"),
        (["SELECT 1", "--format", "csv", "--out", "warehouse.duckdb"], "overwrite a warehouse"),
    ],
)
def test_a_failed_export_leaves_the_old_file(baseline, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.parquet").write_text("old")
    finished = baseline("sql", *options)
    assert (finished.code, message in finished.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
