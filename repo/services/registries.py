"""The URLs and HTTP client for Crossref, OpenAlex and ORCID, shared by DOIs and proposals."""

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
    """The registries' URLs, held per repository so that tests can point them at mock servers.

    The URL of Crossref's works API is the setting `crossref_url` instead.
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
    """Redact a secret from an error message, in which a server or library may quote the request."""

    def hide(value: str | int) -> str | int:
        if secret and isinstance(value, str):
            return value.replace(secret, BLANK).replace(quote_plus(secret), BLANK)
        return value

    return Message(text.template, {name: hide(value) for name, value in text.values.items()})
