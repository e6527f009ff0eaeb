"""Derives market caps, exchange rates and liabilities from a file's auxiliary columns.

It also converts Worldscope's repeated statements to one row per year.
"""

import datetime as dt
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.conventions import Conventions
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.labels import simplified
from warehouse.inputs.parts import Part

_COUNTED_PAIR = re.compile(r"(10*)([A-Z]{3,6})|([A-Z]{3})\(?(10+)\)?([A-Z]{3})?")
"""Matches a currency that is quoted per several units, as in 100 JPY or JPY(100)."""
_WORLDSCOPE_END = "wc05350"


def with_column(rows: pa.Table, name: str, values: object) -> pa.Table:
    """Return the rows with one column's values replaced."""
    return rows.set_column(rows.column_names.index(name), name, values)


def with_market_caps(rows: pa.Table) -> pa.Table:
    """Return the prices with each missing market cap set to the close times the share count."""
    if rows["shares_outstanding"].null_count == len(rows) or "market_cap" not in rows.column_names:
        return rows
    counted = pc.multiply(rows["close"], rows["shares_outstanding"])
    return with_column(rows, "market_cap", pc.coalesce(rows["market_cap"], counted))


def with_rates_for_one_unit(rows: pa.Table, conventions: Conventions) -> pa.Table:
    """Return the exchange rates per one unit of the base currency.

    Where a row names only one currency, the other comes from the file's settings, if they give it.
    """
    pairs = rows["pair"].combine_chunks().dictionary_encode()
    names, counts = [], []
    for pair in pairs.dictionary.to_pylist():
        found = _COUNTED_PAIR.fullmatch(pair)
        names.append("".join(filter(None, found.group(2, 3, 5))) if found else pair)
        counts.append(float(found[1] or found[4]) if found else None)
    pair = pa.array(names, pa.string()).take(pairs.indices)
    units = pc.coalesce(rows["units"], pa.array(counts, pa.float64()).take(pairs.indices), 1.0)
    rate = pc.divide(rows["rate"], pc.if_else(pc.greater(units, 0.0), units, -1.0))
    quote = rows["quote_currency"]
    is_alone = pc.and_(pc.equal(pc.utf8_length(pair), 3), quote.is_null())
    if conventions.per_currency:
        quote = pc.if_else(is_alone, pair, quote)
        pair = pc.if_else(is_alone, conventions.per_currency.upper(), pair)
    elif conventions.currency:
        quote = pc.if_else(is_alone, conventions.currency.upper(), quote)
    for name, values in (("pair", pair), ("rate", rate), ("quote_currency", quote)):
        rows = with_column(rows, name, values)
    return rows


def unpaired_rates(part: Part, rows: pa.Table) -> Iterator[Finding]:
    """Yield a finding if most rates name only one currency, so that their direction is unknown."""
    alone = pc.and_(pc.equal(pc.utf8_length(rows["pair"]), 3), rows["quote_currency"].is_null())
    if 2 * (pc.sum(alone).as_py() or 0) > len(rows):
        codes = pc.unique(rows["pair"].filter(alone)).to_pylist()
        base = next((code for code in ("EUR", "USD") if code not in codes), "USD")
        detail = (
            f"Each rate names one currency alone ({listed(codes)}), so pair does not name two "
            f"currencies. The declaration below says that the rates are units per {base}. If they "
            f'are prices in {base}, write currency = "{base}" instead. If another column has the '
            "second currency, declare it as columns.quote_currency."
        )
        yield Finding(Kind.CURRENCY, detail, part.header_line, {"per_currency": base}, True)


