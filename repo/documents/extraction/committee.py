"""Extracts the supervisors and examiners of a thesis.

A page that lists them takes precedence over the acknowledgements in a preface.
"""

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import takewhile
from typing import NamedTuple

from msgspec.structs import replace

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import Line
from repo.documents.extraction.lecturers import (
    EXAMINER,
    EXAMINING,
    OTHER_GUIDE,
    SUPERVISING,
    SUPERVISOR,
    Lecturer,
    lecturers_in,
)
from repo.documents.extraction.paper import Paper
from repo.documents.extraction.signatures import read_signatures
from repo.domain.text import fold
from repo.domain.works.metadata import Agent

_MOST = {SUPERVISOR: 4, EXAMINER: 7}
_MENTION = re.compile(rf"{SUPERVISING}|{EXAMINING}|bimbing|supervis", re.I)
_FIRST_CHAPTER = re.compile(
    r"^\W*(?:\d+\s+)?(?:BAB|CHAPTER) (?:I|1)\s+(?:PENDAHULUAN|INTRODUCTION)\s*$", re.M
)
_CREDIT = re.compile(
    r"\b(?:di ?bimbing(?: oleh)?|di ?bawah bimbingan|supervised by|under (?:the )?(?:supervision|"
    rf"direction|guidance) of|(?:dosen |komisi )?(?-i:(?=[A-Z]))(?:{SUPERVISING})"
    r"(?: (?:skripsi|tesis|utama|pendamping|anggota|[12]|I{1,2})\b)*)[ :]+",
    re.I,
)
_CAPACITY = re.compile(
    r",? (?:selaku|sebagai|as)\b"
    r"(?:(?:dan|serta|sekaligus) se(?:laku|bagai)|(?!selaku|sebagai|bapak| ibu | yang | atas |\. |"
    r" (?:para|seluruh|semua|segenap|beserta|koordinator) )[^;¶]){0,90}?"
    rf"\b(?:(?P<supervisor>{SUPERVISING})|{EXAMINING})\b"
    rf"(?! \(?(?:{OTHER_GUIDE}|PA\b|PKL|KKN|kerja prakt))",
    re.I,
)
_MY_SUPERVISOR = re.compile(
    r"\b[Mm]y (?:(?:thesis|main|principal|research|first|second) )?"
    r"(?:co-?)?(?:supervis|advis)[oe]rs?,? "
)
_IN_NAME = re.compile(
    r"\(?[A-Z].*|,.*|d(?:r[gh]?|an)\.?|and|&|serta|bin|binti|van|de|apt\.|bapak|ibu"
)


class Evidence(IntEnum):
    THANKS = 1
    INCOMPLETE = 2
    RECOGNISED = 3
    """Listed explicitly, but on a page that was read by OCR."""
    STATED = 4


class Listing(NamedTuple):
    """The people in one role, according to one page."""

    evidence: Evidence
    agents: list[Agent]


def find_listings(paper: Paper, pages: range) -> list[Listing]:
    listings: list[Listing] = []
    thanked: list[Agent] = []
    for page in pages:
        text = paper.texts.get(page, "")
        if _FIRST_CHAPTER.search(text[:200]):
            break
        if not _MENTION.search(text) or patterns.CONTENTS.search(text):
            continue
        lines, doubts = paper.page(page).lines, paper.source.doubts(page)
        signed, missing = read_signatures(lines, doubts)
        stated = Evidence.RECOGNISED if doubts else Evidence.STATED
        listings += _by_role(Evidence.INCOMPLETE if missing else stated, signed)
        if any(patterns.ABSTRACT.match(line.text) for line in lines):
            listings += _by_role(stated, _trusted(_credited(lines), doubts))
        elif not signed:
            thanked += _trusted(_thanked(paper.join(_ended(lines))), doubts)
    return listings + _by_role(Evidence.THANKS, thanked)


