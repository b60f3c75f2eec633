"""The real records of Universitas Lampung's EPrints, as our record JSON."""

import json
from functools import cache

from repo.domain.accounts import SYSTEM
from repo.domain.identifiers import derived_id
from repo.domain.names import join_name
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.publication import Content
from repo.formats.record_json import read_metadata
from repo.services import catalog
from repo.services.works import ingest
from tests.support.shared import shared_data

_TYPES = {
    "article": "article",
    "conference_item": "conference_paper",
    "book": "book",
    "book_section": "chapter",
    "monograph": "report",
}
_RENAMED = {
    "publication": "journal",
    "number": "issue",
    "pagerange": "pages",
    "event_title": "conference",
    "uri": "url",
}
_SAME = ("title", "abstract", "date", "volume", "issn", "isbn", "publisher")


@cache
def real_records():
    lines = shared_data("indonesian/unila-lppm-eprints.jsonl").read_bytes().split(b"\n")
    return [_record(json.loads(line)) for line in lines if line]


def _record(eprint):
    names = [each.get("name") or {} for each in eprint.get("creators") or []]
    return {
        "local_id": str(eprint["eprintid"]),
        "type": _TYPES.get(eprint["type"], "other"),
        "creators": [
            {"name": join_name(str(name.get("family") or ""), str(name.get("given") or ""))}
            for name in names
        ],
        "keywords": str(eprint.get("keywords") or "").split(","),
        **{name: eprint.get(name) for name in _SAME},
        **{ours: eprint.get(theirs) for theirs, ours in _RENAMED.items()},
    }


def publish_all(repo, records):
    """Approve these records in batches, dropping any value that cleaning refuses."""
    batch = []
    for record in records:
        content = Content(clean_metadata(read_metadata(record))[0])
        batch.append(ingest.Incoming(derived_id(record["local_id"]), content, record["local_id"]))
        if len(batch) == ingest.BATCH:
            _store(repo, batch)
            batch = []
    _store(repo, batch)


def _store(repo, batch):
    catalog.write(repo, lambda change: ingest.store(change, SYSTEM, batch, approve=True))
