"""Answering OAI-PMH requests from the catalog."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial

import msgspec
from msgspec.structs import replace

from repo.domain.catalog import FIXED_SETS, WHOLE_FEED, CatalogEntry, CatalogSet
from repo.domain.dates import sortable
from repo.domain.site import PLACEHOLDER_ID, default_repository_id
from repo.oai import errors
from repo.oai.arguments import Request, parse_request
from repo.oai.metadata_formats import FORMATS, MetadataFormat, metadata_format
from repo.oai.responses import Prepared, Responder, Resumption
from repo.oai.tokens import Position, decode_token, encode_token
from repo.services import catalog
from repo.services.context import Repository
from repo.storage.encoding import Stored, decode
from repo.storage.records import Page, Query

# Resumption tokens never expire, but validators want an expiry date at least a day ahead.
_PROMISED_TOKEN_LIFE = timedelta(days=7)
_SETS_PER_PAGE = 500
# Escaping can make text five times as long, and App Engine sends 32 MB at most.
_PAGE_BYTES = 3_000_000
_PREPARED = msgspec.json.Decoder(Prepared)


def respond(repo: Repository, pairs: Sequence[tuple[str, str]], base_url: str) -> bytes:
    """Return the XML response to an OAI-PMH request. Protocol errors are responses too."""
    site = repo.site()
    responder = Responder(
        site=site,
        base_url=base_url,
        repository_id=site.repository_id or default_repository_id(repo.config.base_url),
        date=catalog.horizon(repo),
    )
    try:
        request = responder.request = parse_request(pairs)
        return _VERBS[request.verb](repo, request, responder)
    except errors.OaiError as error:
        return responder.error(error)


def _identify(repo: Repository, _request: Request, responder: Responder) -> bytes:
    first = repo.store.first(Query(CatalogEntry, CatalogEntry.by_set, (WHOLE_FEED,)))
    earliest = min(first.datestamp, responder.date) if first else responder.date
    return responder.identify(earliest, sample=first.id if first else "0" * 12)


def _list_metadata_formats(repo: Repository, request: Request, responder: Responder) -> bytes:
    formats = list(FORMATS.values())
    if request.identifier:
        entry = _find(repo, request.identifier, responder)
        formats = [each for each in formats if each.covers(entry)]
    return responder.metadata_formats(formats)


def _get_record(repo: Repository, request: Request, responder: Responder) -> bytes:
    entry = _find(repo, request.identifier, responder)
    wanted = metadata_format(request.prefix)
    if not wanted.covers(entry):
        raise errors.CannotDisseminateFormat(f"This item is not available as {wanted.prefix}.")
    return responder.entries([entry], wanted, None)


def _list_sets(repo: Repository, request: Request, responder: Responder) -> bytes:
    position = (
        decode_token(request.token, request.verb) if request.token else Position(request.verb)
    )
    # The fixed sets come first; the stored ones that follow are those of journals and units.
    query = Query(CatalogSet, start="journal")
    page = repo.store.query(query, limit=_SETS_PER_PAGE, after=position.after)
    sets = [] if request.token else list(FIXED_SETS.items())
    sets += [(each.id, each.name) for each in page.items if each.id not in FIXED_SETS]
    if not sets:
        sets = list(FIXED_SETS.items())[:1]  # a page may not be empty
    following = replace(position, after=page.last, cursor=position.cursor + len(sets))
    return responder.sets(sets, _resumption(position, following if page.more else None, responder))


def _list_entries(repo: Repository, request: Request, responder: Responder) -> bytes:
    if request.token:
        position = decode_token(request.token, request.verb)
    else:
        position = Position(request.verb, request.prefix, request.set, request.start, request.end)
    wanted = metadata_format(position.prefix)
    size, counted = responder.site.oai_page_size, 0
    if not (request.token or position.start or position.end or wanted.theses_only):
        whole = repo.store.get(CatalogSet, position.set or WHOLE_FEED)
        counted = whole.size if whole else 0
    # A count that says that more follow saves the read that would find out.
    read = partial(_read_entry, responder.prepared_settings(wanted))
    page = _page(repo, position, wanted, read, size, look_ahead=counted <= size)
    if position.floor:
        responder.date = min(responder.date, position.floor)
    if page.more and counted:
        position = replace(position, size=counted)
    following = replace(
        position,
        after=page.last,
        cursor=position.cursor + len(page.items),
        floor=_floor(page.items[-1].datestamp, responder.date),
    )
    resumption = _resumption(position, following if page.more else None, responder)
    return responder.entries(page.items, wanted, resumption)


def _floor(last_datestamp: datetime, horizon: datetime) -> datetime | None:
    """Return the responseDate that later pages must keep, if the list has passed the horizon.

    A late commit may then lie behind the cursor, and the next harvest must go back far enough to
    find it.
    """
    return horizon if last_datestamp >= horizon else None


def _read_entry(usable: str | None, stored: Stored) -> CatalogEntry | Prepared:
    """Decode only the stored oai_dc part if usable. That saves a third of a harvest's time."""
    if usable and stored.format == CatalogEntry.FORMAT:
        part = _PREPARED.decode(stored.body)
        if part.oai_dc and part.oai_dc.settings == usable:
            return part
    return decode(CatalogEntry, stored)


def _page(
    repo: Repository,
    position: Position,
    wanted: MetadataFormat,
    read: Callable[[Stored], CatalogEntry | Prepared],
    size: int,
    *,
    look_ahead: bool,
) -> Page[CatalogEntry | Prepared]:
    index = CatalogEntry.by_thesis_set if wanted.theses_only else CatalogEntry.by_set
    spec = (position.set or WHOLE_FEED,)
    start = sortable(position.start) if position.start else ""
    end = sortable(position.end) if position.end else ""
    if position.set == WHOLE_FEED:
        raise errors.NoRecordsMatch
    forwards = Query(CatalogEntry, index, spec, start, end)
    page = repo.store.query_with(read, forwards, size, position.after, look_ahead, _PAGE_BYTES)
    if page.items:
        return page
    # The remaining entries have moved out of the range. A page may not be empty, so repeat one.
    backwards = Query(CatalogEntry, index, spec, start, end, descending=True)
    if position.after and (last := repo.store.first(backwards)):
        return Page([last], position.after, more=False)
    raise errors.NoRecordsMatch


def _resumption(
    position: Position, following: Position | None, responder: Responder
) -> Resumption | None:
    if following is None:
        return Resumption("", position.cursor, position.size, None) if position.after else None
    size = position.size and max(position.size, following.cursor + 1)
    expires = responder.date + _PROMISED_TOKEN_LIFE
    return Resumption(encode_token(replace(following, size=size)), position.cursor, size, expires)


def _find(repo: Repository, identifier: str, responder: Responder) -> CatalogEntry:
    namespace, _, local = identifier.rpartition(":")
    ours = namespace in (f"oai:{responder.repository_id}", f"oai:{PLACEHOLDER_ID}")
    # Not from the cache, which may have been checked before the reply's date was taken.
    entry = repo.store.get(CatalogEntry, local) if ours else None
    if entry is None or not entry.in_feed:
        raise errors.IdDoesNotExist
    return entry


_VERBS = {
    "Identify": _identify,
    "ListMetadataFormats": _list_metadata_formats,
    "ListSets": _list_sets,
    "GetRecord": _get_record,
    "ListIdentifiers": _list_entries,
    "ListRecords": _list_entries,
}
