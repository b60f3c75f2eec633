"""A real SMTP server on loopback."""

import re
import socket
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from repo.domain.accounts import SYSTEM
from repo.services.messaging import mail

SITE_ADDRESS = "https://repository.example.ac.id"


class Mailbox:
    """Keeps what it is sent in `messages`. Set `answer` to refuse, as in "451 Later"."""

    def __init__(self, **options):
        self.messages, self.recipients, self.answer = [], [], None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self._server = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60, **options
        )

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_DATA(self, server, session, envelope):
        if self.answer:
            return self.answer
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        self.recipients += envelope.rcpt_tos
        return "250 OK"

    def serve(self, repo, **settings):
        """Make this the repository's mail server."""
        form = {
            "host": "127.0.0.1",
            "port": str(self.port),
            "security": "none",
            "sender": "repositori@example.ac.id",
            "site_address": SITE_ADDRESS,
        }
        version = mail.settings(repo, SYSTEM).version
        mail.configure(repo, SYSTEM, mail.MailForm(**form | settings), version)

    def last_link(self):
        """The path of the link in the newest message."""
        return re.search(rf"{SITE_ADDRESS}(/\S+)", self.messages[-1].get_content())[1]


@pytest.fixture
def mailbox(repo):
    """The repository's mail server. Mail arrives when the test runs the jobs."""
    with Mailbox() as box:
        box.serve(repo)
        yield box