def choose(listings: list[Listing], students: list[Agent]) -> list[Agent]:
    """Return the supervisors, then the other examiners, each from the most reliable listing."""
    chosen: dict[str, Agent] = {}
    taken = {fold(student.name) for student in students}
    numbers = {fold(x.name): x.nidn for listing in listings for x in listing.agents if x.nidn}
    for role in (SUPERVISOR, EXAMINER):
        own = [each for each in listings if each.agents[0].role == role]
        best = max(own, key=lambda each: (each.evidence, len(each.agents)), default=None)
        if best and best.evidence is Evidence.INCOMPLETE:
            best = max(own, key=lambda each: len(each.agents))
        for agent in best.agents if best else []:
            key = fold(agent.name)
            if not any(_may_be_same(key, other) for other in [*taken, *chosen]):
                chosen[key] = replace(agent, nidn=numbers.get(key, ""))
    return list(chosen.values())


def _may_be_same(one: str, other: str) -> bool:
    """Whether two names may be one person's: a page may abbreviate what another prints in full."""
    short, long = sorted((one.split(), other.split()), key=lambda words: len("".join(words)))
    if len(short) == 1:
        return short == long
    return all(any(word.startswith(part) for word in long) for part in short)


def _by_role(evidence: Evidence, agents: Iterable[Agent]) -> list[Listing]:
    distinct = {(agent.role, fold(agent.name)): agent for agent in agents}.values()
    groups = {role: [agent for agent in distinct if agent.role == role] for role in _MOST}
    return [
        Listing(evidence, some) for role, some in groups.items() if 0 < len(some) <= _MOST[role]
    ]


def _trusted(agents: Iterable[Agent], doubts: frozenset[str]) -> list[Agent]:
    doubted = {word for each in doubts for word in fold(each).split() if len(word) > 2}
    return [agent for agent in agents if doubted.isdisjoint(fold(agent.name).split())]


def _credited(lines: list[Line]) -> Iterator[Agent]:
    """Yield the supervisors in the citation above an abstract: "… Dibimbing oleh A dan B."."""
    text = "\n".join(line.text for line in lines[:22])
    for part in _CREDIT.split(text.replace("\noleh ", " oleh ").replace("oleh\n", "oleh "))[1:]:
        first, *rest = part.split("\n")
        more = list(takewhile(lambda line: not patterns.KEYWORDS.match(line), rest[:2]))
        # The longest run of lines that is nothing but names.
        for count in range(0 if re.search(r"[A-Za-z]{4}\)?\.$", first) else len(more), -1, -1):
            if named := lecturers_in(" ".join([first, *more[:count]]).rstrip(").,; ")):
                yield from (Agent(each.name, role=SUPERVISOR) for each in named)
                break


def _ended(lines: list[Line]) -> Iterator[str]:
    """Mark each paragraph start with ¶. Word's automatic list numbers are not in the text, so
    nothing else separates list items.
    """
    return (f"¶ {line.text}" if line.opens_paragraph else line.text for line in lines)


def _thanked(text: str) -> Iterator[Agent]:
    """Yield those thanked as in "Bapak A selaku dosen pembimbing" or "my supervisor, Dr. B"."""
    for found in _CAPACITY.finditer(text):
        before = text[max(0, found.start() - 250) : found.start()].split()
        words = list(takewhile(_IN_NAME.fullmatch, reversed(before)))[::-1]
        role = SUPERVISOR if found["supervisor"] else EXAMINER
        yield from (Agent(each.name, role=role) for each in _titled_at_end(words))
    for found in _MY_SUPERVISOR.finditer(text):
        words = list(takewhile(_IN_NAME.fullmatch, text[found.end() : found.end() + 150].split()))
        named = lecturers_in(re.split(r"(?<=[a-z]{4})\. ", " ".join(words))[0].rstrip(",."))
        yield from (Agent(each.name, role=SUPERVISOR) for each in named if each.titled)


def _titled_at_end(words: list[str]) -> list[Lecturer]:
    starts = [
        at for at, word in enumerate(words) if word.lower() in ("bapak", "ibu", "bpk", "bpk.")
    ]
    for start in [*starts[:1], 0]:
        named = lecturers_in(" ".join(words[start:]).removeprefix("dan ").removeprefix("Kepada "))
        if named and all(each.titled or (starts and " " in each.name) for each in named):
            return named
    return []
