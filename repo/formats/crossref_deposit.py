"""Writes Crossref deposit XML (schema 5.4.0). The schema fixes the order of the elements."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lxml import etree

from repo.domain.citations.references import find_dois
from repo.domain.errors import Invalid
from repo.domain.identifiers import derived_id, doubt_about_check_digit
from repo.domain.languages import LANGUAGES
from repo.domain.messages import message
from repo.domain.text import shorten
from repo.domain.works.metadata import FIELD_LABELS, Agent, Metadata, Translation
from repo.domain.works.vocabulary import THESES, work_type

VERSION = "5.4.0"
CROSSREF = f"http://www.crossref.org/schema/{VERSION}"
_JATS = "http://www.ncbi.nlm.nih.gov/JATS1"
_ACCESS = "http://www.crossref.org/AccessIndicators.xsd"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_NAMESPACES = {None: CROSSREF, "jats": _JATS, "ai": _ACCESS, "xsi": _XSI}
_ROLES = ("editor", "translator")  # Crossref has no role for a supervisor or an examiner.
_NOT_IN_NAMES = re.compile(r"[\d?]")
_PAGES = re.compile(r"(\w{1,32})(?: ?[-–—]+ ?(\w{1,32}))?")
_DOI = re.compile(r"10\.[0-9]{4,9}/.{1,200}")
_YEARS = range(1400, 2201)

Element = etree._Element
_Child = Element | None


class Depositor(NamedTuple):
    registrant: str
    email: str


class DepositRecord(NamedTuple):
    doi: str
    kind: str
    """The record's root element. All records of a batch must be of the same kind."""
    xml: bytes

    @property
    def digest(self) -> str:
        return derived_id(self.xml.decode())


def write_record(metadata: Metadata, doi: str, url: str, institution: str) -> DepositRecord:
    """Raises `Invalid`, naming the field, if the work lacks what Crossref requires."""
    if gap := _gap(metadata):
        reason = message("Crossref needs this to be filled in: %(label)s.", label=FIELD_LABELS[gap])
        raise Invalid(reason)
    work = _Work(metadata, doi, url, institution)
    record = _WRITERS.get(metadata.type, _posted_content)(work)
    etree.cleanup_namespaces(record)
    return DepositRecord(doi, etree.QName(record).localname, etree.tostring(record))


