"""`RowBuilder` builds one import `Row` from field values given in any order, possibly repeated."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar
from urllib.parse import unquote

from repo.domain import identifiers
from repo.domain.dates import parse_date
from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.domain.text import fold
from repo.domain.works.metadata import Agent, Metadata, Translation
from repo.domain.works.publication import STAGE_LABELS
from repo.domain.works.vocabulary import CONTRIBUTOR_ROLES, THESES
from repo.formats import old_addresses
from repo.formats.reading import values
from repo.formats.reading.columns import language_of
from repo.formats.reading.rows import FileRef, Row
from repo.formats.reading.work_types import settle_type

ROLE_FIELDS = {
    ("contributors" if role == "other" else f"{role}s"): role for role in CONTRIBUTOR_ROLES
}
_JOINED = frozenset(
    ["publisher", "place", "rights", "funding", "coverage", "source", "notes", "staff_notes"]
)
_SETTLED_LAST = frozenset(
    [
        *("type", "level", "degree_hint", "date", "year", "month", "other_date"),
        *("container", "subtitle", "spare_title", "first_page", "last_page", "article_number"),
    ]
)
_PROSE = frozenset(["title", "abstract", "other_titles", "other_abstracts"])
_ENDS = frozenset(["first_page", "last_page", "article_number"])
_INFERRING = frozenset(["url", "programme", "issn", "eissn", "isbn"])
_MEETING = re.compile(r"(?i)\b(?:prosiding|seminar|conference|konferensi|s[iy]mposium)\b")
_VERSIONS = {
    "published": "publishedVersion",
    "accepted": "acceptedVersion",
    "submitted": "submittedVersion",
    "preprint": "submittedVersion",
}


class RowBuilder:
    """`add` takes a field of `Metadata`, `ROLE_FIELDS`, `_SETTLED_LAST` or `_SPECIAL`."""

    def __init__(self, number: int, day_first: bool | None = None, literal: bool = False) -> None:
        """In a `literal` row, one of our own exports, no field is filled in from another."""
        self.metadata = Metadata()
        self.row = Row(number=number, metadata=self.metadata)
        self.surplus: list[str] = []
        """The single-valued fields that were given a second value."""
        self._literal = literal
        self._day_first = day_first
        self._late: dict[str, list[str]] = {}
        self._abstract_language = ""

    def add(self, field: str, text: str, language: str = "") -> None:
        text = text.strip()
        if not text or ((len(text) < 5 or text[0] == "[") and values.is_blank(text)):
            return
        if field == "keywords":
            self.metadata.keywords.append(text)
        elif field == "creators" or field in ROLE_FIELDS:
            self.add_agent(field, Agent(text))
        elif field in _SETTLED_LAST:
            self._late.setdefault(field, []).append(text)
        elif field in _PROSE:
            self._prose(field, text, language)
        elif field in self._SPECIAL and not (self._literal and field in _INFERRING):
            self._SPECIAL[field](self, text)
        else:
            self._plain(field, text)

    def add_agent(self, field: str, agent: Agent) -> None:
        if field == "creators":
            self.metadata.creators.append(agent)
        else:
            agent.role = ROLE_FIELDS[field]
            self.metadata.contributors.append(agent)

    def has(self, *fields: str) -> bool:
        return not self._late.keys().isdisjoint(fields) or any(
            getattr(self.metadata, field, "") for field in fields
        )

    def finish(self) -> Row:
        metadata, late = self.metadata, self._late
        metadata.title = metadata.title or late.get("spare_title", [""])[0]
        if not (metadata.title or self._literal) and metadata.other_titles:
            metadata.title = metadata.other_titles.pop(0).text
        if metadata.title and "subtitle" in late:
            metadata.title += f": {late['subtitle'][0]}"
        self._settle_pages()
        if self._abstract_language:
            self._settle_abstract()
        self._settle_type()
        self._settle_date()
        for container in late.get("container", [])[:1]:
            self._settle_container(container)
        if self._literal:
            return self.row
        if not (metadata.type or self.row.odd_type) and metadata.journal:
            metadata.type = "article"
        if metadata.type in THESES and not metadata.institution:
            metadata.institution, metadata.publisher = metadata.publisher, ""
        return self.row

    def _settle_pages(self) -> None:
        metadata, late = self.metadata, self._late
        if not (metadata.pages or _ENDS.isdisjoint(late)):
            ends = [*late.get("first_page", [])[:1], *late.get("last_page", [])[:1]]
            metadata.pages = "-".join(dict.fromkeys(ends)) or late.get("article_number", [""])[0]
        if metadata.pages and not self._literal:
            metadata.pages = re.sub(r" ?[–—-]+ ?", "-", " ".join(metadata.pages.split()))

    def _settle_type(self) -> None:
        written, levels = self._late.get("type", []), self._late.get("level", [])
        # A list of articles may give the level of their authors' programme.
        if levels and not (written or self.has("journal", "container", "conference")):
            written = ["thesis"] if not values.type_of(levels[0]) else levels
        hints = [*levels, *self.row.unit_names, *self._late.get("degree_hint", [])]
        settle_type(self.row, written, hints)

    def _plain(self, field: str, text: str) -> None:
        held = getattr(self.metadata, field)
        if isinstance(held, list):
            held.append(text)
        elif not held:
            setattr(self.metadata, field, text)
        elif field in _JOINED and text not in held:
            setattr(self.metadata, field, f"{held}; {text}")
        elif field in ("doi", "isbn", "issn", "eissn") and text.lower() != held.lower():
            self.metadata.identifiers.append(f"{field.upper()} {text}")
        elif field == "url" and text != held:
            self.metadata.relations.append(text)
        elif text.lower() not in held.lower():
            self.surplus.append(field)

    def _prose(self, field: str, text: str, language: str) -> None:
        main = "title" if "title" in field else "abstract"
        if field == main and not getattr(self.metadata, main):
            setattr(self.metadata, main, text)
            if main == "abstract":
                self._abstract_language = language
        elif text.lower() != getattr(self.metadata, main).lower():
            getattr(self.metadata, f"other_{main}s").append(Translation(text, language))

    def _settle_abstract(self) -> None:
        """Make the abstract in the work's language the main one, as other code assumes."""
        metadata, first = self.metadata, self._abstract_language
        own = language_of(metadata.language)
        others = metadata.other_abstracts
        at = next((at for at, each in enumerate(others) if each.language == own), None)
        if own not in ("", first) and at is not None:
            metadata.abstract, others[at] = others[at].text, Translation(metadata.abstract, first)

    def _settle_date(self) -> None:
        """Set the date. A full date refines a separate year field, but never contradicts it."""
        late = self._late
        written = [*late.get("year", [])[:1], *late.get("date", [])[:1]]
        for text in written or late.get("other_date", [])[:1]:
            read, warning = values.read_date(text, self._day_first)
            if warning:
                self.row.warnings.append(warning)
                self._plain("staff_notes", f"date: {text}")
            if read.startswith(self.metadata.date):
                self.metadata.date = read
        if "month" in late and len(self.metadata.date) <= len("2024"):
            self._settle_month(late["month"][0])

    def _settle_month(self, written: str) -> None:
        """Add a month (`Juni`, `6`, `JUN 13`) to the year. Seasons and ranges are ignored."""
        year = self.metadata.date
        with suppress(Invalid):
            read = parse_date(written if year in written else f"{year} {written}")
            self.metadata.date = read if read.startswith(year) else year

    def _settle_container(self, name: str) -> None:
        if not (self.metadata.type or self.row.odd_type) and _MEETING.search(name):
            self.metadata.type = "conference_paper"
        if self.metadata.type in ("chapter", "conference_paper"):
            self._plain("book_title", name)
        elif self.metadata.type in ("", "article", "other"):
            self._plain("journal", name)
        else:
            self._plain("relations", name)

    def _standard_number(self, text: str, issn_field: str = "issn") -> None:
        """Add ISBNs and ISSNs, which may be in each other's fields, or several in one field."""
        numbers = identifiers.standard_numbers(text, issn_field)
        for field, number in numbers:
            second = field == "issn" and self.metadata.issn not in ("", number)
            if number not in (self.metadata.issn, self.metadata.eissn):
                self._plain("eissn" if second else field, number)
        if not numbers:
            self.metadata.identifiers.append(text)
            self.row.warnings.append(
                message(
                    "“%(value)s” is not an ISBN or ISSN, and was kept among the other identifiers.",
                    value=text,
                )
            )

    def _link(self, text: str) -> None:
        if own := values.own_id(text):
            self.row.id = self.row.id or own
            return
        if text.startswith("10.") and _as_doi(text):
            self._doi(text)
            return
        if "doi.org/" in text and not self.metadata.doi:
            self.metadata.doi = _as_doi(text)
        self._plain("url", text)

    def _doi(self, text: str) -> None:
        self._plain("doi", _as_doi(text) or text)

    def _identifier(self, text: str) -> None:
        if _as_doi(text):
            self._doi(text)
        else:
            self.metadata.identifiers.append(text)

    def _handle(self, text: str) -> None:
        """Add a DSpace handle, which is both the item's legacy URL and its `local_id`."""
        handle = old_addresses.handle_in(text)
        if handle and not _as_doi(text):
            self.row.local_id = self.row.local_id or f"hdl:{handle}"
            self.row.old_paths.append(old_addresses.of_handle(handle))
            self.metadata.identifiers.append(text)
        elif text.startswith("http") and not _as_doi(text):
            self._link(text)
        else:
            self._identifier(text)

    def _key(self, text: str) -> None:
        if path := old_addresses.of_item(text):
            self.row.old_paths.append(path)
        self.row.clue = "" if text == "+" else text  # DSpace's id for every new item

    def _record_version(self, text: str) -> None:
        self.row.version = int(text) if re.fullmatch(r"[0-9]{1,15}", text) else None

    def _status(self, text: str) -> None:
        self.row.stage = text.lower() if text.lower() in STAGE_LABELS else ""

    def _file(self, text: str) -> None:
        name = re.split(r"[/\\]", text)[-1]
        if re.match(r"(?i)https?://", text):
            self.row.files.append(FileRef(name, url=text))
        elif text.startswith("file:"):
            self.row.files.append(FileRef(unquote(name), [unquote(name)]))
        else:
            self.row.files.append(FileRef(name, [text, name]))

    def _access(self, text: str) -> None:
        access = values.read_access(text, self.row.warnings)
        self.row.access = values.stricter(self.row.access, access)

    def _embargo(self, text: str) -> None:
        until, access = values.read_embargo(text, self._day_first, self.row.warnings)
        self.row.embargo_until = max(filter(None, [until, self.row.embargo_until]), default=None)
        self.row.access = values.stricter(self.row.access, access)

    def _programme(self, text: str) -> None:
        self._plain("programme", text)
        self.row.unit_names.insert(0, text)

    def _manuscript(self, text: str) -> None:
        named = (_VERSIONS[word] for word in fold(text).split() if word in _VERSIONS)
        self._plain("manuscript", next(named, text))

    def _license(self, text: str) -> None:
        self._plain("license" if text.lower().startswith(("http", "www.")) else "rights", text)

    _SPECIAL: ClassVar[dict[str, Callable[["RowBuilder", str], None]]] = {
        "issn": _standard_number,
        "isbn": _standard_number,
        "eissn": lambda self, text: self._standard_number(text, "eissn"),
        "url": _link,
        "doi": _doi,
        "identifier": _identifier,
        "handle": _handle,
        "key": _key,
        "local_id": lambda self, text: setattr(self.row, "local_id", text),
        "record_version": _record_version,
        "status": _status,
        "files": _file,
        "access": _access,
        "embargo": _embargo,
        "programme": _programme,
        "unit": lambda self, text: self.row.unit_names.append(text),
        "manuscript": _manuscript,
        "license": _license,
    }


def _as_doi(text: str) -> str:
    """Return the DOI if the text is exactly one DOI, and otherwise ""."""
    with suppress(Invalid):
        return identifiers.parse_doi(text) if "10." in text else ""
    return ""
