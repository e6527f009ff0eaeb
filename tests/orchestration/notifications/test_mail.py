import base64
import datetime as dt
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from orchestration.notifications import mail as mail_module
from orchestration.notifications.delivery import deliver
from orchestration.notifications.notices import Kind, notice, queue_notice
from orchestration.settings import load_settings
from tests.mailbox import Mailbox
from tests.market import CRASH
from tests.product import tailwatch
from warehouse.write.outbox import Channel

RISK, CFO = "risk@example.com", "cfo@example.com"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(mail_module, "_PAUSES_SECONDS", (0, 0))


@pytest.fixture
def send_day(tmp_path, mailbox):
    """Tries to deliver one day's report to two addresses."""
    day = dt.date(2024, 11, 14)
    queue_notice(tmp_path, notice(Kind.REPORT, day, "", day), [Channel.MAIL])
    (tmp_path / "reports").mkdir()
    (tmp_path / f"reports/{day}.html").write_text("The report.")
    two = mailbox.settings().replace('"risk@example.com"', f'"{RISK}", "{CFO}"')
    (tmp_path / "tailwatch.toml").write_text(two)
    return lambda: deliver(tmp_path, load_settings(tmp_path), Channel.MAIL)


@pytest.mark.parametrize("status", [550, 552, 554])
def test_a_refused_attachment_does_not_lose_the_mail(send_day, mailbox, status):
    mailbox.replies = [status]
    assert send_day() == (1, None)
    assert list(mailbox.received[0].iter_attachments()) == []
    assert "would not take the report" in mailbox.texts()[0]


def test_a_temporary_refusal_is_tried_again_and_its_reply_is_shown(send_day, mailbox):
    mailbox.replies = [451, 421, 452, 451, 451]
    assert send_day() == (0, "the mail server answered with status 452: No")
    assert [send_day(), send_day()] == [(1, None), (0, None)]
    assert [len(list(mail.iter_attachments())) for mail in mailbox.received] == [1]


def test_an_address_that_is_put_off_gets_its_mail_later_and_the_other_only_once(send_day, mailbox):
    mailbox.refusals = {CFO: [450] * 4}
    assert send_day() == (0, f"the mail server refused {CFO} (status 450: Not for this address)")
    assert [send_day(), send_day()] == [(1, None), (0, None)]
    assert mailbox.recipients == [[RISK], [CFO]]


def test_an_unknown_address_is_named_and_holds_up_nobody(send_day, mailbox):
    mailbox.refusals = {CFO: [553]}
    assert send_day() == (1, f"the mail server refused {CFO} (status 553: Not for this address)")
    assert mailbox.recipients == [[RISK]]


@pytest.mark.slow
def test_a_day_is_one_mail_with_its_alerts_and_report_whatever_the_webhook_does(
    crashed, mailbox, receiver
):
    settings = (crashed.home / "tailwatch.toml").read_text().replace("enabled = false", "")
    crashed.configure(settings + mailbox.settings())
    mailbox.replies = [451] * 3
    assert "status 451" in crashed("run").err
    alerts = crashed.query("FROM alerts WHERE date = ?", CRASH)
    assert len(receiver.received) == len(alerts) == crashed.status()["alerts_pending"]
    assert ["Mailed to risk@" in crashed("run").err for _ in range(2)] == [True, False]
    (mail,), (text,) = mailbox.received, mailbox.texts()
    assert mail["Subject"] == f"Tailwatch, {CRASH}: {len(alerts)} alerts"
    assert [line for line in alerts["message"] if line not in text] == []
    (report,) = mail.iter_attachments()
    assert report.get_payload(decode=True) == (crashed.home / "reports/latest.html").read_bytes()
    assert (len(receiver.received), crashed.status()["alerts_pending"]) == (len(alerts), 0)


def test_a_mailed_alert_links_to_its_issuer(tmp_path):
    alert = notice(Kind.TEST, dt.date(2024, 11, 14), "ACME joined.", "") | {"issuer_id": "ACME"}
    queue_notice(tmp_path, alert, [Channel.MAIL])
    with Mailbox.serving() as box:
        address = '[reports]\naddress = "https://risk.example.com/{date}.html"\n'
        (tmp_path / "tailwatch.toml").write_text(address + box.settings())
        assert deliver(tmp_path, load_settings(tmp_path), Channel.MAIL) == (1, None)
    assert "https://risk.example.com/2024-11-14.html#issuer=ACME" in box.texts()[0].split()


