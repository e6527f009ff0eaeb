"""Determines the scale and currency of a portfolio's amounts, or reports that they are unclear."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow.compute as pc

from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.declarations import scaled_columns
from warehouse.inputs.evidence import is_own_currency_label
from warehouse.inputs.findings import Finding, Kind, listed
from warehouse.inputs.grids import BLANKS, Row
from warehouse.inputs.labels import header_words
from warehouse.inputs.numbers import split_number_and_unit
from warehouse.inputs.parts import Part
from warehouse.inputs.titles import currencies_in, scales_in, text_of
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.units import (
    Unit,
    codes_of,
    currency_code,
    is_code,
    names_currency,
    read_unit,
    words_of,
)

_AMOUNTS = scaled_columns(PORTFOLIO)
_OF_THE_HOLDER = {"base", "reporting", "report", "fund", "portfolio", "functional", "home", "share"}
_OF_SOMETHING_ELSE = {"collateral", "guarantee", "settlement", "fee", "limit", "borrower", "income"}
_OF_CONVERTED_AMOUNTS = {"lcy", "base", "reporting", "functional", "equivalent", "equiv", "eq"}


def apply_title_scale(part: Part, notes: list[Row], conventions: Conventions) -> Iterator[Finding]:
    """Apply the scale stated in the titles or in the `notes` below the table.

    If the scale is uncertain or contradicted, yield a finding instead.
    """
    layout = part.layout
    if conventions.scale:
        return
    scales = [*scales_in(part.titles), *(each for each in scales_in(notes) if each.is_certain)]
    powers = {n: layout.unit(n).power for n in _AMOUNTS if n in layout.positions}
    stated = {power for power in powers.values() if power}
    certain = [each for each in scales if each.is_certain]
    if certain and len(stated | {each.power for each in certain}) == 1:
        power = certain[0].power
        units = {name: replace(layout.unit(name), power=power) for name in powers}
        part.layout = replace(layout, units=layout.units | units)
    elif scales and not (stated and not certain):
        first = (certain or scales)[0]
        detail = (
            f"The text {first.text!r} may give the scale of "
            f"{layout.title(layout.positions['face_value'])}. Declare the scale, which is 1 if "
            "the amounts are in units."
        )
        yield Finding(Kind.SCALE, detail, first.line, {"scale": 10**first.power}, True)
    elif stated and 0 in powers.values():
        titles = " and ".join(layout.title(layout.positions[name]) for name in powers)
        detail = (
            f"Only one of {titles} states a scale. Declare one for both, or head each with its own."
        )
        yield Finding(Kind.SCALE, detail, part.header_line, {"scale": 10 ** stated.pop()}, True)


def is_scale_column(part: Part, position: int) -> bool:
    """Return whether a column's sample holds scale words such as `thousands`."""
    values = set(part.values(position))
    # A lone M or K is more often a frequency or a grade.
    units = [read_unit(words_of(value)) for value in values if len(value) > 2]
    return bool(units) and all(units) and any(unit and unit.power for unit in units)


def scale_columns(sheet: Sheet, positions: list[int]) -> Iterator[Finding]:
    """Yield a finding for each unread column that states a scale for its rows."""
    layout = sheet.part.layout
    for i in () if sheet.conventions.scale else positions:
        words = sorted(set(sheet.part.values(i)))
        power = max((read_unit(words_of(word)) or Unit()).power for word in words)
        detail = (
            f"{layout.title(i)} gives a scale ({listed(words)}), which is not applied. If the "
            "rows differ in it, put them all in one scale."
        )
        yield sheet.blocking_finding(Kind.SCALE, detail, {"scale": 10**power})


def settle_currency(sheet: Sheet, rivals: list[int], notes: list[Row]) -> Iterator[Finding]:
    """Set the positions' currency, and yield findings where it is unclear.

    `rivals` are the indices of the unread columns that hold currency codes.
    """
    layout = sheet.part.layout
    if sheet.conventions.currency or sheet.is_declared("currency"):
        return
    in_header = layout.unit("face_value").currency
    codes = _distinct(pc.unique(sheet.rows["currency"]).to_pylist())
    if in_header:
        if not _is_compatible(in_header, codes):
            yield from _undrawn_in_doubt(sheet, in_header)
            sheet.fill("currency", in_header)
        return
    titled = list(currencies_in([*sheet.part.titles, *notes]))
    rivals = [i for i in rivals if not set(header_words(layout.header[i])) & _OF_SOMETHING_ELSE]
    if "currency" in layout.positions:
        yield from _currency_conflicts(sheet, codes, rivals, titled)
        yield from _blank_currencies(sheet, codes)
        return
    # A section may be headed by its currency alone.
    headings = ((line, text_of(cells)) for line, cells in notes)
    titled += [(line, text, currency_code(text)) for line, text in headings if names_currency(text)]
    if rivals:
        yield from _from_unread_columns(sheet, rivals)
    elif titled and not codes:
        named = sorted({currency for _, _, currency in titled}, key=is_code)
        first, last = pc.min_max(sheet.rows["line"]).as_py().values()
        is_between = first and any(first < line < last for line, _, _ in titled)
        if _is_compatible(named[-1], set(named)) and not is_between:
            sheet.fill("currency", named[-1])
        else:
            detail = (
                f"Headings name the currencies of some rows and not of others ({listed(named)}). "
                "Add a column of currencies, or save each currency's rows as a file of its own."
            )
            yield sheet.blocking_finding(Kind.CURRENCY, detail, {}, titled[0][0])


