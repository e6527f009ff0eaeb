"""Warnings from a sector's members, on a synthetic market in which some small firms sink."""

import numpy as np
import pandas as pd
import pytest

from tests.scratch import DAY, HEADLINE, sound_prices, stacked

TABLES = (*HEADLINE, "sector_warnings")
SETTINGS = "[zpp]\npaths = 200\n"


def market():
    dates, rng, prices = sound_prices(first="2019-01-01")["date"], np.random.default_rng(0), {}
    late = np.maximum(np.arange(dates.size) - (dates.size - 150), 0)
    for number in range(12):
        calm = rng.normal(0, 0.012, dates.size)
        sinks = number < 6
        moves = {
            "Calm": calm,
            "Sinking": calm * np.where(sinks & (late > 0), 6, 1) - 0.016 * sinks * (late > 0),
            "Speculative": 4 * calm - 0.007,
            "Lone": calm,
        }
        for sector, returns in moves.items():
            if sector != "Lone" or number < 2:
                closes = 40 * np.exp(np.cumsum(returns))
                cap = closes * (1e3 if sinks else 1e9)
                prices[f"{sector}{number}"] = pd.DataFrame(
                    {"date": dates, "close": closes, "market_cap": cap}
                )
    issuers = pd.DataFrame({"issuer_id": list(prices)})
    issuers["sector"] = issuers["issuer_id"].str.rstrip("0123456789").replace("Lone", None)
    issuers["exchange"] = np.where(issuers["sector"].isna(), "XTSE", None)
    # An index that is calm throughout, so that only the members can raise an alert.
    calm = sound_prices(first="2019-01-01").assign(close=lambda rows: 1000 + rows["close"])
    indices = pd.concat(calm.assign(index_id=name, sector=name) for name in moves if name != "Lone")
    return {"prices": stacked(prices), "issuers": issuers, "indices": indices}


def warnings_on(scratch, day=DAY):
    return scratch.query("FROM sector_warnings WHERE date = ? ORDER BY sector", day).set_index(
        "sector"
    )


def test_small_members_raise_an_alert_that_an_always_speculative_sector_does_not(scratch):
    rows = warnings_on(scratch.load(market(), SETTINGS).score(tables=TABLES))
    sinking, speculative = rows.loc["Sinking"], rows.loc["Speculative"]
    assert (sinking.index_alert, sinking.rate_rank) == ("normal", 1)
    assert sinking.alert == sinking.member_alert != "normal"
    assert (
        f"of 12 members expected to default ({sinking.expected_default_rate:.1%}" in sinking.reason
    )
    assert sinking.reason.endswith(f"led by {sinking.top_issuers}")
    assert set(sinking.top_issuers.split(", ")) < {f"Sinking{number}" for number in range(6)}
    assert speculative.expected_default_rate > 0.02
    assert (speculative.alert, rows.alert["Calm"]) == ("normal", "normal")
    assert pd.isna(rows.member_alert["No sector"])
    groups = rows.loc[["No sector", "Market", "Market XNYS", "Market XTSE"], ["kind", "issuers"]]
    assert groups.to_numpy().tolist() == [
        ["sector", 2],
        ["market", 38],
        ["exchange", 36],
        ["exchange", 2],
    ]

    # The past comes from the input, and is what those days give once they are run.
    scratch.score("2024-03-28", tables=TABLES)
    earlier = warnings_on(scratch, "2024-03-28")["expected_default_rate"]
    assert list(rows.rate_change) == pytest.approx(list(rows.expected_default_rate - earlier))
    scratch.score("2024-06-20", DAY, tables=TABLES)
    pd.testing.assert_frame_equal(warnings_on(scratch), rows, check_exact=True)
