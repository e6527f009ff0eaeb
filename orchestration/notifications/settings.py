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

    url: WebAddress = Field(
        default="", description="The address to which new alerts are posted as JSON."
    )
    format: Literal["auto", "json", "slack", "teams", "discord", "google_chat"] = Field(
        default="auto",
        description="One of json, slack, teams, discord and google_chat. With auto, it is chosen "
        "from the url.",
    )
    held_only: bool = Field(
        default=False,
        description="Send only the alerts on issuers in the portfolio, their sectors and markets.",
    )
    faults: bool = Field(
        default=True,
        description="Also post notices of failed runs, late days and calendars that end soon.",
    )


class Mail(Section):
    """Who receives the day's alerts, the report and notices of faults by mail."""

    to: list[_Mailbox] = Field(
        default=[], description='The recipients, such as ["risk@example.com"].'
    )
    sender: _Mailbox = Field(default="", description="The sender's address.")
    host: str = Field(default="", pattern=r"^[A-Za-z0-9.:_-]*$", description="The SMTP server.")
    port: int = Field(default=587, ge=1, le=65535, description="The SMTP server's port.")
    security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description="The encryption: starttls, tls (as on port 465) or none."
    )
    ca_file: str = Field(
        default="",
        description="The certificate of the authority that signed the server's, if that is not a "
        "public one.",
    )
    user: str = Field(default="", pattern=PLAIN_TEXT, description="The user name to log in with.")
    password: str = Field(
        default="", description="The password. Unless you set it, $TAILWATCH_MAIL_PASSWORD is used."
    )
    oauth_token_url: WebAddress = Field(
        default="",
        description="The token endpoint. Set it to log in by OAuth 2 instead of a password.",
    )
    oauth_client_id: str = Field(default="", description="The id of the registered application.")
    oauth_client_secret: str = Field(
        default="",
        description="The application's secret. Unless you set it, "
        "$TAILWATCH_MAIL_OAUTH_CLIENT_SECRET is used.",
    )
    oauth_refresh_token: str = Field(
        default="",
        description="A refresh token, if the host needs one. Unless you set it, "
        "$TAILWATCH_MAIL_OAUTH_REFRESH_TOKEN is used.",
    )
    oauth_scope: str = Field(default="", description="The scope to ask for, if the host wants one.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.to and not (self.host and self.sender and all(self.to)):
            raise ValueError("sending needs a host, a sender and no empty address")
        if self.user and self.security == "none":
            raise ValueError("a password is only sent with the security starttls or tls")
        if self.oauth_token_url and not (self.user and self.oauth_client_id):
            raise ValueError("OAuth 2 needs a user and an oauth_client_id")
        if self.oauth_token_url and not self.oauth_token_url.startswith("https://"):
            raise ValueError("oauth_token_url must start with https://, since it gets a secret")
        return self
