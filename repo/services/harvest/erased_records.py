"""Removes erased records from a source's stored responses, run logs and fetched texts."""

import gzip
from collections.abc import Collection
from itertools import islice

from msgspec.structs import replace

from repo.domain.erasure import Erased, Erasure, Subject
from repo.domain.errors import Invalid
from repo.domain.files import fetched_text_key
from repo.domain.harvest.sources import HarvestRun, kept_pages_folder, publication_id
from repo.domain.works.publication import Publication
from repo.services import erasure_traces, transfers
from repo.services.context import Repository
from repo.storage.records import MAX_PAGE, Query

_PAGES_A_STEP = 10
_TEXTS = "kept/text/"
_LISTS = "held-texts"


def of_source(repo: Repository, source_id: str) -> set[str]:
    erasures = Query(Erasure, Erasure.by_source, (source_id,))
    return {each.target for each in repo.store.iterate(erasures)}


def left_out(body: bytes, source_id: str, erased: Collection[str]) -> bytes:
    """The response without these works' records; the same bytes if it has none of them."""
    if not erased:
        return body
    from lxml import etree

    from repo.oai.client.replies import read_reply, text_in

    reply = read_reply(body)
    found = any(publication_id(source_id, each.identifier) in erased for each in reply.broken)
    for header in list(reply.root.iter("{*}header")):
        record = header.getparent()
        section = None if record is None else record.getparent()
        named = publication_id(source_id, text_in(header, "identifier")) in erased
        if named and record is not None and section is not None:
            section.remove(record)
            found = True
    return etree.tostring(reply.root, encoding="utf-8") if found else body


def _sources(erased: Erased) -> list[str]:
    return sorted({each.source for each in erased.erasures if each.source})


@erasure_traces.step(Subject.WORK, scans=True)
def _kept_pages(repo: Repository, erased: Erased, after: str) -> str:
    """Remove erased records from all stored responses, since any may hold an earlier version."""
    pages = (
        (source_id, file.key)
        for source_id in _sources(erased)
        for file in repo.files.list(kept_pages_folder(source_id), after)
    )
    some = list(islice(pages, _PAGES_A_STEP))
    for source_id, key in some:
        if packed := repo.files.read_bytes(key):
            body = gzip.decompress(packed)
            if (rest := left_out(body, source_id, erased.works)) != body:
                repo.files.put_bytes(key, gzip.compress(rest, 1, mtime=0), "application/gzip")
    return some[-1][1] if some else ""


@erasure_traces.step(Subject.WORK, covers=[HarvestRun], scans=True)
def _run_notes(repo: Repository, erased: Erased, after: str) -> str:
    def without_notes(run: HarvestRun) -> HarvestRun:
        ids = [publication_id(run.source, note.identifier) for note in run.notes]
        notes = [note for note, key in zip(run.notes, ids, strict=True) if key not in erased.works]
        return replace(run, notes=notes)

    return (
        erasure_traces.rewrite(repo, Query(HarvestRun), after, without_notes)
        if _sources(erased)
        else ""
    )


@erasure_traces.step(Subject.WORK, scans=True)
def _fetched_texts(repo: Repository, erased: Erased, after: str) -> str:
    """Delete every fetched text that no work refers to, which takes a scan of all works.

    The scan is needed because an issue's articles may share a PDF, and nothing refers to the text
    of a PDF's earlier version. The cursor is the number of saved lists of texts and the last work
    scanned.
    """
    if not _sources(erased):
        return ""
    number, _, last = (after or "0").partition(" ")
    page = repo.store.query(Query(Publication), limit=MAX_PAGE, after=last)
    held = [each.origin.text for each in page.items if each.origin and each.origin.text]
    transfers.save(repo, transfers.key_of(_LISTS, number), held)
    if page.more:
        return f"{int(number) + 1} {page.last}"
    try:
        for earlier in range(int(number)):
            held += transfers.load(repo, transfers.key_of(_LISTS, earlier), list[str])
    except Invalid:
        return "0"  # Working files may be lost, as in a restore.
    _delete_other_texts(repo, erased, held)
    return ""


def _delete_other_texts(repo: Repository, erased: Erased, held: list[str]) -> None:
    kept = set(map(fetched_text_key, held))
    own = {fetched_text_key(each.fetched_text) for each in erased.erasures}
    for file in repo.files.list(_TEXTS):
        # A new text is stored a moment before the work that names it.
        if file.key not in kept and (file.key in own or file.modified <= erased.at):
            repo.files.delete(file.key)
