"""Normalises and validates metadata. All input uses this, whatever its route."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import compress
from typing import Any

import msgspec
from msgspec.structs import astuple, replace

from repo.domain import dates, identifiers, markup
from repo.domain.errors import Invalid, TooLarge
from repo.domain.languages import parse_language
from repo.domain.lecturers.venue_ranking import STANDING_PARSERS
from repo.domain.messages import Message, Problem, message
from repo.domain.names import parse_name
from repo.domain.names.agents import is_ordinary, read_agents
from repo.domain.text import clean_line, shorten
from repo.domain.works.metadata import AGENT_MARKS, Agent, Metadata, Translation
from repo.domain.works.vocabulary import CONTRIBUTOR_ROLES, VERSIONS, parse_type

MAX_LINE = 4_000
MAX_NAME = 500
MAX_ABSTRACT = 50_000
MAX_ITEMS = 3_000
# A publication holds two versions of its metadata, and a Datastore entity is limited to 1 MiB.
MAX_RECORD_BYTES = 400_000

Parser = Callable[[str], str]


def _one_of(choices: dict[str, str]) -> Parser:
    spellings = {key.lower(): key for key in choices}

    def parse(written: str) -> str:
        if written.lower() not in spellings:
            known = ", ".join(choices)
            raise Invalid(
                message("“%(value)s” is not one of: %(known)s.", value=written, known=known)
            )
        return spellings[written.lower()]

    return parse


_PARSERS: dict[str, Parser] = {
    "type": parse_type,
    "language": parse_language,
    "file_urls": identifiers.parse_url,
    "license": identifiers.parse_url,
    "manuscript": _one_of(VERSIONS),
    "role": _one_of({**CONTRIBUTOR_ROLES, "author": ""}),
    "orcid": identifiers.parse_orcid,
    "nidn": identifiers.parse_nidn,
    "nim": identifiers.parse_nim,
    **STANDING_PARSERS,
}
_STANDARD_NUMBERS: dict[str, Parser] = {
    "issn": identifiers.parse_issn,
    "eissn": identifiers.parse_issn,
    "isbn": identifiers.parse_isbn,
}
_PARSED = frozenset([*_PARSERS, "date", "doi", "url"])
_VERBATIM = _PARSED | {*_STANDARD_NUMBERS, "identifiers", "relations", "contact", "staff_notes"}
# These fields' values repeat across the records of a harvest or import, so they are cached.
_OFTEN_REPEATED = frozenset(
    [
        *("type", "language", "date", "license", "rights", "manuscript", "publisher"),
        *("journal", "volume", "issue", "conference", "institution", "programme"),
    ]
)
_LIMITS = {"abstract": MAX_ABSTRACT, "name": MAX_NAME}
_AGENT_TEXTS = tuple(field for field in Agent.__struct_fields__ if field not in AGENT_MARKS)
_LABELLED_LINK = re.compile(r"[A-Za-z ]{1,20}: (https?://\S+)")
_PLAIN_WORDS = re.compile(r"[A-Za-z0-9().,:/-]++(?: [A-Za-z0-9().,:/-]++)*+")
_NO_DETAIL = ("name", "role")
_NOTHING = Metadata()


def clean_metadata(
    raw: Metadata, warnings: list[Problem] | None = None, stored: Metadata | None = None
) -> tuple[Metadata, list[Problem]]:
    """Return the cleaned metadata and its validation problems.

    A value that cannot be parsed is left out and quoted in its problem: a form is rejected on any
    problem, while an import continues with a warning. Non-fatal notes on guessed, dropped or
    doubtful values are appended to `warnings`. A value or list item that `stored` already has is
    not parsed again. Raises `TooLarge` if the record exceeds its size limit.
    """
    if _size(raw) > MAX_RECORD_BYTES:
        raise TooLarge(
            message("The record is larger than %(limit)s kB.", limit=MAX_RECORD_BYTES // 1000)
        )
    cleaner = _Cleaner([] if warnings is None else warnings, stored or _NOTHING)
    return cleaner.metadata(raw), cleaner.problems


def _size(raw: Metadata) -> int:
    try:
        return len(msgspec.json.encode(raw))
    except UnicodeEncodeError:  # lone surrogates, which cleaning replaces
        return len(repr(raw))


def missing_for_submission(metadata: Metadata, *, has_file: bool) -> list[Problem]:
    has_link = metadata.url or metadata.doi or metadata.file_urls
    needs = [
        ("type", metadata.type, message("Choose the type of work.")),
        ("title", metadata.title, message("Give a title.")),
        (
            "creators",
            metadata.byline,
            message("Name at least one author, or an editor among the contributors."),
        ),
        ("date", metadata.date, message("Give the date of publication; a year is enough.")),
        ("files", has_file or has_link, message("Attach a file, or give a link or a DOI.")),
    ]
    return [Problem(field, reason) for field, present, reason in needs if not present]


class _Cleaner:
    def __init__(self, warnings: list[Problem], stored: Metadata) -> None:
        self.problems: list[Problem] = []
        self._warnings, self._stored = warnings, stored
        self._contributors: list[Agent] = []
        """People listed as authors whose name gave another role. They are moved to contributors."""

    def metadata(self, raw: Metadata) -> Metadata:
        cleaned, numbers = Metadata(), {}
        values = astuple(raw)
        for field, value in compress(zip(Metadata.__struct_fields__, values, strict=True), values):
            if not isinstance(value, str):
                value = self._items(field, value)
            elif (held := getattr(self._stored, field)) and value.replace("\r\n", "\n") == held:
                value = held
            elif field in _STANDARD_NUMBERS:
                numbers[field] = value
                continue
            elif field in _OFTEN_REPEATED and len(value) <= MAX_NAME:
                value = self._faultless(field, value) or self._text(field, field, value)
            else:
                value = self._text(field, field, value)
            setattr(cleaned, field, value)
        if numbers:
            self._standard_numbers(cleaned, numbers)
        cleaned.contributors += self._contributors
        return cleaned

    @staticmethod
    @lru_cache(maxsize=1024)
    def _faultless(field: str, value: str) -> str:
        """Return the cleaned value, or "" if cleaning it gives any warning or error."""
        said: list[Problem] = []
        cleaner = _Cleaner(said, _NOTHING)
        text = cleaner._text(field, field, value)
        return "" if said or cleaner.problems else text

    def _warn(self, path: str, *reasons: Message | None) -> None:
        for reason in filter(None, reasons):
            self._warnings.append(Problem(path, reason))

    def _items(self, name: str, value: list[Any]) -> list[Any]:
        if len(value) > MAX_ITEMS:
            reason = message("A list may have at most %(limit)s entries.", limit=MAX_ITEMS)
            self.problems.append(Problem(name, reason))
            value = value[:MAX_ITEMS]
        if isinstance(value[0], Agent):
            return self._agents(name, value)
        stored = getattr(self._stored, name)
        if isinstance(value[0], Translation):
            kind = "abstract" if name == "other_abstracts" else "title"
            texts = (
                self._translation(f"{name}.{at}", kind, each, stored)
                for at, each in enumerate(value)
            )
            return [each for each in texts if each.text]
        distinct: dict[str, str] = {}
        known = set(stored)
        for item in value:
            if text := item if item in known else self._text(name, name, item):
                distinct.setdefault(text.casefold(), text)
        return list(distinct.values())

    def _text(self, path: str, kind: str, value: str) -> str:
        if kind not in _PARSED and len(value) <= MAX_NAME and _PLAIN_WORDS.fullmatch(value):
            return value
        if kind in _VERBATIM:
            text = clean_line(value)
        else:
            text = markup.read_paragraphs(value) if kind == "abstract" else markup.read_line(value)
            if text != value and not markup.is_plain(value):
                self._warn(path, *markup.losses(value))
        if len(text) > MAX_NAME and len(text) > (limit := _LIMITS.get(kind, MAX_LINE)):
            reason = message("This is longer than %(limit)s characters.", limit=limit)
            self.problems.append(Problem(path, reason))
            text = shorten(text, limit)
        if not text or kind not in _PARSED:
            return text
        try:
            if kind in _PARSERS:
                return _PARSERS[kind](text)
            return {"date": self._date, "doi": self._doi, "url": self._url}[kind](text)
        except Invalid as error:
            self.problems.append(Problem(path, error.reason))
            return ""

    def _date(self, text: str) -> str:
        read = dates.read_date(text)
        if read.refusal:
            self.problems.append(Problem("date", read.refusal))
        else:
            self._warn("date", read.warning, dates.doubt_about_year(read.date))
        return read.date

    def _doi(self, text: str) -> str:
        try:
            return identifiers.parse_doi(text.rstrip(".,;"))
        except Invalid:
            doi = identifiers.find_doi(text) or identifiers.parse_doi(text)
        self._warn("doi", message("“%(value)s” was read as “%(name)s”.", value=text, name=doi))
        return doi

    def _url(self, text: str) -> str:
        """A link may have a label before it, or be a bare DOI."""
        try:
            return identifiers.parse_url(text)
        except Invalid:
            link, doi = _LABELLED_LINK.fullmatch(text), identifiers.find_doi(text)
        url = identifiers.parse_url(link[1] if link else identifiers.doi_url(doi) if doi else text)
        self._warn("url", message("“%(value)s” was read as “%(name)s”.", value=text, name=url))
        return url

    def _standard_numbers(self, cleaned: Metadata, written: dict[str, str]) -> None:
        """Put each ISSN and ISBN in its proper field, or in `identifiers` if that is taken."""
        found = []
        for path, value in written.items():
            text = self._text(path, path, value)
            numbers = identifiers.standard_numbers(text, path)
            try:
                numbers = numbers or ([(path, _STANDARD_NUMBERS[path](text))] if text else [])
            except Invalid as error:
                self.problems.append(Problem(path, error.reason))
            found += [(path, field, number) for field, number in numbers]
        for path, field, number in sorted(found, key=lambda each: each[0] != each[1]):
            self._warn(path, identifiers.doubt_about_check_digit(number))
            if not getattr(cleaned, field):
                setattr(cleaned, field, number)
            elif number not in (cleaned.isbn, cleaned.issn, cleaned.eissn):
                other = f"{field.upper()} {number}"
                cleaned.identifiers = list(dict.fromkeys([*cleaned.identifiers, other]))

    def _translation(
        self, path: str, kind: str, raw: Translation, stored: list[Translation]
    ) -> Translation:
        text = raw.text.replace("\r\n", "\n")
        if not any(each.text == text for each in stored):
            text = self._text(f"{path}.text", kind, text)
        return Translation(text, self._text(f"{path}.language", "language", raw.language))

    def _agents(self, field: str, raws: list[Agent]) -> list[Agent]:
        stored = {
            (name, each.organisation): each
            for each in self._stored.agents
            for name in (each.name, each.with_degrees)
        }
        agents: list[Agent] = []
        for at, raw in enumerate(raws):
            name, known = raw.name, stored.get((raw.name, raw.organisation))
            if not known and len(name) <= MAX_NAME and raw == Agent(name) and is_ordinary(name):
                agents.append(Agent(parse_name(name).plain))
                continue
            for agent in self._agent(f"{field}.{at}", raw, known):
                moves = field == "creators" and agent.role and not raw.role
                (self._contributors if moves else agents).append(agent)
        return agents

    def _agent(self, path: str, raw: Agent, stored: Agent | None) -> list[Agent]:
        texts = {
            field: value
            if stored and (field == "name" or value == getattr(stored, field))
            else self._text(f"{path}.{field}", field, value)
            for field in _AGENT_TEXTS
            if (value := getattr(raw, field))
        }
        agent = replace(raw, **texts)
        if stored and raw.name != stored.name:  # As a form shows it, with its degrees.
            return [replace(agent, name=stored.name, prefix=stored.prefix, suffix=stored.suffix)]
        if stored:
            return [agent]
        said: list[Message] = []
        agents = read_agents(agent, said)
        self._warn(f"{path}.name", *said)
        if not agents and any(text for field, text in texts.items() if field not in _NO_DETAIL):
            self.problems.append(Problem(f"{path}.name", message("Give this person's name.")))
        return agents
