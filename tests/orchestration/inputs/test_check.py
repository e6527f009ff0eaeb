import json

from tests.market import LAST, known_on
from tests.scratch import DAY, sound_filings, sound_prices, stacked
from warehouse.inputs import known_digests


def test_coverage_is_what_a_run_then_gives(product, baseline, market, monkeypatch):
    # A run remembers the digests only of files that are two seconds old.
    monkeypatch.setattr(known_digests, "_SETTLED_NS", -1)
    product.supply(known_on(market, LAST))
    before = sorted(product.home.rglob("*"))
    report = json.loads(product("check", product.data, "--format", "json").out)
    assert (report["day"], report["errors"]) == (LAST, [])
    ready = {row["model"].split(",")[0]: row["ready"] for row in report["coverage"]}
    columns = {
        "headline PD": "pd",
        "qGaussian": "pd_qgaussian",
        "Zero-Price Probability": "pd_zpp",
        "Zmijewski": "pd_zmijewski",
        "macro factor": "pd_macro",
    }
    for model, column in columns.items():
        query = f"SELECT count({column}) FROM issuer_pd WHERE date = ?"
        assert ready[model] == baseline.value(query, LAST), model
    assert sorted(product.home.rglob("*")) == before


def test_it_tells_what_was_understood_and_every_reason_that_a_run_would_stop(product):
    files = {
        "Prices.csv": "Ticker;Date;Adj Close\nA;15.01.2024;1,5\nA;16.01.2024;1,6\na;16.01.2024;2",
        "defaults.csv": "issuer_id,default_date\nA,01/02/2024",
        "macro.csv": "series_id,date,value\nrisk_free,2024-01-02,4.8",
        "holdings.csv": "",
    }
    product.data.mkdir()
    for name, text in files.items():
        (product.data / name).write_text(text)
    finished = product("check", product.data)
    assert finished.code == 2
    for told in (
        "'Adj Close' as close",
        "decimal comma",
        "was shut",
        "holdings.csv",
        "'A' and 'a'",
    ):
        assert told in " ".join(finished.out.split())
    assert all(setting in finished.err for setting in ("files.date_order", "files.rates"))

    product.configure('[files]\ndate_order = "day_first"\nonly."mac*" = { rates = "percent" }\n')
    finished = product("check", product.data)
    assert (finished.code, "4.80%" in finished.out) == (0, True)


def test_an_open_question_is_shown_by_check_explain_and_the_report(product, tmp_path):
    prices = sound_prices("XLON").assign(close=lambda rows: 15 * rows["close"])
    tables = {"prices": stacked({"Z.L": prices}), "fundamentals": stacked({"Z.L": sound_filings()})}
    product.run(tables, DAY, select="headline_pds")
    assert product("report", "--out", tmp_path / "report.html").code == 0
    told = product("check", product.data, "--format", "json").out, product("explain", "Z.L").out
    for text in (*told, (tmp_path / "report.html").read_text()):
        assert "quality.price_currency" in text