def without_equity_in_liabilities(rows: pa.Table) -> tuple[pa.Table, list[str], list[str]]:
    """Correct statements whose total liabilities equal total assets because they include equity.

    Return the corrected rows, the issuers whose equity was subtracted, and the issuers whose
    liabilities were dropped because no equity is stated. Liabilities may really equal assets in a
    single period, so they are dropped only if they do in every period of an issuer, or of the whole
    file.
    """
    assets, liabilities = rows["total_assets"], rows["total_liabilities"]
    gap = pc.abs(pc.subtract(assets, liabilities))
    is_equal = pc.and_(pc.less_equal(gap, pc.multiply(assets, 1e-6)), pc.greater(assets, 0.0))
    if not pc.any(is_equal).as_py():
        return rows, [], []
    equity = pc.coalesce(rows["equity"], pc.add(rows["share_capital"], rows["reserves"]))
    table = pa.table(
        {"id": rows["issuer_id"], "equity": equity, "equal": is_equal.cast(pa.float64())}
    )
    frame = table.to_pandas()
    by_issuer = frame.groupby("id")["equal"]
    always = (by_issuer.transform("mean") == 1) & (by_issuer.transform("count") > 1)
    equal, owed = frame["equal"] == 1, np.array(liabilities.to_numpy(), float)
    is_corrected = equal & (frame["equity"].abs() > 1e-6 * owed)
    is_dropped = equal & frame["equity"].isna() & (always | (frame["equal"].mean() == 1))
    owed = np.where(is_corrected, owed - frame["equity"], np.where(is_dropped, np.nan, owed))
    corrected, dropped = (
        list(frame["id"][mask].dropna().unique()) for mask in (is_corrected, is_dropped)
    )
    return (
        with_column(rows, "total_liabilities", pa.array(owed, from_pandas=True)),
        corrected,
        dropped,
    )


def is_worldscope(part: Part) -> bool:
    """Return whether a sheet of statements has Worldscope's annual item codes as headers."""
    labels = (simplified(part.layout.header[i]) for i in part.layout.positions.values())
    return any(re.fullmatch(r"wc\d{5}", label) for label in labels)


def has_fiscal_year_ends(part: Part) -> bool:
    """Return whether the rows are dated by Worldscope's fiscal year end, not the request date."""
    return simplified(part.layout.header[part.layout.positions["period_end"]]) == _WORLDSCOPE_END


def is_more_often_than_yearly(rows: pa.Table) -> bool:
    """Return whether an issuer's rows are typically less than a year apart."""
    frame = rows.select(["issuer_id", "period_end"]).to_pandas(date_as_object=False).dropna()
    gaps = (
        frame.drop_duplicates().sort_values("period_end").groupby("issuer_id")["period_end"].diff()
    )
    return bool(gaps.notna().any() and gaps.dt.days.median() < 300)


def one_row_a_year(rows: pa.Table, accounts: list[str]) -> pa.Table:
    """Reduce Worldscope statements that lack period ends to one row per year, dated at the year
    end.

    Worldscope repeats a year's values from its first month onwards. A year therefore ends with the
    month before the next values begin, and at most twelve months after it began.
    """
    usable = rows.filter(rows["reason"].is_null())
    usable = usable.sort_by([("issuer_id", "ascending"), ("period_end", "ascending")])
    frame = usable.select(["issuer_id", *accounts]).to_pandas()
    is_same = (frame == frame.shift()) | (frame.isna() & frame.shift().isna())
    firsts = np.flatnonzero(~is_same.all(axis=1))
    dates = pd.Series(usable["period_end"].to_numpy().astype("datetime64[M]").astype(int))
    step = dates.diff()[is_same["issuer_id"]].median()
    starts, ids = dates.to_numpy()[firsts], frame["issuer_id"].to_numpy()[firsts]
    has_next = np.append(ids[1:] == ids[:-1], False)
    # A quarterly request that is dated by quarter ends first shows a year in its third month.
    is_month_end = (usable["period_end"][0].as_py() + dt.timedelta(days=4)).day <= 4
    starts = starts - (max(int(step) - 1, 0) if is_month_end else 0)
    ends = np.where(has_next, np.minimum(np.roll(starts, -1), starts + 12), starts + 12)
    last_days = ends.astype("datetime64[M]").astype("datetime64[D]") - 1
    yearly = with_column(usable.take(firsts), "period_end", pa.array(last_days, pa.date32()))
    return pa.concat_tables([yearly, rows.filter(rows["reason"].is_valid())])
