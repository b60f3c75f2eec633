"""The OAI-PMH requests (verbs) that the harvester sends to one remote repository."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from urllib.parse import quote, urlencode

from repo.domain.harvest.sources import Identity, RemoteRecord
from repo.domain.messages import Message, message
from repo.domain.site import MEGABYTE
from repo.domain.text import shorten
from repo.oai.client.guarded_http import GuardedHttp, PassingError, RemoteError, Response
from repo.oai.client.replies import Reply, read_reply, text_in

MAX_ANSWER_BYTES = 32 * MEGABYTE
LIST_SECONDS = 180
ANSWER_SECONDS = 25
MAX_TOKEN = 8_000
PREFIX = "oai_dc"
_EMPTY_LIST = "noRecordsMatch"
_ONE_LINE = re.compile(r"\s*[\r\n]\s*")


class ProtocolError(RemoteError):
    """The server answered with OAI-PMH errors."""

    def __init__(self, errors: dict[str, str]) -> None:
        detail = "; ".join(": ".join(filter(None, each)) for each in list(errors.items())[:3])
        super().__init__(message("The server refused the request: %(detail)s", detail=detail))
        self.codes = set(errors)


class NoDublinCore(RemoteError):
    def __init__(self, offered: list[str] | None = None) -> None:
        super().__init__(
            message(
                "This source does not offer oai_dc, the format that Lumbung reads. "
                "It offers: %(formats)s.",
                formats=", ".join(offered[:20]),
            )
            if offered
            else message("This source does not send oai_dc, the format that Lumbung reads.")
        )


@dataclass
class RecordPage:
    body: bytes
    """The raw response body."""
    date: datetime | None
    records: list[RemoteRecord] = field(default_factory=list)
    warnings: list[tuple[str, Message]] = field(default_factory=list)
    token: str = ""
    total: int = 0


class Endpoint:
    def __init__(self, http: GuardedHttp, base_url: str) -> None:
        self.base_url = base_url
        self._http = http

    def identify(self) -> Identity:
        return identity_in(self._ask("Identify", {})[1])

    def formats(self) -> list[str]:
        """Return the server's metadata prefixes, or an empty list if it lists none."""
        section = self._ask("ListMetadataFormats", {})[1].section("ListMetadataFormats")
        found = [] if section is None else section.iterchildren("{*}metadataFormat")
        return [prefix[:60] for each in found if (prefix := text_in(each, "metadataPrefix"))]

    def sets(self, token: str = "") -> tuple[dict[str, str], str]:
        """Return one page of set names by setSpec, and the resumption token for the next page."""
        reply = self._ask("ListSets", {"resumptionToken": token})[1]
        section = reply.section("ListSets")
        found = [] if section is None else section.iterchildren("{*}set")
        names = {text_in(each, "setSpec"): shorten(text_in(each, "setName"), 200) for each in found}
        names.pop("", None)
        return names, reply.resumption("ListSets")[0]

    def first_page(self, spec: str, since: str, until: str) -> RecordPage:
        return self._page({"metadataPrefix": PREFIX, "set": spec, "from": since, "until": until})

    def next_page(self, token: str) -> RecordPage:
        return self._page({"resumptionToken": token})

    def is_gone(self, identifier: str) -> bool:
        """Return True only if the server reports the record as deleted or nonexistent."""
        reply = self._ask("GetRecord", {"metadataPrefix": PREFIX, "identifier": identifier})[1]
        deleted = any(record.deleted for record in reply.records("GetRecord"))
        return deleted or "idDoesNotExist" in reply.errors

    def _page(self, arguments: dict[str, str]) -> RecordPage:
        response, reply = self._ask("ListRecords", arguments)
        page = RecordPage(response.body, _moment_of(response, reply), warnings=reply.warnings)
        errors = reply.errors
        if set(errors) == {_EMPTY_LIST}:
            return page
        if "cannotDisseminateFormat" in errors:
            raise NoDublinCore
        if errors:
            raise ProtocolError(errors)
        response.raise_for_status()
        if reply.section("ListRecords") is None:
            raise RemoteError(message("The server's answer holds no list of records."))
        token, page.total = reply.resumption("ListRecords")
        page.records, page.token = reply.records(), _ONE_LINE.sub("", token[: MAX_TOKEN + 1])
        if len(token) > MAX_TOKEN:
            raise RemoteError(message("The server's resumption token is too long."))
        return page

    def _ask(self, verb: str, arguments: dict[str, str]) -> tuple[Response, Reply]:
        given = {name: value for name, value in arguments.items() if value}
        url = request_url(self.base_url, {"verb": verb, **given})
        seconds = LIST_SECONDS if verb == "ListRecords" else ANSWER_SECONDS
        response = self._http.get(url, max_bytes=MAX_ANSWER_BYTES, seconds=seconds)
        return response, reply_in(response)


def request_url(base_url: str, arguments: dict[str, str]) -> str:
    return base_url + ("&" if "?" in base_url else "?") + urlencode(arguments, quote_via=quote)


def reply_in(response: Response) -> Reply:
    """Parse the body even on an HTTP error status, which some servers use for OAI-PMH errors."""
    if response.status in (429, 503):
        response.raise_for_status()
    try:
        return read_reply(response.body)
    except RemoteError:
        response.raise_for_status()
        if not response.body.strip():
            raise PassingError(message("The server's answer is empty.")) from None
        raise


def identity_in(reply: Reply) -> Identity:
    section = reply.section("Identify")
    if section is None:
        return Identity()
    toolkits = (text_in(each, "title") for each in section.iterdescendants("{*}toolkit"))
    return Identity(
        name=shorten(text_in(section, "repositoryName"), 200),
        contact=text_in(section, "adminEmail")[:200],
        earliest=text_in(section, "earliestDatestamp")[:10],
        deletions=text_in(section, "deletedRecord").lower()[:20],
        seconds="T" in text_in(section, "granularity"),
        software=next(toolkits, "")[:100],
    )


def _moment_of(response: Response, reply: Reply) -> datetime | None:
    """Return the responseDate, or the HTTP Date header if the former is hours ahead of it.

    Some servers label local time as UTC, which would make the next harvest skip those hours.
    """
    stated, sent = reply.date, response.date
    if stated and sent and timedelta(minutes=50) < stated - sent < timedelta(hours=15):
        return sent
    return stated
