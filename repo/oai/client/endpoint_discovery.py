"""Discovers a repository's OAI-PMH base URL from any of its URLs that a user pasted."""

import re
import time
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

from repo.domain.errors import Invalid
from repo.domain.harvest.sources import Identity
from repo.domain.identifiers import parse_url
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.domain.text import clean_line
from repo.oai.client.endpoint import ANSWER_SECONDS, PREFIX, identity_in, reply_in, request_url
from repo.oai.client.guarded_http import AddressRefused, GuardedHttp, PassingError, RemoteError

SEARCH_SECONDS = 40
_MAX_BYTES = 8 * MEGABYTE
_ARGUMENTS = {"verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier"}
# OJS and Lumbung, EPrints, DSpace 6 and 7, Digital Commons, Invenio, SLiMS.
_USUAL_PATHS = (
    *("oai", "cgi/oai2", "oai/request", "server/oai/request"),
    *("index.php/index/oai", "do/oai/", "oai2d", "oai.php"),
)
_INNER_PAGE = re.compile(
    r"(?:/(?:index(?:\.html)?|about|issue|article|search|login|user|announcement|handle|view|home"
    r"|items|collections|communities|id/eprint|p)(?:/.*)?|/\d+|/index\.php)$"
)
_OJS_JOURNAL = re.compile(r".*/index\.php/[^/]+")
_OAI_LINK = re.compile(rb"""href=["']([^"'<>\s]{0,300}/oai2?(?:/request)?)/?(?:\?[^"'<>]*)?["']""")
_OJS_LINK = re.compile(rb"""href=["']([^"'<>\s]{1,300})/(?:issue/(?:archive|current)|about)["']""")


def base_address(written: str) -> str:
    """Normalise a pasted URL, and remove any OAI-PMH request arguments from it."""
    text = clean_line(written).strip("<>\"'")
    has_scheme = re.match(r"[a-zA-Z][\w+-]*:(?!\d)", text)
    parts = urlsplit(parse_url(text if has_scheme else f"https://{text}"))
    if "@" in parts.netloc or len(text) > 1_000:
        raise Invalid(message("Give a short address with no user name or password in it."))
    kept = [(name, value) for name, value in parse_qsl(parts.query) if name not in _ARGUMENTS]
    return parts._replace(netloc=parts.netloc.lower(), query=urlencode(kept), fragment="").geturl()


def find(http: GuardedHttp, written: str) -> tuple[str, Identity]:
    """Return the repository's OAI-PMH base URL and the details from its Identify response."""
    address = base_address(written)
    try:
        return _search(http, address)
    except RemoteError as error:
        if "://" in written or isinstance(error, AddressRefused):
            raise
        return _search(http, address.replace("https", "http", 1))


def _search(http: GuardedHttp, address: str) -> tuple[str, Identity]:
    deadline = time.monotonic() + SEARCH_SECONDS
    question = request_url(address, {"verb": "Identify"})
    first = http.get(question, max_bytes=_MAX_BYTES, seconds=ANSWER_SECONDS)
    try:
        return address, identity_in(reply_in(first))
    except RemoteError as error:
        if isinstance(error, PassingError):
            raise
    identify = {"verb": "Identify"}
    tries = [(each, identify) for each in _candidates(address, first.url, first.body)]
    # A home-made server may implement only ListRecords.
    tries.append((address, {"verb": "ListRecords", "metadataPrefix": PREFIX}))
    for candidate, arguments in tries:
        if time.monotonic() > deadline:
            break
        try:
            question = request_url(candidate, arguments)
            reply = reply_in(http.get(question, max_bytes=_MAX_BYTES, seconds=ANSWER_SECONDS))
            return candidate, identity_in(reply)
        except RemoteError as error:
            if isinstance(error, PassingError) and error.retry_after is not None:
                raise
    raise RemoteError(
        message(
            "No OAI-PMH service was found at this address, which answers with HTTP status "
            "%(status)s, or at the usual ones beside it.",
            status=first.status,
        )
    )


def _candidates(address: str, reached: str, page: bytes) -> list[str]:
    """Return the base URLs to try, likeliest first, and only on the host that answered."""
    parts = urlsplit(reached)
    origin, path = f"{parts.scheme}://{parts.netloc}", parts.path.rstrip("/")
    journal = _OJS_JOURNAL.match(path)
    home = origin + (journal[0] if journal else _INNER_PAGE.sub("", path))
    links = [found.decode("ascii", "ignore") for found in _OAI_LINK.findall(page)[:2]]
    links += [found.decode("ascii", "ignore") + "/oai" for found in _OJS_LINK.findall(page)[:1]]
    linked = [urljoin(reached, link) for link in links if "[" not in link and "]" not in link]
    usual = [f"{home}/{each}" for each in _USUAL_PATHS]
    # Only DSpace is tried at the root, so that a mistyped journal URL cannot select its whole site.
    if re.search(r"/(?:xmlui|jspui)$", home):
        usual.insert(0, f"{origin}/oai/request")
    found = dict.fromkeys([usual[0], origin + path, *linked, *usual])
    return [each for each in found if each != address and each.startswith(f"{origin}/")]
