"""Sending one message to an SMTP server."""

import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from typing import NamedTuple

from repo.domain.errors import Invalid, Refusal, Unavailable
from repo.domain.identifiers import derived_id, parse_email
from repo.domain.messages import message
from repo.domain.messaging.mail import MailSettings
from repo.domain.text import clean_line, shorten

TIMEOUT_SECONDS = 20


class Letter(NamedTuple):
    sender_name: str
    to: str
    subject: str
    body: str
    key: str
    """Determines the Message-ID, so that mail clients drop a copy resent after a crash."""
    at: datetime


def send(server: MailSettings, letter: Letter) -> None:
    """Send the message. Raises `Unavailable` if a retry may work, and `Invalid` if it will not."""
    sender, to = _ascii_domain(server.sender), _ascii_domain(parse_email(letter.to))
    mail = _compose(letter, sender, to)
    with session(server) as connection:
        connection.send_message(mail, sender, [to])


@contextmanager
def session(server: MailSettings) -> Iterator[smtplib.SMTP]:
    """A connection that is encrypted and signed in as the settings ask."""
    try:
        with closing(_connect(server)) as connection:
            connection.ehlo_or_helo_if_needed()
            if server.security == "starttls":
                connection.starttls(context=ssl.create_default_context())
            if server.username:
                connection.login(server.username, server.password)
            yield connection
            with suppress(OSError):  # The work is done, so a failed QUIT does not matter.
                connection.quit()
    except OSError as error:
        raise _refusal(server, error) from None


def _connect(server: MailSettings) -> smtplib.SMTP:
    name = _ascii_domain(server.sender).partition("@")[2]
    if server.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(
            server.host, server.port, name, timeout=TIMEOUT_SECONDS, context=context
        )
    return smtplib.SMTP(server.host, server.port, name, timeout=TIMEOUT_SECONDS)


def _compose(letter: Letter, sender: str, to: str) -> EmailMessage:
    mail = EmailMessage(SMTP.clone(cte_type="7bit"))
    mailbox, _, domain = sender.partition("@")
    mail["From"] = Address(_header_text(letter.sender_name), mailbox, domain)
    mail["To"] = to
    mail["Subject"] = _header_text(letter.subject)
    mail["Date"] = format_datetime(letter.at)
    mail["Message-ID"] = f"<{derived_id(letter.key, to, letter.body)}@{domain}>"
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(letter.body)
    return mail


def _header_text(text: str) -> str:
    # "=?" starts an encoded word, which could decode to a line break.
    return shorten(clean_line(text), 200).replace("=?", "= ?")


def _ascii_domain(address: str) -> str:
    mailbox, _, domain = address.partition("@")
    try:
        return f"{mailbox}@{domain.encode('idna').decode()}"
    except UnicodeError:
        raise Invalid(message("“%(value)s” is not an e-mail address.", value=address)) from None


def _refusal(server: MailSettings, error: OSError) -> Refusal:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        text = error.smtp_error
        said = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
        answer = shorten(clean_line(f"{error.smtp_code} {said}"), 300)
        reason = message("The mail server answered: %(answer)s", answer=answer)
        return Invalid(reason) if error.smtp_code >= 500 else Unavailable(reason)
    reason = message(
        "Could not send through %(host)s:%(port)s: %(cause)s",
        host=server.host,
        port=server.port,
        cause=shorten(clean_line(str(error)), 300),
    )
    lasting = isinstance(error, smtplib.SMTPNotSupportedError | ssl.SSLCertVerificationError)
    return Invalid(reason) if lasting else Unavailable(reason)
