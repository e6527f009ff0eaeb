"""Mails each day's alerts as one message of plain text, with the day's report attached."""

import hashlib
import os
import smtplib
import ssl
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path

from orchestration.notifications.messages import Arrived, inert, title
from orchestration.notifications.notices import Kind, report_of
from orchestration.notifications.settings import Mail
from warehouse.write.outbox import Alert

_PASSWORD = "TAILWATCH_MAIL_PASSWORD"
_TIMEOUT_SECONDS = 20
_TOO_LARGE = 552
_SUBJECTS = {
    Kind.FAILURE: "a run has failed",
    Kind.LATE: "the day is not published",
    Kind.CALENDAR: "a calendar is running out",
    Kind.TEST: "a test",
}


def mail_alerts(
    home: Path, mail: Mail, alerts: list[Alert], arrived: Arrived, seconds: float
) -> str | None:
    """Mail them, for about `seconds` at most. Returns any failure."""
    deadline, failure = time.monotonic() + seconds, None
    by_mail: dict[tuple[str, str], list[Alert]] = {}
    for alert in alerts:
        by_mail.setdefault((alert["date"], _SUBJECTS.get(alert["kind"], "")), []).append(alert)
    for own in by_mail.values():
        try:
            with _server(home, mail) as server:
                refused = _send(server, home, mail, own)
        except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
            # One message that the server rejects must not hold up the others.
            failure = f"the mail server answered with status {error.smtp_code}"
        except smtplib.SMTPAuthenticationError:
            return "the mail server refused mail.user or its password"
        except smtplib.SMTPRecipientsRefused:
            return "the mail server refused every address of mail.to"
        except (OSError, UnicodeError) as error:
            cause = error if isinstance(error, OSError) else "a name or the password is not ASCII"
            return f"the mail could not be sent through {mail.host} ({cause})"
        else:
            arrived([alert["alert_id"] for alert in own])
            if refused:
                failure = f"the mail server refused {', '.join(refused)}"
        if time.monotonic() > deadline:
            break
    return failure


@contextmanager
def _server(home: Path, mail: Mail) -> Iterator[smtplib.SMTP]:
    authority = home / Path(mail.ca_file).expanduser() if mail.ca_file else None
    context = ssl.create_default_context(cafile=authority)
    with closing(
        smtplib.SMTP_SSL(mail.host, mail.port, timeout=_TIMEOUT_SECONDS, context=context)
        if mail.security == "tls"
        else smtplib.SMTP(mail.host, mail.port, timeout=_TIMEOUT_SECONDS)
    ) as server:
        if mail.security == "starttls":
            server.starttls(context=context)
        if mail.user:
            server.login(mail.user, mail.password or os.environ.get(_PASSWORD, ""))
        server.ehlo_or_helo_if_needed()
        yield server
        # The message has been accepted, whatever the server says now.
        with suppress(OSError):
            server.quit()


def _send(server: smtplib.SMTP, home: Path, mail: Mail, alerts: list[Alert]) -> list[str]:
    """Returns the addresses that were refused, if only some were."""
    if not any(alert["kind"] == Kind.REPORT for alert in alerts):
        return list(server.send_message(_message(mail, alerts)))
    report, message = report_of(home, alerts[0]), _message(mail, alerts, "The report is attached.")
    message.add_attachment(report.read_bytes(), "text", "html", filename=f"tailwatch-{report.name}")
    try:
        return list(server.send_message(message))
    except smtplib.SMTPResponseException as error:
        if error.smtp_code != _TOO_LARGE:
            raise
    where = f"The mail server would not take the report. It is {report}."
    return list(server.send_message(_message(mail, alerts, where)))


def _message(mail: Mail, alerts: list[Alert], *last_words: str) -> EmailMessage:
    lines = [inert(alert["message"]) for alert in alerts if alert["kind"] != Kind.REPORT]
    date, fault = alerts[0]["date"], _SUBJECTS.get(alerts[0]["kind"])
    # A message that is sent twice has one id, by which a mailbox can drop the repeat.
    digest = hashlib.sha256(repr(sorted(alert["alert_id"] for alert in alerts)).encode())
    message = EmailMessage()
    message["Subject"] = f"Tailwatch, {date}: {fault}" if fault else title(date, len(lines))
    message["From"], message["To"] = mail.sender, ", ".join(mail.to)
    message["Date"], message["Auto-Submitted"] = formatdate(usegmt=True), "auto-generated"
    message["Message-ID"] = f"<{digest.hexdigest()[:32]}@{mail.sender.partition('@')[2]}>"
    message.set_content("\n\n".join([*lines, *last_words]), cte="quoted-printable")
    return message
