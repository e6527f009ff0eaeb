"""What is posted to each kind of webhook. In a chat, users' text mentions and links nothing."""

import html
import json
import math
import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple
from urllib.parse import urlsplit

Body = dict[str, Any]
Arrived = Callable[[list[str]], object]
"""Is told the ids of the alerts in each message that has been accepted."""

_LINKING = re.compile(r"(?<=@)|(?<=:)(?=//)|(?<=\w\.)(?=[^\W\d]{2})|(?<=\])(?=\()")
_LONGEST_LINE = 500


class Message(NamedTuple):
    """One POST."""

    body: Body
    alert_ids: list[str]


class _Chat(NamedTuple):
    body: Callable[[list[str]], Body]
    most_bytes: int
    """Of the body as JSON, safely below the service's limit."""


def _slack(lines: list[str]) -> Body:
    return {"text": html.escape("\n".join(lines), quote=False), "mrkdwn": False}


def _discord(lines: list[str]) -> Body:
    content = re.sub(r"[\\*_~`|<>#\[\]]", r"\\\g<0>", "\n".join(lines))
    return {"content": content, "allowed_mentions": {"parse": []}}


def _google_chat(lines: list[str]) -> Body:
    # It has no escape for the brackets of its mentions and links.
    return {"text": "\n".join(lines).replace("<", "\u2039").replace(">", "\u203a")}


def _teams(lines: list[str]) -> Body:
    blocks = [{"type": "TextBlock", "text": line, "wrap": True} for line in lines]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": blocks}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


_CHATS = {
    "slack": _Chat(_slack, 4000),
    "discord": _Chat(_discord, 2000),
    "google_chat": _Chat(_google_chat, 4000),
    "teams": _Chat(_teams, 12_000),
}
WORKFLOW = "workflow"
"""An address of Microsoft's that may post to Teams, or be a flow that reads the JSON."""
_ADDRESSES = {
    "slack": r"hooks\.slack\.com/services/.*",
    "discord": r"(\w+\.)?discord(app)?\.com/api/(v\d+/)?webhooks/[^/]+/[^/]+/?",
    "google_chat": r"chat\.googleapis\.com/.*",
    "teams": r"[^/]+\.webhook\.office\.com/.*",
    WORKFLOW: r"[^/]+\.(logic\.azure|powerplatform)\.com/.*",
}


def format_of(url: str, setting: str) -> str:
    """The setting, or for `auto` what the address shows."""
    if setting != "auto":
        return setting
    place = f"{urlsplit(url).hostname}{urlsplit(url).path}"
    return next((name for name, own in _ADDRESSES.items() if re.fullmatch(own, place)), "json")


def messages(alerts: list[Body], form: str, most_posts: float = math.inf) -> Iterator[Message]:
    """For a chat, a digest of each day. For a program, each alert by itself.

    A workflow gets the alerts together if there are more of them than `most_posts`.
    """
    if form == WORKFLOW and len(alerts) > most_posts:
        for date, own in groupby(alerts, key=lambda alert: alert["date"]):
            yield from _pages(date, list(own))
        return
    if form in _CHATS:
        for date, own in groupby(alerts, key=lambda alert: alert["date"]):
            yield _digest(date, list(own), _CHATS[form])
        return
    for alert in alerts:
        text = f"Tailwatch, {alert['date']}: {alert['message']}"
        # Services that follow Slack show `text`, and would obey markup in an issuer's name.
        body = alert | {"text": html.escape(text, quote=False)}
        yield Message(
            body | (_teams([inert(text)]) if form == WORKFLOW else {}), [alert["alert_id"]]
        )


def title(date: str, count: int) -> str:
    """The heading of a day's digest."""
    return f"Tailwatch, {date}: {f'{count:,}' if count else 'no'} alert{'s' * (count != 1)}"


def _digest(date: str, alerts: list[Body], chat: _Chat) -> Message:
    lines = [inert(alert["message"]) for alert in alerts]

    def body(shown: int) -> Body:
        rest = [f"And {len(lines) - shown:,} more, in the table alerts."] * (shown < len(lines))
        return chat.body([title(date, len(lines)), *lines[:shown], *rest])

    shown = 0
    while shown < len(lines) and len(json.dumps(body(shown + 1))) <= chat.most_bytes:
        shown += 1
    return Message(body(shown), [alert["alert_id"] for alert in alerts])


def _pages(date: str, alerts: list[Body]) -> Iterator[Message]:
    """Cards that show every alert of a day, each with its alerts' JSON as the list `alerts`."""
    chat, heading = _CHATS["teams"], title(date, len(alerts))

    def body(some: list[Body]) -> Body:
        card = chat.body([heading, *(inert(alert["message"]) for alert in some)])
        return {"date": date, "kind": "batch", "text": heading, "alerts": some} | card

    pages: list[list[Body]] = []
    for alert in alerts:
        if not pages or len(json.dumps(body([*pages[-1], alert]))) > chat.most_bytes:
            pages.append([])
        pages[-1].append(alert)
    for page in pages:
        yield Message(body(page), [alert["alert_id"] for alert in page])


def inert(text: str) -> str:
    """On one line, with a space of no width wherever a service would see a mention or a link."""
    return _LINKING.sub("\u200b", " ".join(text.split())[:_LONGEST_LINE])
