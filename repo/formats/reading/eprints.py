"""Reads EPrints JSON and XML exports. The XML is first converted to the structure of the JSON."""

import base64
import binascii
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from repo.domain.files import Access
from repo.domain.names import join_name
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import DRAFT, Status
from repo.formats import old_addresses
from repo.formats.reading import lists, values, xml_items
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import FileRef, Row, Source

Json = dict[str, Any]

_FIELDS = {
    "title": "title",
    "title_alt": "other_titles",
    "alt_title": "other_titles",
    "date": "date",
    "language": "language",
    "publication": "container",
    "volume": "volume",
    "number": "issue",
    "pagerange": "pages",
    "issn": "issn",
    "isbn": "isbn",
    "doi": "doi",
    "id_number": "identifier",
    "official_url": "url",
    "event_title": "conference",
    "book_title": "book_title",
    "edition": "edition",
    "publisher": "publisher",
    "place_of_pub": "place",
    "event_location": "place",
    "institution": "institution",
    "department": "programme",
    "divisions": "unit",
    "subjects": "tags",
    "series": "relations",
    "related_url": "relations",
    "funders": "funding",
    "rights": "rights",
    "note": "notes",
    "collation": "format",
    "thesis_degree": "degree",
}
_PEOPLE = {
    "creators": "creators",
    "editors": "editors",
    "thesis_advisor": "supervisors",
    "supervisors": "supervisors",
    "advisors": "supervisors",
    "thesis_committee": "examiners",
    "contributors": "contributors",
}
_RELATORS = {"ths": "supervisors", "dgs": "supervisors", "edt": "editors", "trl": "translators"}
_STAGES = {"inbox": DRAFT, "buffer": Status.NEW.value, "deletion": Status.REJECTED.value}
_ADDRESS = re.compile(r"(https?://([^/]+).*?)/(?:id/eprint/)?\d+/?")
_DERIVED = re.compile(r"isVolatileVersionOf|ThumbnailVersionOf|isIndexCodesVersionOf")


def is_eprint(record: Json) -> bool:
    if "eprintid" in record or "eprint_status" in record:
        return True
    return any(isinstance(each.get("name"), dict) for each in _objects(record.get("creators")))


def read_xml(source: Source) -> Iterator[Row]:
    source.findings.recognised("EPrints XML")
    for element in xml_items.items(source, "eprint"):
        record = _as_json(element, 0)
        record = record if isinstance(record, dict) else {}
        yield read_record({"uri": element.get("id"), **record}, element.sourceline or 0)


def read_record(record: Json, number: int) -> Row:
    builder = RowBuilder(number, day_first=None)
    for name, field in _FIELDS.items():
        for text in _texts(record.get(name)):
            builder.add(field, text)
    for text in _texts(record.get("abstract")):
        builder.add("abstract", text)
    for text in _texts(record.get("keywords")):
        for keyword in lists.split_keywords(text):
            builder.add("keywords", keyword)
    references = _text(record.get("referencetext")).replace("\r", "")
    for reference in re.split(r"\n\s*\n" if "\n\n" in references else "\n", references):
        builder.add("references", reference)
    for name in ("type", "thesis_type", "thesis_name"):
        builder.add("type", _text(record.get(name)))
    _add_people(builder, record)
    row = builder.finish()
    _add_addresses(row, record)
    row.stage = _STAGES.get(_text(record.get("eprint_status")), "")
    if _text(record.get("metadata_visibility")) == "hide":
        row.stage = row.stage or Status.NEW.value
    return row


def _add_people(builder: RowBuilder, record: Json) -> None:
    seen: set[str] = set()
    for name, field in _PEOPLE.items():
        for person in _items(record.get(name)):
            agent = _agent(person)
            # Depositors often list the authors once more as contributors.
            if not agent.name.strip("-., ") or (name == "contributors" and agent.name in seen):
                continue
            seen.add(agent.name)
            relator = _text(person.get("type")) if isinstance(person, dict) else ""
            role = _RELATORS.get(relator[-3:].lower()) if name == "contributors" else None
            builder.add_agent(role or field, agent)
    if not builder.metadata.creators:
        for organisation in _texts(record.get("corp_creators")):
            builder.add_agent("creators", Agent(organisation, organisation=True))


