"""SMTP settings for outgoing e-mail."""

from repo.domain.messages import N_
from repo.domain.record import Record

SECURITY = {
    "starttls": N_("STARTTLS (usually port 587)"),
    "tls": N_("TLS (usually port 465)"),
    "none": N_("None (only for a relay on your own network)"),
}


class MailSettings(Record, kw_only=True):
    id: str = "mail"
    version: int = 0
    host: str = ""
    """Empty while the site sends no mail."""
    port: int = 587
    security: str = "starttls"
    username: str = ""
    password: str = ""
    sender: str = ""
    site_address: str = ""
    """The base URL for links in mail, confirmed by an admin because a Host header can be forged."""
