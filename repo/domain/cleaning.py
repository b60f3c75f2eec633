"""The one place where metadata is cleaned and checked, whichever way it came in."""

from collections.abc import Callable
from itertools import compress
from typing import Any

import msgspec
from msgspec.structs import astuple

from repo.domain import identifiers
from repo.domain.dates import parse_date
from repo.domain.errors import Invalid, TooLarge
from repo.domain.languages import parse_language
from repo.domain.messages import Problem, message
from repo.domain.metadata import Agent, Metadata, Translation
from repo.domain.names import parse_name
from repo.domain.text import clean_line, clean_paragraphs, shorten
from repo.domain.vocabulary import CONTRIBUTOR_ROLES, VERSIONS, parse_type

MAX_LINE = 4_000
MAX_NAME = 500
MAX_ABSTRACT = 50_000
MAX_ITEMS = 3_000
# A publication holds two versions of its metadata, and a Datastore entity 1 MiB.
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
    "date": parse_date,
    "language": parse_language,
    "doi": identifiers.parse_doi,
    "url": identifiers.parse_url,
    "file_urls": identifiers.parse_url,
    "license": identifiers.parse_url,
    "issn": identifiers.parse_issn,
    "eissn": identifiers.parse_issn,
    "isbn": identifiers.parse_isbn,
    "manuscript": _one_of(VERSIONS),
    "role": _one_of({**CONTRIBUTOR_ROLES, "author": ""}),
    "orcid": identifiers.parse_orcid,
    "nidn": identifiers.parse_nidn,
    "nim": identifiers.parse_nim,
}
_LIMITS = {"abstract": MAX_ABSTRACT, "name": MAX_NAME}
_AGENT_DETAILS = tuple(field for field in Agent.__struct_fields__ if field != "name")


def clean_metadata(raw: Metadata) -> tuple[Metadata, list[Problem]]:
    """Return the cleaned metadata and what was wrong with it.

    A value that cannot be understood is left out and quoted in its problem: a form refuses on
    any problem, an import goes on with a warning. Raises `TooLarge` past the record's limit.
    """
    if _size(raw) > MAX_RECORD_BYTES:
        raise TooLarge(
            message("The record is larger than %(limit)s kB.", limit=MAX_RECORD_BYTES // 1000)
        )
    cleaner = _Cleaner()
    cleaned = Metadata()
    values = astuple(raw)
    for field, value in compress(zip(Metadata.__struct_fields__, values, strict=True), values):
        if isinstance(value, str):
            setattr(cleaned, field, cleaner.text(field, field, value))
        else:
            setattr(cleaned, field, cleaner.items(field, value))
    return cleaned, cleaner.problems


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
        ("creators", metadata.creators, message("Name at least one author.")),
        ("date", metadata.date, message("Give the date of publication; a year is enough.")),
        ("files", has_file or has_link, message("Attach a file, or give a link or a DOI.")),
    ]
    return [Problem(field, reason) for field, present, reason in needs if not present]


class _Cleaner:
    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def items(self, name: str, value: list[Any]) -> list[Any]:
        if len(value) > MAX_ITEMS:
            reason = message("A list may have at most %(limit)s entries.", limit=MAX_ITEMS)
            self.problems.append(Problem(name, reason))
            value = value[:MAX_ITEMS]
        if isinstance(value[0], Agent):
            agents = (self._agent(f"{name}.{at}", agent) for at, agent in enumerate(value))
            return [agent for agent in agents if agent]
        if isinstance(value[0], Translation):
            kind = "abstract" if name == "other_abstracts" else "title"
            texts = (self._translation(f"{name}.{at}", kind, each) for at, each in enumerate(value))
            return [each for each in texts if each.text]
        distinct: dict[str, str] = {}
        for item in value:
            if text := self.text(name, name, item):
                distinct.setdefault(text.casefold(), text)
        return list(distinct.values())

    def text(self, path: str, kind: str, value: str) -> str:
        text = clean_paragraphs(value) if kind == "abstract" else clean_line(value)
        if len(text) > MAX_NAME and len(text) > (limit := _LIMITS.get(kind, MAX_LINE)):
            reason = message("This is longer than %(limit)s characters.", limit=limit)
            self.problems.append(Problem(path, reason))
            text = shorten(text, limit)
        if not text or kind not in _PARSERS:
            return text
        try:
            return _PARSERS[kind](text)
        except Invalid as error:
            self.problems.append(Problem(path, error.reason))
            return ""

    def _translation(self, path: str, kind: str, raw: Translation) -> Translation:
        return Translation(
            self.text(f"{path}.text", kind, raw.text),
            self.text(f"{path}.language", "language", raw.language),
        )

    def _agent(self, path: str, raw: Agent) -> Agent | None:
        if raw == Agent(raw.name) and len(raw.name) <= MAX_NAME:
            name = parse_name(raw.name)
            return Agent(name.plain, name.prefix, name.suffix) if name.family else None
        details = {
            field: self.text(f"{path}.{field}", field, value)
            for field in _AGENT_DETAILS
            if (value := getattr(raw, field))
        }
        name = parse_name(self.text(f"{path}.name", "name", raw.name))
        if not name.family:
            if any(value for field, value in details.items() if field != "role"):
                self.problems.append(Problem(f"{path}.name", message("Give this person's name.")))
            return None
        details["prefix"] = details.get("prefix") or name.prefix
        details["suffix"] = details.get("suffix") or name.suffix
        return Agent(name.plain, **details)
