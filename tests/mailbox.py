"""A real SMTP server on loopback."""

import socket
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class Mailbox:
    """Answers with the statuses in `replies`, then with 250. `received` holds what it accepted."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.replies, self.received = [], []
        self.refusals, self.recipients = {}, []
        """By address, the statuses that it gets before it is accepted; and who got each message."""

    def settings(self, security="none"):
        return (
            f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{security}"\n'
            'sender = "tailwatch@example.com"\nto = ["risk@example.com"]\n'
        )

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        if self.refusals.get(address):
            return f"{self.refusals[address].pop(0)} Not for this address"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        if self.replies:
            return f"{self.replies.pop(0)} No"
        self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        self.recipients.append(envelope.rcpt_tos)
        return "250 OK"

    def texts(self):
        return [mail.get_body(("plain",)).get_content() for mail in self.received]

    @classmethod
    @contextmanager
    def serving(cls, **options):
        box = cls()
        server = Controller(box, "127.0.0.1", box.port, server_hostname="localhost", **options)
        server.start()
        try:
            yield box
        finally:
            server.stop()
