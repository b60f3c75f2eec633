"""Maps a harvested oai_dc record to `Metadata`, whichever repository software wrote it."""

import re
from functools import lru_cache

from repo.domain.catalog.dublin_core import EU_REPO
from repo.domain.dates import doubt_about_year, read_date
from repo.domain.errors import Invalid
from repo.domain.harvest.sources import Fields
from repo.domain.messages import Problem, message
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata, Translation
from repo.domain.works.theses import evident_level, level_named
from repo.domain.works.vocabulary import THESES, VERSIONS, parse_type
from repo.formats.oai_dc import citation_parsing, links, people, texts, venues

_DEPOSIT_TIME = re.compile(r"[0-9]{4}-[0-9-]{5}T(?!0[078]:00:00)[0-9:]{8}")
_NO_DATE = "1970-01-01"
_LICENCE = re.compile(r"https?://(?:www\.)?(?:creativecommons\.org|opensource\.org)/[^\s\"<>)]+")
_NOT_OPEN = {EU_REPO + term for term in ("restrictedAccess", "embargoedAccess", "closedAccess")}
_OTHER_TYPES = {"thesis": "thesis", "preprint": "article", "workingpaper": "report"}
_THESES = re.compile(r"\b(?:Theses|Dissertations)\b")
_THESIS_WORD = re.compile(r"(?i)\b(?:th?es[ie]s|skripsi|disertasi|tugas akhir)\b")


def read_record(
    identifier: str, fields: Fields, degree_hint: str = ""
) -> tuple[Metadata, list[Problem]]:
    """Return cleaned metadata and what was dropped or guessed. Raises `Invalid` without a title."""
    as_sent = _is_from_lumbung(identifier, fields)

    def values(name: str) -> list[str]:
        if name not in fields:
            return []
        found = [text for text, _ in fields[name]]
        return found if as_sent or texts.is_plain("".join(found)) else [*map(texts.repaired, found)]

    metadata = Metadata()
    described = _read_texts(metadata, fields, as_sent=as_sent)
    metadata.keywords = values("subject") if as_sent else texts.keywords(values("subject"))
    from_ojs = ":article/" in identifier
    people.read_people(metadata, values("creator"), values("contributor"), from_ojs=from_ojs)
    types = values("type")[:10]
    metadata.type, metadata.manuscript = _type(tuple(types))
    dates = values("date")
    metadata.date, problems = _date([] if from_ojs and dates == [_NO_DATE] else dates)
    metadata.publisher = "; ".join(
        dict.fromkeys(values("publisher")[: 1 if "source" in fields else 3])
    )
    metadata.coverage = "; ".join(values("coverage")[:10])
    cited = links.read_links(metadata, identifier, values("identifier"), values("relation"))
    sources = values("source")[:50]
    stray_files = links.files_in(sources + values("format"))
    metadata.file_urls += stray_files
    venues.read_sources(metadata, [each for each in sources if each not in stray_files])
    for citation in cited[:10] + described:
        if not citation_parsing.read_citation(metadata, citation):
            citation_parsing.keep_citation(metadata, citation)
    metadata.identifiers += cited[10:]
    venues.read_series(metadata)
    _date_by_issue(metadata, venues.issue_year(fields), problems)
    _read_rights(metadata, values("rights"))
    _settle_type(metadata, types, degree_hint)
    doubts: list[Problem] = []
    cleaned, more = clean_metadata(metadata, doubts)
    people.drop_repeats(cleaned, from_ojs=from_ojs)
    # Skip the warnings about names: there are thousands, and they would flood the harvest log.
    more += [each for each in doubts if "." not in each.field]
    if not cleaned.title:
        raise Invalid(message("It has no title."))
    return cleaned, problems + more


def is_bare_thesis(fields: Fields) -> bool:
    """Whether its type says "thesis" and names no degree."""
    return _type(tuple(text for text, _ in fields.get("type", [])[:10]))[0] == "thesis"


def is_closed(fields: Fields) -> bool:
    return any(text in _NOT_OPEN for text, _ in fields.get("rights", ()))


def _is_from_lumbung(identifier: str, fields: Fields) -> bool:
    """Whether another Lumbung sent the record. Its text is clean, so it is taken literally."""
    first = fields["identifier"][0][0] if "identifier" in fields else ""
    return first.endswith("/p/" + identifier.rpartition(":")[2])


