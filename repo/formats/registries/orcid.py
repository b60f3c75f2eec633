"""Parses a person's works from ORCID: summaries, which name no authors, and full records."""

from typing import Any

import msgspec
from msgspec import Struct, field

from repo.domain.proposals import Found
from repo.domain.works.metadata import Agent, Metadata
from repo.formats.registries.replies import read_each, read_json

_TYPES = {
    "journal-article": "article",
    "conference-paper": "conference_paper",
    "book": "book",
    "edited-book": "book",
    "book-chapter": "chapter",
    "report": "report",
    "working-paper": "report",
    "dissertation": "",
    "dissertation-thesis": "",
}
_VENUES = {"article": "journal", "conference_paper": "conference", "chapter": "book_title"}


class _Text(Struct):
    value: str = ""


class _Title(Struct):
    title: _Text = field(default_factory=_Text)
    subtitle: _Text = field(default_factory=_Text)


class _Date(Struct):
    year: _Text = field(default_factory=_Text)
    month: _Text = field(default_factory=_Text)
    day: _Text = field(default_factory=_Text)


class _Id(Struct):
    type: str = field(default="", name="external-id-type")
    value: str = field(default="", name="external-id-value")
    relationship: str = field(default="self", name="external-id-relationship")


class _Ids(Struct, rename="kebab"):
    external_id: list[_Id] = []


class _Orcid(Struct):
    path: str = ""


class _Part(Struct, rename="kebab"):
    contributor_role: str = ""


class _Contributor(Struct, rename="kebab"):
    credit_name: _Text = field(default_factory=_Text)
    contributor_orcid: _Orcid = field(default_factory=_Orcid)
    contributor_attributes: _Part = field(default_factory=_Part)


class _Contributors(Struct):
    contributor: list[_Contributor] = []


class _Work(Struct, rename="kebab"):
    put_code: int
    title: _Title = field(default_factory=_Title)
    type: str = ""
    publication_date: _Date = field(default_factory=_Date)
    journal_title: _Text = field(default_factory=_Text)
    url: _Text = field(default_factory=_Text)
    external_ids: _Ids = field(default_factory=_Ids)
    short_description: str = ""
    language_code: str = ""
    contributors: _Contributors = field(default_factory=_Contributors)


class _Group(Struct, rename="kebab"):
    work_summary: list[Any] = []


class _Summaries(Struct):
    group: list[_Group]


class _Entry(Struct):
    work: dict[str, Any] = {}


class _Bulk(Struct):
    bulk: list[_Entry]


def read_summaries(body: bytes) -> list[Found]:
    """Return one work per group (its versions from several sources): the first with a DOI, or else
    the first.
    """
    works = []
    for group in read_json(body, _Summaries).group:
        if versions := read_each(group.work_summary, _found):
            work = next((each for each in versions if each.metadata.doi), versions[0])
            work.ids = list(dict.fromkeys(work.ids + [each.ids[0] for each in versions]))
            works.append(work)
    return works


def read_records(body: bytes) -> dict[str, Found]:
    """Return the works by put-code. Entries that hold an error in place of a work are skipped."""
    entries = [each.work for each in read_json(body, _Bulk).bulk]
    return {put_code(work): work for work in read_each(entries, _found)}


def put_code(work: Found) -> str:
    return work.ids[0].removeprefix("orcid:")


def _found(item: Any) -> Found:
    work = msgspec.convert(item, _Work)
    kind, when = _TYPES.get(work.type, "other"), work.publication_date
    ids = list(reversed(work.external_ids.external_id))
    numbers = {each.type: each.value for each in ids}
    # A DOI that is not the work's own is that of its book or its proceedings.
    doi = {each.type: each.value for each in ids if each.relationship == "self"}.get("doi", "")
    parts = [when.year.value, when.month.value, when.day.value, ""]
    agents = [_agent(each) for each in work.contributors.contributor if each.credit_name.value]
    metadata = Metadata(
        type=kind,
        title=": ".join(filter(None, [work.title.title.value, work.title.subtitle.value])),
        abstract=work.short_description,
        creators=[each for each in agents if not each.role],
        contributors=[each for each in agents if each.role],
        date="-".join(parts[: parts.index("")]),
        language=work.language_code,
        doi=doi,
        url="" if doi else work.url.value,
        issn=numbers.get("issn", ""),
        isbn=numbers.get("isbn", ""),
    )
    if kind in _VENUES:
        setattr(metadata, _VENUES[kind], work.journal_title.value)
    return Found(metadata=metadata, ids=[f"orcid:{work.put_code}"], partial=not metadata.byline)


def _agent(contributor: _Contributor) -> Agent:
    edited = contributor.contributor_attributes.contributor_role == "editor"
    return Agent(
        contributor.credit_name.value,
        role="editor" if edited else "",
        orcid=contributor.contributor_orcid.path,
    )
