"""Summarizes a day in a few sentences, for the portfolio and for the market."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from orchestration.links import issuer_fragment, sector_fragment
from orchestration.output.terminal import percent
from orchestration.reporting.book import PART_TITLES, main_cause, money
from orchestration.reporting.urgency import has_crashed
from orchestration.reporting.words import LEVELS, called, counted, long_date, sector_title
from warehouse.read.book import BookReader
from warehouse.registry.inputs import NO_SECTOR
from warehouse.store.execution import Record

Story = Iterator[tuple[str, str]]
"""Headings, each with its text. Text is escaped on the page unless it is `Markup`."""

_NAMED = 4


def issuer_link(issuer: Record) -> Markup:
    """Return an issuer's name as a link to its memo."""
    if not issuer["issuer_id"]:
        return Markup.escape(called(issuer))
    return Markup('<a href="{}">{}</a>').format(
        issuer_fragment(issuer["issuer_id"]), called(issuer)
    )


def _sector_link(sector: Record) -> Markup:
    name = sector["sector"]
    return Markup('<a href="{}">{}</a>').format(sector_fragment(name), sector_title(name))


def _listed(parts: Sequence[str]) -> Markup:
    shown = [*parts[:_NAMED], f"{len(parts) - _NAMED:,} more"] if parts[_NAMED:] else parts
    return Markup(" and ").join(filter(None, [Markup(", ").join(shown[:-1]), shown[-1]]))


def _describe_move(issuer: Record) -> Markup:
    move = f" from {percent(issuer['previous_pd'])} to {percent(issuer['pd'])}"
    price = issuer["price_change"]
    return issuer_link(issuer) + move + ("" if price is None else f" (share price {price:+z.0%})")


def book_story(read: BookReader, calls: list[Record], sectors: list[Record]) -> Story:
    """Say what has changed in the portfolio since the earlier day."""
    if read.since:
        yield "Allowance", _describe_allowance(read.movement())
        if crashed := [_describe_move(one) for one in calls if has_crashed(one)]:
            yield "Share crashes", "The PD rose for " + _listed(crashed) + "."
        yield "Stages", _describe_stages(read, calls)
    held = {one["sector"] or NO_SECTOR for one in read.held_issuers}
    if own := [one for one in sectors if one["sector"] in held and one["alert"]]:
        yield "Sectors you hold", _describe_sectors(own)


def _describe_allowance(movement: Record) -> str:
    change = movement["ecl"] - movement["previous_ecl"]
    if money(change) == "0":
        return f"The allowance is unchanged at {money(movement['ecl'])}."
    cause = main_cause(movement)
    return (
        f"It {'rose' if change > 0 else 'fell'} by {money(abs(change))} to "
        f"{money(movement['ecl'])}. The largest part, {money(movement[cause], signed=True)}, is "
        f"under \u201c{PART_TITLES[cause]}\u201d."
    )


def _describe_stages(read: BookReader, calls: list[Record]) -> str:
    sentences = [
        _listed(names) + f" moved to stage {stage}."
        for stage in (3, 2)
        if (names := [issuer_link(one) for one in calls if one["new_stage"] == stage])
    ]
    if improved := sum(
        move["positions"]
        for move in read.movement_by_stage()
        if move["stage"] and move["stage"] < (move["previous_stage"] or 0)
    ):
        sentences.append(Markup.escape(f"{counted(improved, 'position')} moved to a better stage."))
    return Markup(" ").join(sentences) or "No position changed its stage."


def market_story(
    issuers: list[Record], rises: list[Record], sectors: list[Record], defaults: list[Record]
) -> Story:
    """Say what has changed among all the listed issuers and their sectors."""
    if any(sector["alert"] for sector in sectors):
        yield "Sectors", _describe_sectors(sectors)
    if defaults:
        parts = [
            issuer_link(one)
            + f" defaulted on {long_date(one['default_date'])} (last PD {percent(one['pd'])})"
            for one in defaults
        ]
        yield "Defaults", _listed(parts) + "."
    if rises:
        parts = [_describe_move(one) for one in rises[:3]]
        yield "Largest rises", "The PD rose for " + _listed(parts) + "."
    if issuers:
        yield "Watchlist", _describe_watchlist(issuers)


def _describe_sectors(sectors: list[Record]) -> Markup:
    """Name the sectors at each level, or say that there are none, so that no level is left open."""
    sentences: list[str] = []
    empty: list[str] = []
    for level, words in reversed(LEVELS.items()):
        if own := [one for one in sectors if one["alert"] == level]:
            names = [
                _sector_link(one)
                + f" (which was {LEVELS.get(one['previous_alert'], 'normal')})"
                * (one["previous_alert"] not in (None, level))
                for one in own
            ]
            verb = "are" if own[1:] or own[0]["sector"] == NO_SECTOR else "is"
            sentences.append(_listed(names) + f" {verb} {words}.")
        else:
            empty.insert(0, words)
    if empty:
        levels = " or ".join(filter(None, [", ".join(empty[:-1]), empty[-1]]))
        sentences.append(Markup.escape(f"None is {levels}."))
    if calmed := [
        _sector_link(one)
        for one in sectors
        if one["alert"] == "normal" and one["previous_alert"] in LEVELS
    ]:
        sentences.append(_listed(calmed) + " returned to normal.")
    return Markup(" ").join(sentences)


def _describe_watchlist(issuers: list[Record]) -> Markup:
    watched = [issuer for issuer in issuers if issuer["reason"]]
    text = Markup.escape(
        f"It has {len(watched):,} of the {counted(len(issuers), 'issuer')} with share prices."
    )
    if by_pd := sorted(watched, key=lambda one: -one["pd"]):
        riskiest = [issuer_link(one) + f" ({percent(one['pd'])})" for one in by_pd[:3]]
        text += " The riskiest: " + _listed(riskiest) + "."
    if joined := [issuer_link(issuer) for issuer in watched if issuer["is_new"]]:
        text += " " + _listed(joined) + " joined it."
    return text
