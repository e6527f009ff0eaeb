"""Connects to the mail server, and logs in by password or by OAuth 2."""

import os
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import requests

from orchestration.notifications.settings import Mail

_TIMEOUT_SECONDS = 20


class TokenError(Exception):
    """No access token was given. The message holds no secret."""


@contextmanager
def mail_server(home: Path, mail: Mail) -> Iterator[smtplib.SMTP]:
    """A connection that is ready for a message."""
    authority = home / Path(mail.ca_file).expanduser() if mail.ca_file else None
    context = ssl.create_default_context(cafile=authority)
    token = _access_token(mail) if mail.oauth_token_url else None
    with closing(
        smtplib.SMTP_SSL(mail.host, mail.port, timeout=_TIMEOUT_SECONDS, context=context)
        if mail.security == "tls"
        else smtplib.SMTP(mail.host, mail.port, timeout=_TIMEOUT_SECONDS)
    ) as server:
        if mail.security == "starttls":
            server.starttls(context=context)
        server.ehlo_or_helo_if_needed()
        if token:
            # A server that refuses the token sends a challenge, which takes an empty answer.
            offer = f"user={mail.user}\x01auth=Bearer {token}\x01\x01"
            server.auth("XOAUTH2", lambda challenge=None: offer if challenge is None else "")
        elif mail.user:
            server.login(mail.user, _secret(mail, "password"))
        yield server
        # The message has been accepted, whatever the server says now.
        with suppress(OSError):
            server.quit()


def _secret(mail: Mail, name: str) -> str:
    return str(getattr(mail, name) or os.environ.get(f"TAILWATCH_MAIL_{name.upper()}", ""))


def _access_token(mail: Mail) -> str:
    """By the refresh token if there is one, and else by the client's credentials (RFC 6749)."""
    refresh_token = _secret(mail, "oauth_refresh_token")
    form = {
        "grant_type": "refresh_token" if refresh_token else "client_credentials",
        "client_id": mail.oauth_client_id,
        "client_secret": _secret(mail, "oauth_client_secret"),
        "refresh_token": refresh_token,
        "scope": mail.oauth_scope,
    }
    given = {name: value for name, value in form.items() if value}
    try:
        reply = requests.post(
            mail.oauth_token_url, given, timeout=_TIMEOUT_SECONDS, allow_redirects=False
        )
    except requests.RequestException as error:
        cause = type(error).__name__
        raise TokenError(f"mail.oauth_token_url could not be reached ({cause})") from error
    answer = {}
    with suppress(ValueError, TypeError):
        answer = dict(reply.json())
    if token := answer.get("access_token"):
        return str(token)
    why = ": ".join(str(answer[name]) for name in ("error", "error_description") if name in answer)
    told = " ".join(f"status {reply.status_code} {why}".split())[:300]
    raise TokenError(f"mail.oauth_token_url gave no access token ({told})")
