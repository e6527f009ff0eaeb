"""Reconciles the allowance and the gross amount between two period closes, as IFRS 7 requires.

Each close is a DataFrame with position_id, stage, is_poci, gross_amount, ecl and exchange_rate.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from compute.arrays import Floats

MEASURES = {"allowance": "ecl", "gross_amount": "gross_amount"}
STAGES = ("stage 1", "stage 2", "stage 3", "POCI", "not covered")
LINES = {
    "opening": "Opening balance, as first reported",
    "restatement": "Restatement of the previous close",
    "correction": "Later corrections to the previous period's input",
    "transfer_to_stage_1": "Transfers to stage 1",
    "transfer_to_stage_2": "Transfers to stage 2",
    "transfer_to_stage_3": "Transfers to stage 3",
    "other_transfers": "Other reclassifications",
    "transfer_remeasurement": "Remeasurement after a transfer",
    "new_business": "New business and further drawings",
    "repayments": "Repayments and sales",
    "write_offs": "Write-offs",
    "remeasurement": "Other changes in risk, terms and judgement",
    "currency": "Exchange rates",
    "closing": "Closing balance",
}
_TRANSFERS = (*(f"transfer_to_stage_{n}" for n in "123"), "other_transfers", "other_transfers")
_ROUNDED_INTO = {"allowance": "remeasurement", "gross_amount": "repayments"}

Entry = tuple[str, np.ndarray, Floats]
"""A key of `LINES`, then each position's index in `STAGES`, and then each position's amount."""


def movements(
    earlier: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame],
    closing: pd.DataFrame,
    write_offs: pd.Series,
) -> Iterator[dict[str, object]]:
    """Yield rows of measure, place, line, stage and amount. Each stage reconciles to the cent.

    `earlier` has the previous close three times: as first reported, as last restated, and as
    recomputed from today's input. `write_offs` has the amounts written off in the period, by
    position_id and in each position's currency.
    """
    pairs = _paired(earlier[2], closing, write_offs)
    for measure, column in MEASURES.items():
        first, restated, corrected, last = (_cents(book, column) for book in (*earlier, closing))
        table = {line: np.zeros(len(STAGES), np.int64) for line in LINES}
        table |= {"opening": first, "restatement": restated - first}
        table["correction"] = corrected - restated
        for line, stage, amounts in _entries(pairs, column):
            table[line] = table[line] + _summed(stage, amounts)
        table[_ROUNDED_INTO[measure]] += last - sum(table.values())
        table["closing"] = last
        for place, line in enumerate(LINES, 1):
            for name, cents in zip(STAGES, table[line].tolist(), strict=True):
                keys = {"measure": measure, "place": place, "line": line, "stage": name}
                yield keys | {"amount": cents / 100}


def _stage_places(book: pd.DataFrame) -> np.ndarray:
    stage = book["stage"].to_numpy(float, na_value=np.nan)
    is_poci = book["is_poci"].to_numpy(bool, na_value=False)
    return np.select([np.isnan(stage), is_poci], [4, 3], stage - 1).astype(np.int64)


def _summed(stage: np.ndarray, amounts: Floats) -> np.ndarray:
    """Return the total amount in each of `STAGES`, in whole cents."""
    by_stage = (amounts[stage == place] for place in range(len(STAGES)))
    return np.array([round(100 * math.fsum(each[~np.isnan(each)])) for each in by_stage], np.int64)


def _cents(book: pd.DataFrame, column: str) -> np.ndarray:
    """Return each stage's balance in cents. The largest absorbs any rounding difference."""
    amounts = book[column].to_numpy(float, na_value=np.nan)
    cents = _summed(_stage_places(book), amounts)
    cents[np.abs(cents).argmax()] += round(100 * math.fsum(np.nan_to_num(amounts))) - cents.sum()
    return cents


def _paired(before: pd.DataFrame, now: pd.DataFrame, write_offs: pd.Series) -> pd.DataFrame:
    """Return a row for each position that is in either close or was written off."""
    figures = ["position_id", "gross_amount", "ecl", "exchange_rate", "place"]
    old, new = (
        book.assign(place=_stage_places(book))[figures].set_index("position_id").astype(float)
        for book in (before, now)
    )
    pairs = pd.concat([old.add_prefix("old_"), new, write_offs.rename("written_off")], axis=1)
    rate = pairs["exchange_rate"].fillna(pairs["old_exchange_rate"]).fillna(1.0)
    # A position that is in neither close was added and written off within the period, so it counts
    # as stage 3.
    place = pairs["place"].fillna(pairs["old_place"]).fillna(2)
    return pairs.assign(
        revaluation=(rate / pairs["old_exchange_rate"]).fillna(1.0),
        written_off=pairs["written_off"].astype(float) * rate,
        is_new=pairs["old_place"].isna(),
        is_gone=pairs["place"].isna(),
        old_place=pairs["old_place"].fillna(place),
        place=place,
    ).fillna(0.0)


def _entries(pairs: pd.DataFrame, column: str) -> Iterator[Entry]:
    x = {str(name): values.to_numpy() for name, values in pairs.items()}
    source, target, opening = x["old_place"], x["place"], x[f"old_{column}"]
    has_moved = source != target
    for place, line in enumerate(_TRANSFERS):
        moved = np.where(has_moved & (target == place), opening, 0.0)
        yield line, source, -moved
        yield line, target, moved
    old_gross, revalued = x["old_gross_amount"] * x["revaluation"], opening * x["revaluation"]
    growth = x["gross_amount"] + x["written_off"] - old_gross
    lent, repaid = np.maximum(growth, 0.0), np.minimum(growth, 0.0)
    if column == "ecl":
        # An amount that is lent or repaid carries its proportion of the position's allowance.
        lent = x["ecl"] * np.where(x["is_new"], 1.0, _share(lent, x["gross_amount"]))
        is_simply_gone = x["is_gone"] & (x["written_off"] == 0.0)
        repaid = -revalued * np.where(is_simply_gone, 1.0, _share(-repaid, old_gross))
        rest = x["ecl"] - (revalued + lent + repaid - x["written_off"])
        yield "transfer_remeasurement", target, np.where(has_moved, rest, 0.0)
        yield "remeasurement", target, np.where(has_moved, 0.0, rest)
    yield "new_business", target, lent
    yield "repayments", target, repaid
    yield "write_offs", target, -x["written_off"]
    yield "currency", target, revalued - opening


@np.errstate(all="ignore")
def _share(part: Floats, whole: Floats) -> Floats:
    return np.where(whole > 0.0, np.minimum(part / whole, 1.0), 0.0)
