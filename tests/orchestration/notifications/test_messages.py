"""Stand-ins that refuse, or drop, what each chat service's documents say that it does."""

import json
import re
import time
from types import SimpleNamespace
from urllib.parse import unquote

import pytest

from orchestration.links import with_link
from orchestration.notifications import webhook
from orchestration.notifications.messages import format_of, messages
from orchestration.notifications.settings import Webhook
from tests.product import tailwatch

HOSTILE = "@everyone <!channel> <users/all> <@1> [pay](https://evil.example) www.evil.example\n# Hi"


def alerts(count, date="2024-11-14"):
    text = "{} {} joined the watchlist at a PD of 12.5%"
    return [
        {"alert_id": f"{date}-{i}", "date": date, "message": text.format(HOSTILE, i)}
        for i in range(count)
    ]


def shown_by_discord(body):
    assert 0 < len(body["content"]) <= 2000
    assert body["allowed_mentions"] == {"parse": []}
    return body["content"].replace("\\<", "")


def shown_by_google_chat(body):
    assert set(body) == {"text"}
    assert len(body["text"].encode()) <= 32_000
    return body["text"]


def shown_by_teams(body):
    assert body["type"] == "message"
    assert len(json.dumps(body).encode("utf-16")) <= 28_000
    (attachment,) = body["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    # A card shows no HTML, and mentions only those among its entities.
    assert set(attachment["content"]) == {"type", "version", "body"}
    return "\n".join(block["text"] for block in attachment["content"]["body"]).replace("<", "")


SERVICES = {
    "https://hooks.slack.com/services/T0/B0/x": lambda body: body["text"],
    "https://discord.com/api/webhooks/1/x": shown_by_discord,
    "https://chat.googleapis.com/v1/spaces/A/messages?key=k&token=t": shown_by_google_chat,
    "https://firm.webhook.office.com/webhookb2/x": shown_by_teams,
}


@pytest.mark.parametrize("url", SERVICES)
def test_a_chat_gets_one_digest_a_day_that_mentions_and_links_nothing(url):
    few, many = messages(alerts(2) + alerts(300, "2024-11-15"), format_of(url, "auto"))
    assert (len(few.alert_ids), len(many.alert_ids)) == (2, 300)
    assert SERVICES[url](few.body).count("a PD of 12.5%") == 2
    _, *lines, rest = (text := SERVICES[url](many.body)).splitlines()
    assert rest.startswith(f"And {300 - len(lines)} more")
    assert [mark for mark in ("@e", "<", "://", "](", "evil.example") if mark in text] == []


def test_other_receivers_get_each_alert_and_a_workflow_gets_a_card_as_well():
    (alert,) = alerts(1)
    (plain,), (flow,) = (
        messages([alert], format_of(url, "auto"))
        for url in ("https://discord.com.example.com/x", "https://a.b.api.powerplatform.com:443/x")
    )
    assert set(plain.body) == {*alert, "text"}
    assert plain.body.items() < flow.body.items()
    assert "joined the watchlist" in shown_by_teams(flow.body)


@pytest.mark.parametrize("bursts", [[20], [15, 15], [120], [3000], [1] * 45])
def test_a_workflow_that_shows_25_posts_in_five_minutes_shows_every_alert(
    tmp_path, monkeypatch, bursts
):
    def post(_session, _url, message):
        if sum(at > now[0] - 300 for at, _ in shown) < 25:
            shown.append((now[0], shown_by_teams(message.body)))
        return 202, None

    now, shown, arrived, sent = [1e9], [], [], []
    clock = SimpleNamespace(time=lambda: now[0], monotonic=lambda: now[0])
    clock.sleep = lambda seconds: now.append(now.pop() + seconds)
    monkeypatch.setattr(webhook, "time", clock)
    monkeypatch.setattr(webhook, "_post", post)
    settings = Webhook(url="https://a.b.api.powerplatform.com/x")
    for count in bursts:
        sent += alerts(len(sent) + count)[len(sent) :]
        while pending := sent[len(arrived) :]:
            if webhook.post_alerts(tmp_path, settings, pending, arrived.extend, 10):
                clock.sleep(300)
    assert arrived == [alert["alert_id"] for alert in sent]
    numbers = re.findall(r"(\d+) joined", " ".join(text for _, text in shown))
    assert numbers == [str(i) for i in range(len(sent))]


def test_retry_after_is_waited_out_or_else_remembered(tmp_path, receiver, monkeypatch):
    def post():
        settings, arrived = Webhook(url=receiver.url, format="discord"), []
        failure = webhook.post_alerts(tmp_path, settings, alerts(3), arrived.extend, 600)
        return len(arrived), failure

    waits = []
    monkeypatch.setattr(webhook.time, "sleep", waits.append)
    receiver.replies, receiver.retry_after = [429], "7"
    assert post() == (3, None)
    assert (7 in waits, len(receiver.received)) == (True, 1)
    receiver.replies, receiver.retry_after = [429], "900"
    assert "429" in post()[1]
    assert "more seconds" in post()[1]
    later = time.time() + 901
    monkeypatch.setattr(webhook.time, "time", lambda: later)
    assert post() == (3, None)


def test_one_command_sends_a_test_message(tmp_path, receiver):
    assert "webhook.url" in tailwatch("try-alerts", "--home", tmp_path).err
    (tmp_path / "tailwatch.toml").write_text(receiver.settings + 'format = "teams"')
    receiver.replies = [400]
    refused, accepted = (tailwatch("try-alerts", "--home", tmp_path) for _ in range(2))
    assert (refused.code, "status 400" in refused.err, accepted.code) == (2, True, 0)
    assert "secret-token" not in refused.err + accepted.out
    assert "This is a test" in shown_by_teams(receiver.received[0])


@pytest.mark.parametrize("url", [*SERVICES, "https://a.logic.azure.com/x", "https://example.com/x"])
def test_an_alert_links_to_its_issuer_and_a_hostile_id_stays_inside_the_link(url):
    issuer = "a_b) <@everyone> https://evil.example."
    (alert,) = alerts(1)
    linked = with_link(alert | {"issuer_id": issuer, "sector": "Oil"}, "https://r.example/{date}")
    address, _, fragment = linked["link"].partition("#issuer=")
    assert (address, unquote(fragment)) == (f"https://r.example/{alert['date']}", issuer)
    assert re.fullmatch(r"[A-Za-z0-9%-]+", fragment)
    (message,) = messages([linked], format_of(url, "auto"))
    shown = {key: value for key, value in message.body.items() if key != "link"}
    assert linked["link"] in json.dumps(shown)


def test_a_sectors_alert_links_to_its_members_and_nothing_links_without_an_address():
    alert = alerts(1)[0] | {"issuer_id": None, "sector": "Oil & Gas"}
    assert with_link(alert, "https://r.example/")["link"].endswith("/#sector=Oil%20%26%20Gas")
    assert with_link(alert, "") == alert
