import datetime as dt
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from orchestration.notifications.delivery import deliver
from orchestration.notifications.notices import Kind, notice, queue_notice
from orchestration.settings import load_settings
from tests.mailbox import Mailbox
from tests.market import CRASH
from tests.product import tailwatch
from warehouse.write.outbox import Channel


@pytest.mark.slow
def test_a_day_is_one_mail_with_its_alerts_and_report_whatever_the_webhook_does(
    crashed, mailbox, receiver
):
    settings = (crashed.home / "tailwatch.toml").read_text().replace("enabled = false", "")
    crashed.configure(settings + mailbox.settings())
    mailbox.replies = [451]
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


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('to = ["a@example.com"]', "needs a host"),
        ('sender = "a@example.com\\nBcc: b@example.com"', "bare address"),
        ('user = "me"\nsecurity = "none"', "password is only sent"),
    ],
)
def test_mistakes_in_the_settings(tmp_path, settings, message):
    (tmp_path / "tailwatch.toml").write_text(f"[mail]\n{settings}")
    finished = tailwatch("try-alerts", "--home", tmp_path)
    assert (finished.code, message in finished.err) == (2, True), finished.err
