"""Mails each day's alerts as one message of plain text, with the day's report attached."""

import hashlib
import smtplib
import time
from contextlib import suppress
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path

from orchestration.notifications.mail_login import TokenError, mail_server
from orchestration.notifications.messages import Arrived, line_of, title
from orchestration.notifications.notices import Kind, report_of
from orchestration.notifications.settings import Mail
from warehouse.write.outbox import Alert, Channel, delivered, note_delivery

_MAY_BE_TOO_LARGE = (550, 552, 554)
_PAUSES_SECONDS = (2, 10)
"""The waits before each retry of a message that the server refused temporarily."""
_Reply = tuple[int, bytes | str]
_SUBJECTS = {
    Kind.FAILURE: "a run has failed",
    Kind.LATE: "the day is not published",
    Kind.CALENDAR: "a calendar is running out",
    Kind.TEST: "a test",
}


def mail_alerts(
    home: Path, mail: Mail, alerts: list[Alert], arrived: Arrived, seconds: float
) -> str | None:
    """Mail the alerts for about `seconds` at most, and return the reason for any failure."""
    deadline, failure = time.monotonic() + seconds, None
    by_mail: dict[tuple[str, str], list[Alert]] = {}
    for alert in alerts:
        by_mail.setdefault((alert["date"], _SUBJECTS.get(alert["kind"], "")), []).append(alert)
    for own in by_mail.values():
        try:
            refused = _send_to_everyone(home, mail, own, deadline)
        except smtplib.SMTPAuthenticationError as error:
            proof = "access token" if mail.oauth_token_url else "password"
            reply = _quoted((error.smtp_code, error.smtp_error))
            return f"the mail server refused mail.user or its {proof} ({reply})"
        except smtplib.SMTPResponseException as error:
            failure = (
                f"the mail server answered with {_quoted((error.smtp_code, error.smtp_error))}"
            )
            # One message that the server rejects must not hold up the others.
            if not isinstance(error, smtplib.SMTPDataError | smtplib.SMTPSenderRefused):
                return failure
        except TokenError as error:
            return str(error)
        except (OSError, UnicodeError) as error:
            cause = error if isinstance(error, OSError) else "a name or the password is not ASCII"
            return f"the mail could not be sent through {mail.host} ({cause})"
        else:
            if refused.keys() != set(mail.to) and not any(map(_is_temporary, refused.values())):
                arrived([alert["alert_id"] for alert in own])
            if refused:
                replies = (f"{address} ({_quoted(reply)})" for address, reply in refused.items())
                failure = f"the mail server refused {', '.join(replies)}"
        if time.monotonic() > deadline:
            break
    return failure


def _send_to_everyone(
    home: Path, mail: Mail, alerts: list[Alert], deadline: float
) -> dict[str, _Reply]:
    """Send one message, retry temporary refusals, and return the refused addresses.

    If only some addresses accept it, those are recorded so that a retry does not mail them twice.
    """
    receipts = {address: f"{_digest(alerts)}/{address}" for address in mail.to}
    known, refused = delivered(home, Channel.MAIL), dict[str, _Reply]()
    waiting = [address for address in receipts if receipts[address] not in known]
    for pause in (*_PAUSES_SECONDS, None):
        may_retry = pause is not None and time.monotonic() + pause < deadline
        try:
            replies = _send(home, mail, alerts, waiting) if waiting else {}
        except smtplib.SMTPResponseException as error:
            if not (may_retry and _is_temporary((error.smtp_code, ""))):
                raise
        else:
            refused = {name: reply for name, reply in refused.items() if name not in waiting}
            refused |= replies
            accepted = [receipts[address] for address in waiting if address not in replies]
            waiting = [address for address, reply in replies.items() if _is_temporary(reply)]
            if waiting and accepted:
                with suppress(OSError):
                    note_delivery(home, Channel.MAIL, *accepted)
            if not (waiting and may_retry):
                break
        time.sleep(pause or 0)
    return refused


def _send(home: Path, mail: Mail, alerts: list[Alert], to: list[str]) -> dict[str, _Reply]:
    """Send one message, without the report if the server will not take that."""
    if not any(alert["kind"] == Kind.REPORT for alert in alerts):
        return _submit(home, mail, _message(mail, alerts), to)
    report, message = report_of(home, alerts[0]), _message(mail, alerts, "The report is attached.")
    message.add_attachment(report.read_bytes(), "text", "html", filename=f"tailwatch-{report.name}")
    try:
        refused = _submit(home, mail, message, to)
    except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
        if error.smtp_code not in _MAY_BE_TOO_LARGE:
            raise
        refused = dict.fromkeys(to, (error.smtp_code, error.smtp_error))
    # A server may also judge the announced size for each address.
    if again := [address for address, (code, _) in refused.items() if code in _MAY_BE_TOO_LARGE]:
        where = f"The mail server would not take the report. It is {report}."
        others = {address: reply for address, reply in refused.items() if address not in again}
        return others | _submit(home, mail, _message(mail, alerts, where), again)
    return refused


def _submit(home: Path, mail: Mail, message: EmailMessage, to: list[str]) -> dict[str, _Reply]:
    try:
        with mail_server(home, mail) as server:
            return dict(server.send_message(message, to_addrs=to))
    except smtplib.SMTPRecipientsRefused as error:
        # After a 421 the server has hung up, and the addresses that it had accepted got nothing.
        last = list(error.recipients.values())[-1]
        return {address: error.recipients.get(address, last) for address in to}


def _is_temporary(reply: _Reply) -> bool:
    return 400 <= reply[0] < 500


def _quoted(reply: _Reply) -> str:
    code, text = reply
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return " ".join(f"status {code}: {words}".split())[:300]


def _digest(alerts: list[Alert]) -> str:
    ids = sorted(alert["alert_id"] for alert in alerts)
    return hashlib.sha256(repr(ids).encode()).hexdigest()[:32]


def _message(mail: Mail, alerts: list[Alert], *closing_lines: str) -> EmailMessage:
    lines = [line_of(alert).joined("\n{}") for alert in alerts if alert["kind"] != Kind.REPORT]
    date, fault = alerts[0]["date"], _SUBJECTS.get(alerts[0]["kind"])
    message = EmailMessage()
    message["Subject"] = f"Tailwatch, {date}: {fault}" if fault else title(date, len(lines))
    message["From"], message["To"] = mail.sender, ", ".join(mail.to)
    message["Date"], message["Auto-Submitted"] = formatdate(usegmt=True), "auto-generated"
    # A message that is sent twice has one id, by which a mailbox can drop the repeat.
    message["Message-ID"] = f"<{_digest(alerts)}@{mail.sender.partition('@')[2]}>"
    message.set_content("\n\n".join([*lines, *closing_lines]), cte="quoted-printable")
    return message
