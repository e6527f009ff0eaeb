import numpy as np
import pytest

from compute.declared import ModelError, issuer_model
from compute.declared.scoring import resolve_model, score_declared
from compute.status import Status
from compute.windows import Windows

CLOSES = np.array([1.0, 2.0, 4.0, 8.0])


def scored(formula, monkeypatch, digest=None):
    """The model's results for four rows, of which the third has no price."""

    @issuer_model(title="Trial", results={"pd": "A PD."})
    def trial(close):
        return formula(close)

    monkeypatch.setitem(globals(), "TRIAL", trial)
    nothing, status = np.zeros(4, int), np.array([0, 0, Status.NO_PRICE, 0])
    windows = Windows({}, {"close": CLOSES}, nothing, nothing, status)
    model = resolve_model(f"{__name__}:TRIAL", digest or trial.source_digest)
    return score_declared(windows, model, None)


def test_a_row_without_a_number_has_a_status_and_one_with_a_status_has_no_number(monkeypatch):
    def formula(close):
        return {"pd": 0.7 / (close - 1), "status": np.where(close == 2, "no_fundamentals", "ok")}

    rows = scored(formula, monkeypatch)
    assert [Status(code).label for code in rows["status"]] == [
        "degenerate",
        "no_fundamentals",
        "no_price",
        "ok",
    ]
    np.testing.assert_allclose(rows["pd"], [np.nan, np.nan, np.nan, 0.1])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda close: {"pd": close[99]}, r"failed at .*test_scoring.py, line \d+: IndexError"),
        (lambda close: {"pd": close}, "gave 2 as pd, which is not from 0 to 1"),
        (lambda close: {"pd": close / close.sum()}, "different pd when a row is scored alone"),
        (lambda close: {"pd": close[:2] / 9}, "must return a dict"),
        (lambda close: {"PD": close / 9}, "it has the keys PD"),
        (lambda close: close / 9, "must return a dict"),
        (lambda close: {"pd": close / 9, "status": "fine"}, "unknown status 'fine'"),
    ],
)
def test_results_that_would_mislead_are_refused(formula, message, monkeypatch):
    with pytest.raises(ModelError, match=f"The model trial .*{message}"):
        scored(formula, monkeypatch)


def test_a_worker_with_another_version_refuses(monkeypatch):
    with pytest.raises(ModelError, match="another version"):
        scored(lambda close: {"pd": close / 9}, monkeypatch, digest="other")
