"""The settings of the webhook and the mail."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assets.engine.section import Section
from orchestration.setting_types import PLAIN_TEXT, WebAddress


def _mailbox(address: str) -> str:
    if address and not re.fullmatch(r"[\w.+'=&-]+@[\w.-]+", address, re.ASCII):
        raise ValueError("must be a bare address, such as risk@example.com")
    return address


_Mailbox = Annotated[str, AfterValidator(_mailbox)]


class Webhook(Section):
    """Where alerts are sent."""

    url: WebAddress = Field(default="", description="Gets the new alerts, as POSTs of JSON.")
    format: Literal["auto", "json", "slack", "teams", "discord", "google_chat"] = Field(
        default="auto", description="json, slack, teams, discord or google_chat; auto goes by url."
    )
    held_only: bool = Field(
        default=False,
        description="Send only the alerts on issuers in the portfolio, their sectors and markets.",
    )
    faults: bool = Field(
        default=True, description="Also tell it of failed runs, late days and ending calendars."
    )


class Mail(Section):
    """Who gets the day's alerts and report by mail, and is told of faults."""

    to: list[_Mailbox] = Field(default=[], description='The addresses: ["risk@example.com"].')
    sender: _Mailbox = Field(default="", description="The address that it comes from.")
    host: str = Field(default="", pattern=r"^[A-Za-z0-9.:_-]*$", description="The SMTP server.")
    port: int = Field(default=587, ge=1, le=65535, description="Its port.")
    security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description="starttls, tls (as on port 465) or none."
    )
    ca_file: str = Field(
        default="", description="The authority behind its certificate, if not a public one."
    )
    user: str = Field(default="", pattern=PLAIN_TEXT, description="To log in with.")
    password: str = Field(default="", description="Default: $TAILWATCH_MAIL_PASSWORD.")
    oauth_token_url: WebAddress = Field(
        default="", description="To log in by OAuth 2 and not by password: the token endpoint."
    )
    oauth_client_id: str = Field(default="", description="The id of the registered application.")
    oauth_client_secret: str = Field(
        default="", description="Default: $TAILWATCH_MAIL_OAUTH_CLIENT_SECRET."
    )
    oauth_refresh_token: str = Field(
        default="",
        description="If the host wants one. Default: $TAILWATCH_MAIL_OAUTH_REFRESH_TOKEN.",
    )
    oauth_scope: str = Field(default="", description="The scope to ask for, if the host wants one.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.to and not (self.host and self.sender and all(self.to)):
            raise ValueError("sending needs a host, a sender and no empty address")
        if self.user and self.security == "none":
            raise ValueError("a password is only sent with the security starttls or tls")
        if self.oauth_token_url and not (self.user and self.oauth_client_id):
            raise ValueError("OAuth 2 needs a user and an oauth_client_id")
        if self.oauth_token_url and not self.oauth_token_url.startswith("https://"):
            raise ValueError("oauth_token_url must start with https://, since it gets a secret")
        return self