def _read_texts(metadata: Metadata, fields: Fields, *, as_sent: bool) -> list[str]:
    """Set the titles, abstracts, notes and language. Return the descriptions that are citations."""
    titles = texts.translations(fields.get("title", []), as_sent=as_sent)
    descriptions = texts.translations(fields.get("description", []), as_sent=as_sent)
    title = titles[0].text if titles and not as_sent else ""
    cited = [
        each.text for each in descriptions if title and citation_parsing.cites(each.text, title)
    ]
    descriptions = [each for each in descriptions if each.text not in cited]
    stated = [texts.language_code(text) for text, _ in fields.get("language", ())]
    language = next(filter(None, stated), "")
    # English is the default of most systems, so it may mean that no language was set.
    if not as_sent and titles and language in ("", "en"):
        language = _evident_language(titles, descriptions) or language
    metadata.language = language
    if as_sent:
        abstracts, notes = descriptions, list[str]()
    else:
        titles.sort(key=lambda each: each.language not in (language, ""))
        abstracts, notes = texts.abstracts_and_notes(descriptions, language)
    metadata.title, metadata.other_titles = titles[0].text if titles else "", titles[1:]
    metadata.abstract = abstracts[0].text if abstracts else ""
    metadata.other_abstracts, metadata.notes = abstracts[1:], " · ".join(notes)[:2_000]
    return cited


def _date_by_issue(metadata: Metadata, year: str, problems: list[Problem]) -> None:
    """Prefer the issue's year: OJS dates back issues by upload, but citations use the issue."""
    if year and year != metadata.year and not doubt_about_year(year):
        if metadata.date:
            reason = message(
                "It is dated %(date)s, but its issue is of %(year)s, so that year was taken.",
                date=metadata.date,
                year=year,
            )
            problems.append(Problem("date", reason))
        metadata.date = year


def _evident_language(titles: list[Translation], descriptions: list[Translation]) -> str:
    first = titles[0]
    if len(titles) > 1 or first.language not in ("", "en") or texts.guess_language(first.text):
        return first.language
    # The title's words do not show its language, so use the abstracts' if the title is ASCII.
    others = [each.language for each in descriptions if each.language]
    if not (others and first.text[:10].isascii()):
        return first.language
    return "id" if "id" in others else first.language or others[0]


@lru_cache(maxsize=256)
def _type(values: tuple[str, ...]) -> tuple[str, str]:
    """Return the type (`thesis` while the degree level is unknown) and the manuscript version."""
    terms = [value.removeprefix(EU_REPO) for value in values]
    found = []
    for term in terms:
        try:
            found.append(parse_type(term))
        except Invalid:
            lowered = term.lower()
            starts = {"journal": "article", "conference": "conference_paper", "thesis": "thesis"}
            loose = next((kind for start, kind in starts.items() if lowered.startswith(start)), "")
            loose = loose or ("thesis" if _THESIS_WORD.search(term) else "")
            found.append(_OTHER_TYPES.get(lowered, loose))
    known = next((each for each in found if each not in ("", "other")), "")
    if known == "thesis":
        known = next((each for each in found if each in THESES), known)
    return known or "other" * ("other" in found), next((t for t in terms if t in VERSIONS), "")


def _settle_type(metadata: Metadata, types: list[str], degree_hint: str) -> None:
    if metadata.type == "thesis" or (not metadata.type and _THESES.search(metadata.source)):
        metadata.type = evident_level(metadata, *types) or level_named(degree_hint) or "other"
    elif not metadata.type:
        metadata.type = "article" if metadata.volume or metadata.issue else "other"
    if metadata.type in THESES:
        metadata.institution = metadata.institution or metadata.publisher


def _date(values: list[str]) -> tuple[str, list[Problem]]:
    """Pick the date of publication. DSpace and CiteSeerX list their own dates before it."""
    if len(values) == 1 and (only := read_date(values[0])).date and "info:" not in values[0]:
        return only.date, [
            Problem("date", only.warning)
        ] if only.warning and not only.refusal else []
    stated = [value for value in values[:20] if not value.startswith("info:")]
    chosen = [value for value in stated if not _DEPOSIT_TIME.match(value)]
    # Two timestamps are DSpace's dates accessioned and available. A third is the date issued.
    if not chosen and len(stated) != 2:
        chosen = stated[-1:]
    dates = [date for value in chosen if (date := read_date(value).date)]
    if not dates:
        reason = message("“%(value)s” is not a date of publication.", value="; ".join(chosen))
        return "", [Problem("date", reason)] if chosen else []
    year = min(dates)[:4]
    last = [date for date in dates if date.startswith(year)][-1]
    months = [date for date in dates if date.startswith(last) and len(date) == len("YYYY-MM")]
    return months[0] if months else last, []


def _read_rights(metadata: Metadata, values: list[str]) -> None:
    statements = []
    for value in values:
        if value in _NOT_OPEN:
            metadata.relations += metadata.file_urls
            metadata.file_urls = []
        elif licence := _LICENCE.search(value):
            metadata.license = metadata.license or licence[0].rstrip(".,")
        if not value.startswith(("info:", "http", "##")):  # OJS's mark for a missing translation
            statements.append(value)
    metadata.rights = statements[0][:2_000] if statements else ""
