"""Looks up a DOI's metadata at Crossref."""

import logging
import time
from urllib.parse import quote, urljoin

from repo import __version__
from repo.domain.errors import NotFound, TooLarge, Unavailable
from repo.domain.messages import message
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata
from repo.formats.crossref_json import read_work

log = logging.getLogger(__name__)

SECONDS = 8.0
_MAX_BYTES = 4_000_000
_REDIRECTS = 2


def look_up(service_url: str, doi: str, *, contact: str = "") -> Metadata:
    """Raises `NotFound` if Crossref does not know the DOI, `Unavailable` on any other failure."""
    from urllib3.exceptions import HTTPError

    try:
        metadata = read_work(_fetch(service_url, doi, contact))
        try:
            return clean_metadata(metadata)[0]
        except TooLarge:
            metadata.references = []
            return clean_metadata(metadata)[0]
    except (OSError, HTTPError, ValueError, TooLarge) as error:
        log.warning("Crossref gave no record for %s: %s", doi, error)
        raise Unavailable(
            message("Crossref did not answer. Try again later, or fill in the form yourself.")
        ) from error


def _fetch(service_url: str, doi: str, contact: str) -> bytes:
    import requests

    deadline = time.monotonic() + SECONDS
    url = f"{service_url}/works/{quote(doi, safe='')}"
    # Crossref serves clients that give a contact address from its more reliable "polite" pool.
    agent = f"Lumbung/{__version__}" + (f" (mailto:{quote(contact, safe='@')})" if contact else "")
    for _ in range(_REDIRECTS + 1):
        with requests.get(
            url,
            headers={"User-Agent": agent},
            timeout=max(0.1, deadline - time.monotonic()),
            stream=True,
            allow_redirects=False,
        ) as response:
            if response.status_code == 404:
                raise NotFound(message("Crossref does not know the DOI %(doi)s.", doi=doi))
            response.raise_for_status()
            if not response.is_redirect:
                body = bytearray()
                while chunk := response.raw.read1(65_536, decode_content=True):
                    body += chunk
                    if len(body) > _MAX_BYTES or time.monotonic() > deadline:
                        raise ValueError("The reply is too long or too slow.")
                return bytes(body)
            # An alias leads to the DOI that replaced it.
            url = urljoin(url, response.headers["Location"])
            if not url.startswith(f"{service_url}/"):
                break
    raise ValueError("The redirects lead nowhere.")
