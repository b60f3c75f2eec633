"""Clients that fetch a page of works from Crossref, OpenAlex or ORCID, within their rate limits."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar
from urllib.parse import quote, urlencode, urlsplit

from msgspec.structs import replace

from repo.domain.errors import TooLarge
from repo.domain.messages import message
from repo.domain.proposals import By, Found, ProposalSettings, Registry, RegistrySearch
from repo.domain.site import MEGABYTE
from repo.domain.works.cleaning import clean_metadata
from repo.formats.registries import crossref, openalex, orcid
from repo.oai.client.guarded_http import PassingError, RemoteError, Response
from repo.services import registries
from repo.services.context import Repository

T = TypeVar("T")

PAGE_SIZE = 50
PAUSE_SECONDS = 1.0
"""One request at a time and a page per second is within all three registries' rate limits."""
_SECONDS = 45
_LOOK_UP_SECONDS = 8
_MAX_BYTES = 16 * MEGABYTE
_HOUR = 3_600.0
_CROSSREF_FILTERS = {By.ORCID: "orcid", By.ROR: "ror-id", By.PREFIX: "prefix"}
_OPENALEX_FILTERS = {By.ORCID: "authorships.author.orcid", By.ROR: "authorships.institutions.ror"}


class Fetched(NamedTuple):
    works: list[Found]
    cursor: str
    """Empty after the last page."""
    pause: float = PAUSE_SECONDS


def fetch(repo: Repository, settings: ProposalSettings, search: RegistrySearch) -> Fetched:
    """Fetch a search's next page. Raises `PassingError` if a retry may help, else `RemoteError`."""
    try:
        if search.registry is Registry.CROSSREF:
            page = _from_crossref(repo, search)
        elif search.registry is Registry.OPENALEX:
            page = _from_openalex(repo, search, settings.openalex_key)
        else:
            page = _from_orcid(repo, search)
    except RemoteError as error:
        reason = registries.without_secret(error.reason, settings.openalex_key)
        if isinstance(error, PassingError):
            raise PassingError(reason, error.retry_after) from None
        raise RemoteError(reason) from None
    return page._replace(works=[work for work in map(_cleaned, page.works) if work])


def look_up(repo: Repository, doi: str) -> Found | None:
    """Fetch a DOI's current Crossref record with its references, or None if that fails."""
    if repo.config.crossref_url:
        with suppress(RemoteError):
            url = f"{repo.config.crossref_url}/works/{quote(doi, safe='')}"
            answer = _get(repo, url, _polite(repo), _LOOK_UP_SECONDS)
            work = _read(answer, lambda body: crossref.read_one(body, repo.today()))
            return work and (_cleaned(work, references=True) or _cleaned(work))
    return None


def _from_crossref(repo: Repository, search: RegistrySearch) -> Fetched:
    if not repo.config.crossref_url:
        raise RemoteError(message("LUMBUNG_CROSSREF_URL has switched Crossref off."))
    query = {
        "filter": f"{_CROSSREF_FILTERS[search.by]}:{search.term}",
        "rows": str(PAGE_SIZE),
        "cursor": search.cursor or "*",
    }
    answer = _get(repo, f"{repo.config.crossref_url}/works", query | _polite(repo))
    page = _read(answer, lambda body: crossref.read_list(body, repo.today()))
    allowed = _number(answer, "X-Rate-Limit-Limit") or 1
    pause = max(PAUSE_SECONDS, (_number(answer, "X-Rate-Limit-Interval") or 0) / allowed)
    # Crossref returns the same cursor on every page, even the last, so a short page marks the end.
    return Fetched(page.works, page.cursor if page.size >= PAGE_SIZE else "", pause)


def _from_openalex(repo: Repository, search: RegistrySearch, key: str) -> Fetched:
    query = {
        "api_key": key,  # First, so that a URL truncated in an error has the whole key to redact.
        "filter": f"{_OPENALEX_FILTERS[search.by]}:{search.term}",
        "select": ",".join(openalex.FIELDS),
        "per_page": str(PAGE_SIZE),
        "cursor": search.cursor or "*",
    }
    answer = _get(repo, f"{repo.shared(registries.Addresses).openalex}/works", query)
    spent = _number(answer, "X-RateLimit-Remaining") == 0
    renewal = _number(answer, "X-RateLimit-Reset") if spent else None
    if answer.status == 401:
        raise PassingError(message("OpenAlex refused the key."), 24 * _HOUR)
    if answer.status in (403, 429):
        reason = message("OpenAlex's limit on requests has been reached.")
        raise PassingError(reason, renewal or answer.retry_after)
    page = _read(answer, openalex.read_list)
    more = page.size and page.cursor != search.cursor
    pause = (renewal or _HOUR) if spent else PAUSE_SECONDS
    return Fetched(page.works, page.cursor if more else "", pause)


def _from_orcid(repo: Repository, search: RegistrySearch) -> Fetched:
    """Fetch the whole list of summaries, which is not paginated, then a page of full records."""
    address = f"{repo.shared(registries.Addresses).orcid}/{search.term}/works"
    listed, start = _read(_get(repo, address), orcid.read_summaries), int(search.cursor or 0)
    part = listed[start : start + PAGE_SIZE]
    if part:
        answer = _get(repo, f"{address}/{','.join(map(orcid.put_code, part))}")
        full = _read(answer, orcid.read_records)
        part = [replace(full.get(orcid.put_code(each), each), ids=each.ids) for each in part]
    return Fetched(part, str(start + PAGE_SIZE) if start + PAGE_SIZE < len(listed) else "")


def _polite(repo: Repository) -> dict[str, str]:
    """Return the `mailto` parameter, for which Crossref grants higher rate limits."""
    return {"mailto": email} if (email := repo.site().contact_email) else {}


def _get(
    repo: Repository, address: str, query: dict[str, str] | None = None, seconds: int = _SECONDS
) -> Response:
    def stay(url: str) -> None:
        """Refuse a redirect to another server, which could leak the API key."""
        if urlsplit(url)[:2] != urlsplit(address)[:2]:
            raise RemoteError(message("The registry redirects to another server."))

    url = f"{address}?{urlencode(query)}" if query else address
    with registries.connect(repo) as http:
        return http.get(
            url, max_bytes=_MAX_BYTES, seconds=seconds, check=stay, accept="application/json"
        )


def _read(answer: Response, read: Callable[[bytes], T]) -> T:
    answer.raise_for_status()
    try:
        return read(answer.body)
    except ValueError:
        # A page about maintenance often comes with the status 200.
        raise PassingError(message("The registry's answer cannot be read.")) from None


def _number(answer: Response, header: str) -> float | None:
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?)s?", answer.headers.get(header, "").strip())
    return float(found[1]) if found else None


def _cleaned(work: Found, *, references: bool = False) -> Found | None:
    """Clean a found work, dropping invalid values as a harvest does. None if it is unusable."""
    raw = work.metadata if references else replace(work.metadata, references=[])
    try:
        metadata, _ = clean_metadata(replace(raw, file_urls=[work.pdf] if work.pdf else []))
    except TooLarge:
        return None
    pdf, metadata.file_urls = next(iter(metadata.file_urls), ""), []
    partial = work.partial or not metadata.byline
    return replace(work, metadata=metadata, pdf=pdf, partial=partial) if metadata.title else None
