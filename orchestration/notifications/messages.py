"""Builds the body for each kind of webhook. Users' text cannot mention or link in a chat."""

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
"""A callback that receives the alert ids of each message that has been accepted."""

_LINKING = re.compile(r"(?<=@)|(?<=:)(?=//)|(?<=\w\.)(?=[^\W\d]{2})|(?<=\])(?=\()")
_LONGEST_LINE = 500


class Message(NamedTuple):
    """One POST."""

    body: Body
    alert_ids: list[str]


class Line(NamedTuple):
    """One line of a message. Its text is inert, and its link is built from the settings."""

    text: str
    link: str | None = None

    def joined(self, link_format: str = " {}") -> str:
        """Return the text, followed by any link in the given format."""
        return self.text + (link_format.format(self.link) if self.link else "")


def line_of(alert: Body) -> Line:
    """Return an alert's message, with its link to the report if it has one."""
    return Line(inert(alert["message"]), alert.get("link"))


class _Chat(NamedTuple):
    body: Callable[[list[Line]], Body]
    most_bytes: int
    """The largest body as JSON, which is safely below the service's limit."""


def _slack(lines: list[Line]) -> Body:
    text = "\n".join(line.joined() for line in lines)
    return {"text": html.escape(text, quote=False), "mrkdwn": False}


def _discord(lines: list[Line]) -> Body:
    # Angle brackets keep Discord from showing a preview of each link.
    content = "\n".join(
        Line(re.sub(r"[\\*_~`|<>#\[\]]", r"\\\g<0>", text), link).joined(" <{}>")
        for text, link in lines
    )
    return {"content": content, "allowed_mentions": {"parse": []}}


def _google_chat(lines: list[Line]) -> Body:
    # Google Chat has no escape for the angle brackets of its mentions and links.
    text = "\n".join(line.joined() for line in lines)
    return {"text": text.replace("<", "\u2039").replace(">", "\u203a")}


def _teams(lines: list[Line]) -> Body:
    texts = (line.joined(" [Open the report]({})") for line in lines)
    blocks = [{"type": "TextBlock", "text": text, "wrap": True} for text in texts]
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
"""The format for a Microsoft workflow, which may post to Teams or may read the JSON."""
_ADDRESSES = {
    "slack": r"hooks\.slack\.com/services/.*",
    "discord": r"(\w+\.)?discord(app)?\.com/api/(v\d+/)?webhooks/[^/]+/[^/]+/?",
    "google_chat": r"chat\.googleapis\.com/.*",
    "teams": r"[^/]+\.webhook\.office\.com/.*",
    WORKFLOW: r"[^/]+\.(logic\.azure|powerplatform)\.com/.*",
}


def format_of(url: str, setting: str) -> str:
    """Return the webhook's format. With the setting `auto`, it is inferred from the address."""
    if setting != "auto":
        return setting
    place = f"{urlsplit(url).hostname}{urlsplit(url).path}"
    return next((name for name, own in _ADDRESSES.items() if re.fullmatch(own, place)), "json")


def messages(alerts: list[Body], form: str, most_posts: float = math.inf) -> Iterator[Message]:
    """Yield one digest for each day for a chat, and otherwise one message for each alert.

    A workflow gets the alerts in batches if there are more of them than `most_posts`.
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
        body = alert | {"text": html.escape(Line(text, alert.get("link")).joined(), quote=False)}
        card = _teams([Line(inert(text), alert.get("link"))]) if form == WORKFLOW else {}
        yield Message(body | card, [alert["alert_id"]])


def title(date: str, count: int) -> str:
    """Return the heading of a day's digest."""
    return f"Tailwatch, {date}: {f'{count:,}' if count else 'no'} alert{'s' * (count != 1)}"


def _digest(date: str, alerts: list[Body], chat: _Chat) -> Message:
    lines = [line_of(alert) for alert in alerts]

    def body(shown: int) -> Body:
        rest = [f"And {len(lines) - shown:,} more, in the table alerts."] * (shown < len(lines))
        return chat.body([Line(title(date, len(lines))), *lines[:shown], *map(Line, rest)])

    shown = 0
    while shown < len(lines) and len(json.dumps(body(shown + 1))) <= chat.most_bytes:
        shown += 1
    return Message(body(shown), [alert["alert_id"] for alert in alerts])


def _pages(date: str, alerts: list[Body]) -> Iterator[Message]:
    """Yield cards that together show all of a day's alerts, with their JSON in `alerts`."""
    chat, heading = _CHATS["teams"], title(date, len(alerts))

    def body(some: list[Body]) -> Body:
        card = chat.body([Line(heading), *map(line_of, some)])
        return {"date": date, "kind": "batch", "text": heading, "alerts": some} | card

    pages: list[list[Body]] = []
    for alert in alerts:
        if not pages or len(json.dumps(body([*pages[-1], alert]))) > chat.most_bytes:
            pages.append([])
        pages[-1].append(alert)
    for page in pages:
        yield Message(body(page), [alert["alert_id"] for alert in page])


def inert(text: str) -> str:
    """Return the text on one line, with a zero-width space that breaks each mention or link."""
    return _LINKING.sub("\u200b", " ".join(text.split())[:_LONGEST_LINE])