def _distinct(cells: list[str | None]) -> set[str]:
    return {currency_code(cell) for cell in cells if cell and cell.lower() not in BLANKS}


def _is_compatible(currency: str, codes: set[str]) -> bool:
    """Return whether all of `codes` can mean `currency`, which may be a symbol such as $."""
    named = {code for code in codes if is_code(code)}
    return len(named) <= 1 and all(set(codes_of(each)) & set(codes_of(currency)) for each in codes)


def _code(currency: str) -> str:
    return codes_of(currency)[0]


def _undrawn_in_doubt(sheet: Sheet, in_header: str) -> Iterator[Finding]:
    layout = sheet.part.layout
    has_undrawn = (pc.max(sheet.rows["undrawn_amount"]).as_py() or 0) > 0
    if has_undrawn and layout.unit("undrawn_amount").currency != in_header:
        detail = (
            f"{sheet.title('face_value')} is in {in_header}, but {sheet.title('undrawn_amount')} "
            "may be in each row's own currency. Both must be in the same."
        )
        yield sheet.blocking_finding(Kind.CURRENCY, detail, {"currency": _code(in_header)})


def _currency_conflicts(
    sheet: Sheet, codes: set[str], rivals: list[int], titled: list[tuple[int, str, str]]
) -> Iterator[Finding]:
    """Yield a finding if a header, title, symbol or column contradicts the currency column."""
    layout = sheet.part.layout
    used = layout.positions["currency"]
    keep = "If that column is right, declare it as columns.currency instead."
    words = set(header_words(layout.header[layout.positions["face_value"]]))
    if words & _OF_CONVERTED_AMOUNTS and len(codes) > 1:
        detail = (
            f"{sheet.title('face_value')} may already be converted to one currency, while "
            f"{layout.title(used)} has {listed(sorted(codes))}. Declare that one currency. {keep}"
        )
        yield sheet.blocking_finding(Kind.CURRENCY, detail, {"currency": "ITS CODE"})
        return
    for line, text, currency in titled:
        if not _is_compatible(currency, codes):
            detail = (
                f"The text {text!r} puts the amounts in {currency}, but {layout.title(used)} has "
                f"{listed(sorted(codes))}. {keep}"
            )
            yield sheet.blocking_finding(Kind.CURRENCY, detail, {"currency": _code(currency)}, line)
            return
    amounts = sheet.text(layout.positions["face_value"])
    if pc.any(pc.match_substring_regex(amounts, r"[^-0-9.,() ]")).as_py():
        signs = split_number_and_unit(amounts)["currency"].to_pylist()
        for sign, code in set(zip(signs, sheet.rows["currency"].to_pylist(), strict=True)):
            if sign and code and not _is_compatible(sign, {code}):
                detail = (
                    f"Amounts are written in {sign} where {layout.title(used)} has {code}. {keep}"
                )
                yield sheet.blocking_finding(Kind.CURRENCY, detail, {"currency": _code(sign)})
                return
    for i in rivals:
        others = _distinct(pc.unique(sheet.text(i)).to_pylist())
        is_explained = set(header_words(layout.header[i])) & _OF_THE_HOLDER
        # A column with a single currency is taken to be the holder's base currency. iShares heads
        # that column Currency.
        is_holders = len(others) == 1 and (
            len(codes) > 1 or "market" in header_words(layout.header[used])
        )
        differs = pc.any(pc.not_equal(pc.utf8_upper(sheet.text(i)), sheet.rows["currency"])).as_py()
        if others and differs and not is_explained and not is_holders:
            detail = (
                f"{layout.title(used)} and {layout.title(i)} give different currencies. Declare "
                f"the one that {sheet.title('face_value')} is in."
            )
            yield sheet.blocking_finding(
                Kind.CURRENCY, detail, {"columns.currency": layout.label(i)}
            )
            return


def _blank_currencies(sheet: Sheet, codes: set[str]) -> Iterator[Finding]:
    rows = sheet.rows
    blank = rows.filter(pc.and_(rows["currency"].is_null(), rows["face_value"].is_valid()))
    if codes and len(blank):
        layout = sheet.part.layout
        detail = (
            f"{sheet.title('currency')} is empty on lines {listed(blank['line'].to_pylist())}, so "
            "those amounts are taken to be in the reporting currency. Fill it in, or declare the "
            "currency of such rows."
        )
        label = layout.label(layout.positions["currency"])
        settings = {"columns.currency": label, "currency": "ITS CODE"}
        yield Finding(Kind.CURRENCY, detail, blank["line"][0].as_py(), settings)


def _from_unread_columns(sheet: Sheet, rivals: list[int]) -> Iterator[Finding]:
    """Take the currency from unread columns if they name only one, or else yield a finding."""
    layout = sheet.part.layout
    by_column = {i: _distinct(pc.unique(sheet.text(i)).to_pylist()) for i in rivals}
    codes = set().union(*by_column.values())
    if len(codes) == 1:
        if sheet.rows["currency"].null_count == len(sheet.rows):
            sheet.fill("currency", codes.pop())
        return
    best = max(rivals, key=lambda i: (is_own_currency_label(layout.header[i]), len(by_column[i])))
    detail = (
        f"{layout.title(best)} holds currency codes ({listed(sorted(by_column[best]))}), and "
        f"{sheet.title('face_value')} may be in those. If the amounts are all in one currency, "
        'declare that instead, as in currency = "USD".'
    )
    yield sheet.blocking_finding(Kind.CURRENCY, detail, {"columns.currency": layout.label(best)})