def _agent(person: Any) -> Agent:
    if not isinstance(person, dict):
        return Agent(_text(person))
    name = person.get("name", person)
    parts = name if isinstance(name, dict) else {"family": name}
    family, given = _text(parts.get("family")), _text(parts.get("given"))
    key, email = _text(person.get("id")), _text(person.get("email"))
    numbers = {kind: _text(person.get(kind)) for kind in ("nim", "nidn", "orcid")}
    # RAMA's instructions have repositories put these numbers in the e-mail field, `id`.
    if labelled := re.fullmatch(r"(?i)(nim|nidn)\W*(\w+)", key):
        numbers[labelled[1].lower()] = labelled[2]
    agent = Agent(
        "" if family == given == "Unknown" else join_name(family, given),
        prefix=_text(parts.get("honourific")).strip("-"),
        suffix=_text(parts.get("lineage")).strip("-"),
        contact=email or (key if "@" in key else ""),
    )
    for kind, text in numbers.items():
        setattr(agent, kind, "" if values.is_blank(text) else text)
    return agent


def _add_addresses(row: Row, record: Json) -> None:
    number, uri = _text(record.get("eprintid")), _text(record.get("uri"))
    address = _ADDRESS.fullmatch(uri)
    if number:
        row.local_id = f"eprints:{address[2].lower()}/{number}" if address else f"eprints:{number}"
        row.old_paths.append(old_addresses.of_eprint(number))
    if address:
        row.metadata.identifiers.append(uri)
    base = f"{address[1]}/{number}" if address and number else ""
    for document in _objects(record.get("documents")):
        if not _DERIVED.search(str(document.get("relation", ""))):
            row.files += _files(row, record, document, base)


def _files(row: Row, record: Json, document: Json, base: str) -> Iterator[FileRef]:
    access = values.read_access(_text(document.get("security")), row.warnings)
    until, closed = values.read_embargo(_text(document.get("date_embargo")), None, row.warnings)
    # EPrints opens a document when its embargo ends. One still closed after that day stays closed.
    if until and access is not None and until > datetime.now(UTC).date():
        access = Access.PUBLIC
    elif access is None and _text(record.get("full_text_status")) == "restricted":
        access = Access.STAFF
    number, position = _text(record.get("eprintid")), _text(document.get("pos")) or "1"
    # Where EPrints keeps the document on its disk: disk0/00/00/54/10/01.
    stored = f"{_text(record.get('dir')).partition('/')[2]}/{position.zfill(2)}"
    for file in _objects(document.get("files")) or [{"filename": document.get("main")}]:
        if name := _text(file.get("filename")):
            folders = [f"{stored}/", f"{number}/{position}/", f"{number}/", ""]
            yield FileRef(
                name,
                [folder + name for folder in folders],
                url=_text(file.get("url"))
                or (base and f"{base}/{position}/{quote(name, errors='replace')}"),
                data=_decoded(_text(file.get("data"))),
                label=_text(document.get("formatdesc")),
                access=closed or access,
                embargo_until=until,
            )


def _decoded(data: str) -> bytes:
    try:
        return base64.b64decode(data)
    except (binascii.Error, ValueError):
        return b""  # The importer then reports the file as missing.


def _as_json(element: Any, depth: int) -> Any:
    children = [child for child in element if isinstance(child.tag, str)]
    if not children or depth > xml_items.MAX_DEPTH or (element.text or "").strip():
        return "".join(element.itertext())
    if xml_items.local_name(children[0]) in ("item", "document", "file"):
        return [_as_json(child, depth + 1) for child in children]
    return {xml_items.local_name(child): _as_json(child, depth + 1) for child in children}


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _objects(value: Any) -> list[Json]:
    return [item for item in _items(value) if isinstance(item, dict)]


def _texts(value: Any) -> list[str]:
    return [_text(item) for item in _items(value)]


def _text(value: Any) -> str:
    """Return a plain value as text, or the main part of a compound one."""
    if isinstance(value, dict):
        value = next((value[key] for key in ("name", "text", "url", "agency") if key in value), "")
    return str(value).strip() if isinstance(value, str | int | float) else ""