def write_batch(
    records: Sequence[DepositRecord], batch_id: str, timestamp: int, depositor: Depositor
) -> bytes:
    head = _tag(
        "head",
        _text("doi_batch_id", batch_id),
        _text("timestamp", str(timestamp)),
        _tag(
            "depositor",
            _text("depositor_name", depositor.registrant, 130),
            _text("email_address", depositor.email),
        ),
        _text("registrant", depositor.registrant),
    )
    body = _tag("body", *(etree.fromstring(record.xml) for record in records))
    batch = _tag("doi_batch", head, body, version=VERSION)
    location = f"{CROSSREF} https://www.crossref.org/schemas/crossref{VERSION}.xsd"
    batch.set(f"{{{_XSI}}}schemaLocation", location)
    return etree.tostring(batch, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _gap(metadata: Metadata) -> str:
    needs = {
        "title": metadata.title,
        "creators": metadata.byline,
        "date": metadata.year and int(metadata.year) in _YEARS,
        "journal": metadata.type != "article" or metadata.journal,
        "conference": metadata.type != "conference_paper" or len(_event(metadata)) > 2,
        "book_title": metadata.type != "chapter" or metadata.book_title,
    }
    return next((field for field, present in needs.items() if not present), "")


def _event(metadata: Metadata) -> str:
    return metadata.conference or metadata.book_title


class _Work:
    """Builds the elements that all kinds of record share. Each call returns new elements."""

    def __init__(self, metadata: Metadata, doi: str, url: str, institution: str) -> None:
        self.metadata, self._doi, self._url = metadata, doi, url
        self._institution = metadata.institution or institution
        self.language = metadata.language if metadata.language in LANGUAGES else ""

    def contributors(self) -> _Child:
        named = [(each, "author") for each in self.metadata.creators]
        named += [(each, each.role) for each in self.metadata.contributors if each.role in _ROLES]
        agents = (_agent(each, role, first=at == 0) for at, (each, role) in enumerate(named))
        return _tag("contributors", *agents)

    def titles(self) -> Element:
        return _titles(self.metadata.title)

    def abstracts(self) -> list[Element]:
        texts = [Translation(self.metadata.abstract, self.language), *self.metadata.other_abstracts]
        return [_abstract(each) for each in texts if each.text]

    def date(self, name: str = "publication_date") -> Element:
        year, month, day = [*self.metadata.date.split("-"), "", ""][:3]
        return _tag(name, _text("month", month), _text("day", day), _text("year", year))

    def pages(self) -> _Child:
        found = _PAGES.fullmatch(self.metadata.pages)
        if found is None:
            return None
        return _tag("pages", _text("first_page", found[1]), _text("last_page", found[2] or ""))

    def institution(self) -> Element:
        department = _text("institution_department", self.metadata.programme, least=2)
        return _tag("institution", _text("institution_name", self._institution, 1024), department)

    def publisher(self) -> Element:
        name = _text("publisher_name", self.metadata.publisher or self._institution)
        return _tag("publisher", name, _text("publisher_place", self.metadata.place, least=2))

    def isbn(self, reason_for_none: str) -> _Child:
        digits = _checked(self.metadata.isbn).replace("-", "")
        return _text("isbn", digits) if digits else _tag("noisbn", reason=reason_for_none)

    def ending(self) -> list[_Child]:
        """The licence, the DOI and the references, with which every kind of record ends."""
        licence = None
        if len(self.metadata.license) >= 10 and not set("[]") & set(self.metadata.license):
            licence = etree.Element(f"{{{_ACCESS}}}program", name="AccessIndicators")
            etree.SubElement(licence, f"{{{_ACCESS}}}license_ref").text = self.metadata.license
        address = _tag("doi_data", _text("doi", self._doi), _text("resource", self._url, 2048))
        cited = [_citation(at, text) for at, text in enumerate(self.metadata.references, 1)]
        # An empty list deletes the references of an earlier deposit.
        return [licence, address, _tag("citation_list", *cited)]


def _journal(work: _Work) -> Element:
    metadata = work.metadata
    issns = {_checked(metadata.issn): "print", _checked(metadata.eissn): "electronic"}
    journal = _tag(
        "journal_metadata",
        _text("full_title", metadata.journal),
        *(_text("issn", issn, media_type=medium) for issn, medium in issns.items()),
    )
    issue = None
    if metadata.volume or metadata.issue:
        volume = _text("volume", metadata.volume, 32)
        issue = _tag(
            "journal_issue",
            _tag("publication_date", _text("year", metadata.year)),
            None if volume is None else _tag("journal_volume", volume),
            _text("issue", metadata.issue, 32),
        )
    article = _tag(
        "journal_article",
        work.titles(),
        work.contributors(),
        *work.abstracts(),
        work.date(),
        work.pages(),
        *work.ending(),
        language=work.language,
    )
    return _tag("journal", journal, issue, article)


def _conference(work: _Work) -> Element:
    metadata = work.metadata
    proceedings = _tag(
        "proceedings_metadata",
        _text("proceedings_title", metadata.book_title or metadata.conference, 511),
        work.publisher(),
        work.date(),
        work.isbn("archive_volume"),
    )
    event = _tag("event_metadata", _text("conference_name", _event(metadata), 512))
    return _tag("conference", event, proceedings, _part_of_volume(work, "conference_paper"))


def _part_of_volume(work: _Work, name: str, **attributes: str) -> Element:
    parts = [work.contributors(), work.titles(), *work.abstracts(), work.date(), work.pages()]
    return _tag(name, *parts, *work.ending(), language=work.language, **attributes)


def _book(work: _Work) -> Element:
    book = _tag(
        "book_metadata",
        work.contributors(),
        work.titles(),
        *work.abstracts(),
        _text("edition_number", work.metadata.edition, 15),
        work.date(),
        work.isbn("monograph"),
        work.publisher(),
        *work.ending(),
        language=work.language,
    )
    return _tag("book", book, book_type="monograph" if work.metadata.creators else "edited_book")


def _chapter(work: _Work) -> Element:
    title = _titles(work.metadata.book_title)
    book = _tag("book_metadata", title, work.date(), work.isbn("monograph"), work.publisher())
    chapter = _part_of_volume(work, "content_item", component_type="chapter")
    return _tag("book", book, chapter, book_type="other")


def _dissertation(work: _Work) -> Element:
    metadata = work.metadata
    degree = metadata.degree if len(metadata.degree) > 1 else work_type(metadata.type).label
    return _tag(
        "dissertation",
        work.contributors(),
        work.titles(),
        *work.abstracts(),
        work.date("approval_date"),
        work.institution(),
        _text("degree", degree),
        *work.ending(),
        language=work.language,
    )


def _report(work: _Work) -> Element:
    number = _text("item_number", work.metadata.report_number, 32)
    report = _tag(
        "report-paper_metadata",
        work.contributors(),
        work.titles(),
        *work.abstracts(),
        work.date(),
        work.institution(),
        None if number is None else _tag("publisher_item", number),
        *work.ending(),
        language=work.language,
    )
    return _tag("report-paper", report)


def _posted_content(work: _Work) -> Element:
    return _tag(
        "posted_content",
        work.contributors(),
        work.titles(),
        work.date("posted_date"),
        work.institution(),
        *work.abstracts(),
        *work.ending(),
        type="other",
        language=work.language,
    )


_WRITERS: dict[str, Callable[[_Work], Element]] = {
    "article": _journal,
    "conference_paper": _conference,
    "book": _book,
    "chapter": _chapter,
    "report": _report,
    **dict.fromkeys(THESES, _dissertation),
}


def _agent(agent: Agent, role: str, *, first: bool) -> _Child:
    place = {"sequence": "first" if first else "additional", "contributor_role": role}
    name = agent.parsed
    family, given = (_NOT_IN_NAMES.sub("", part).strip() for part in (name.family, name.given))
    if name.organisation or not (family or given):
        return _text("organization", agent.name, 511, least=1, **place)
    employer = _text("institution_name", agent.affiliation, 1024)
    return _tag(
        "person_name",
        _text("given_name", given if family else "", 60),
        _text("surname", family or given, 60),
        None if employer is None else _tag("affiliations", _tag("institution", employer)),
        _text("ORCID", agent.orcid and f"https://orcid.org/{agent.orcid}"),
        **place,
    )


def _titles(title: str) -> Element:
    return _tag("titles", _text("title", title, len(title)))


def _abstract(text: Translation) -> Element:
    abstract = etree.Element(f"{{{_JATS}}}abstract", nsmap={"jats": _JATS})
    if text.language in LANGUAGES:
        abstract.set(_XML_LANG, text.language)
    for paragraph in filter(None, text.text.splitlines()):
        etree.SubElement(abstract, f"{{{_JATS}}}p").text = paragraph
    return abstract


def _citation(number: int, text: str) -> Element:
    doi = next(filter(_DOI.fullmatch, find_dois(text)), "")
    printed = _text("unstructured_citation", text, len(text))
    return _tag("citation", _text("doi", doi), printed, key=f"ref{number}")


def _checked(number: str) -> str:
    """Drop an ISSN or ISBN with a wrong check digit: Crossref would reject the whole record."""
    return "" if not number or doubt_about_check_digit(number) else number


def _tag(name: str, /, *children: _Child, **attributes: str) -> Element:
    given = {key: value for key, value in attributes.items() if value}
    element = etree.Element(f"{{{CROSSREF}}}{name}", given, _NAMESPACES)  # type: ignore[arg-type]
    element.extend(child for child in children if child is not None)
    return element


def _text(name: str, text: str, most: int = 255, /, least: int = 1, **attributes: str) -> _Child:
    """Return a text element truncated to `most` characters, or None if shorter than `least`."""
    if len(text) < least:
        return None
    element = _tag(name, **attributes)
    element.text = shorten(text, most)
    return element