def test_a_report_is_mailed_once_it_is_there_and_named_if_it_is_too_large(tmp_path):
    day = dt.date(2024, 11, 14)
    queue_notice(tmp_path, notice(Kind.REPORT, day, "", day), [Channel.MAIL])
    with Mailbox.serving(data_size_limit=5000) as box:
        (tmp_path / "tailwatch.toml").write_text(box.settings())
        settings = load_settings(tmp_path)
        assert deliver(tmp_path, settings, Channel.MAIL) == (0, None)
        (tmp_path / "reports").mkdir()
        (tmp_path / f"reports/{day}.html").write_text("x" * 9000)
        assert deliver(tmp_path, settings, Channel.MAIL) == (1, None)
    assert box.received[0]["Subject"] == f"Tailwatch, {day}: no alerts"
    assert f"reports/{day}.html" in box.texts()[0]


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_it_logs_in_only_to_a_server_that_it_trusts(tmp_path, monkeypatch, security):
    def send(settings, password):
        text = f'{box.settings(security)}user = "me"\n{settings}'
        (tmp_path / "tailwatch.toml").write_text(text)
        monkeypatch.setenv("TAILWATCH_MAIL_PASSWORD", password)
        return tailwatch("try-alerts", "--home", tmp_path)

    def authenticate(*arguments):
        offered.append(arguments[-1].password)
        return AuthResult(success=offered[-1] == b"secret", handled=False)

    authority, context, offered = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    tls = {"tls_context" if security == "starttls" else "ssl_context": context}
    with Mailbox.serving(
        **tls, authenticator=authenticate, auth_required=True, auth_require_tls=False
    ) as box:
        assert ("certificate verify failed" in send("", "secret").err, offered) == (True, [])
        refused = send('ca_file = "ca.pem"', "guess")
        assert ("its password" in refused.err, "guess" in refused.err) == (True, False)
        assert send('ca_file = "ca.pem"', "secret").code == 0
    assert [text.strip() for text in box.texts()] == ["This is a test. Alerts will arrive here."]


@pytest.mark.parametrize("refresh_token", ["", "long-lived"])
def test_it_logs_in_by_oauth_2(tmp_path, monkeypatch, refresh_token):
    class Tokens(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            asked.append(form := dict(parse_qsl(body)))
            token = {"secret": "good", "revoked": "bad"}.get(form["client_secret"])
            self.send_response(200 if token else 401)
            self.end_headers()
            answer = {"access_token": token} if token else {"error": "invalid_client"}
            self.wfile.write(json.dumps(answer).encode())

    class OAuthMailbox(Mailbox):
        async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
            if base64.b64decode(arguments[1]) == b"user=me\x01auth=Bearer good\x01\x01":
                return AuthResult(success=True)
            await server.challenge_auth('{"status":"401"}')
            return AuthResult(success=False, handled=False)

    def send(secret):
        monkeypatch.setenv("TAILWATCH_MAIL_OAUTH_CLIENT_SECRET", secret)
        return tailwatch("try-alerts", "--home", tmp_path)

    authority, context, asked = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with (
        HTTPServer(("127.0.0.1", 0), Tokens) as tokens,
        OAuthMailbox.serving(tls_context=context, auth_required=True) as box,
    ):
        tokens.socket = context.wrap_socket(tokens.socket, server_side=True)
        threading.Thread(target=tokens.serve_forever, args=[0.02], daemon=True).start()
        (tmp_path / "tailwatch.toml").write_text(
            f'{box.settings("starttls")}user = "me"\nca_file = "ca.pem"\noauth_client_id = "app"\n'
            f'oauth_token_url = "https://127.0.0.1:{tokens.server_port}/token"\n'
            f'oauth_scope = "mail"\noauth_refresh_token = "{refresh_token}"\n'
        )
        wrong, revoked, right = map(send, ("guess", "revoked", "secret"))
        tokens.shutdown()
    assert ("status 401 invalid_client" in wrong.err, "guess" in wrong.err) == (True, False)
    assert "refused mail.user or its access token (status 535" in revoked.err
    assert (right.code, len(box.received)) == (0, 1)
    grant = {"grant_type": "refresh_token", "refresh_token": refresh_token}
    assert asked[-1] == {"client_id": "app", "client_secret": "secret", "scope": "mail"} | (
        grant if refresh_token else {"grant_type": "client_credentials"}
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('to = ["a@example.com"]', "needs a host"),
        ('sender = "a@example.com\\nBcc: b@example.com"', "bare address"),
        ('user = "me"\nsecurity = "none"', "password is only sent"),
        ('oauth_token_url = "https://example.com"', "needs a user and an oauth_client_id"),
        ('user = "me"\noauth_client_id = "a"\noauth_token_url = "http://example.com"', "https://"),
    ],
)
def test_mistakes_in_the_settings(tmp_path, settings, message):
    (tmp_path / "tailwatch.toml").write_text(f"[mail]\n{settings}")
    finished = tailwatch("try-alerts", "--home", tmp_path)
    assert (finished.code, message in finished.err) == (2, True), finished.err
