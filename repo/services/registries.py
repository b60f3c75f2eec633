"""Reaching Crossref, OpenAlex and ORCID, for DOIs and for proposals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import quote_plus

from repo.domain.erasure import BLANK
from repo.domain.messages import Message
from repo.services.context import Repository
from repo.services.harvest import remote

if TYPE_CHECKING:
    from repo.oai.client.guarded_http import GuardedHttp


@dataclass
class Addresses:
    """One for each repository, so that a test can put stand-ins in their place.

    The address of Crossref's lists is the setting `crossref_url`.
    """

    repo: Repository
    deposits: str = "https://api.crossref.org/v2/deposits"
    trial_deposits: str = "https://test.crossref.org/v2/deposits"
    results: str = "https://doi.crossref.org/servlet/submissionDownload"
    trial_results: str = "https://test.crossref.org/servlet/submissionDownload"
    openalex: str = "https://api.openalex.org"
    orcid: str = "https://pub.orcid.org/v3.0"


def connect(repo: Repository) -> "GuardedHttp":
    return repo.shared(remote.Network).open("institutional repository")


def without_secret(text: Message, secret: str) -> Message:
    """A server or a library may quote a request in what it says about it."""

    def hide(value: str | int) -> str | int:
        if secret and isinstance(value, str):
            return value.replace(secret, BLANK).replace(quote_plus(secret), BLANK)
        return value

    return Message(text.template, {name: hide(value) for name, value in text.values.items()})
