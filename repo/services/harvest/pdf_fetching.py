"""Getting a harvested record's PDF from its own site, as far as robots.txt allows."""

import logging
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from urllib.parse import urljoin, urlsplit

from lxml import etree

from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.domain.works.metadata import Metadata
from repo.oai.client.guarded_http import GuardedHttp, PassingError, RemoteError, Response
from repo.oai.client.robots import Robots, read_robots
from repo.services.context import Repository
from repo.services.harvest import remote

log = logging.getLogger(__name__)

MAX_PDF_BYTES = 30 * MEGABYTE
PDF_SECONDS = 60
LINKS_TRIED = 3
_PAGE_SECONDS = 25
_MAX_PAGE_BYTES = 2 * MEGABYTE
_ROBOTS_KEPT = timedelta(days=1)
_SITES_KEPT = 50


@dataclass
class _KnownRobots:
    repo: Repository
    by_site: dict[str, tuple[Robots, datetime]] = field(default_factory=dict)


class Crawl:
    """Makes the HTTP requests that fetch one record's PDF."""

    def __init__(self, repo: Repository, seconds: int = PDF_SECONDS) -> None:
        """No request takes longer than `seconds`."""
        self._repo, self._seconds = repo, seconds
        self._page_seconds = min(seconds, _PAGE_SECONDS)
        self.delay = 0.0
        """The longest crawl delay that a site's robots.txt asked for, in seconds."""

    def pdf(self, metadata: Metadata) -> bytes:
        """Return the PDF from the first link that gives one, or empty bytes. Only a temporary
        failure raises (`PassingError`); any other is final.
        """
        with remote.connect(self._repo) as http:
            links = sorted(metadata.file_urls, key=lambda url: ".pdf" not in url.lower())
            if not links and (page := self._get(http, metadata.url, self._page_seconds)):
                if _is_pdf(page):
                    return page.body
                links = _pdf_links(page)
            for url in links[:LINKS_TRIED]:
                if (response := self._get(http, url, self._seconds)) and _is_pdf(response):
                    return response.body
        return b""

    def _get(self, http: GuardedHttp, url: str, seconds: int) -> Response | None:
        try:
            response = http.get(url, max_bytes=MAX_PDF_BYTES, seconds=seconds, check=self._check)
            response.raise_for_status()
        except PassingError:
            raise
        except RemoteError as error:
            log.info("%s was not fetched: %s", url, error)
            return None
        return response

    def _check(self, url: str) -> None:
        parts = urlsplit(url)
        robots = self._robots(f"{parts.scheme}://{parts.netloc}")
        self.delay = max(self.delay, robots.delay)
        if not robots.allows(url):
            raise RemoteError(message("The site's robots.txt does not allow it."))

    def _robots(self, site: str) -> Robots:
        known, now = self._repo.shared(_KnownRobots).by_site, self._repo.now()
        if (kept := known.get(site)) and kept[1] > now:
            return kept[0]
        with remote.connect(self._repo) as http:
            answer = http.get(
                f"{site}/robots.txt", max_bytes=_MAX_PAGE_BYTES, seconds=self._page_seconds
            )
        try:
            answer.raise_for_status()
            robots = read_robots(answer.body)
        except PassingError:
            raise
        except RemoteError:
            robots = Robots()  # A site that has none allows everything.
        if len(known) >= _SITES_KEPT:
            known.clear()
        known[site] = robots, now + _ROBOTS_KEPT
        return robots


def _is_pdf(response: Response) -> bool:
    return b"%PDF-" in response.body[:1024]


def _pdf_links(page: Response) -> list[str]:
    """Return the URLs in the page's `citation_pdf_url` meta tags, which Google Scholar uses."""
    links = []
    with suppress(etree.LxmlError, ValueError):
        parser = etree.HTMLParser(encoding="utf-8", no_network=True)
        root = etree.fromstring(page.body[:_MAX_PAGE_BYTES], parser)
        for tag in [] if root is None else root.iter("meta"):
            if tag.get("name", "").lower() == "citation_pdf_url" and tag.get("content"):
                links.append(urljoin(page.url, tag.get("content", "").strip()))
    return links
