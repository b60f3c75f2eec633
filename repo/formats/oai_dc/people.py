"""Creators and contributors, as each product packs them into one element."""

import re

from repo.domain import bylines
from repo.domain.metadata import Agent, Metadata
from repo.domain.names import parse_name
from repo.formats.reading import lists

_LIFE_YEARS = re.compile(r",? \(?(?:b\. )?[0-9]{4}-(?:[0-9]{4})?\)?\.?$")
_PLAIN_NAME = re.compile(r"(?!.* (?:dan|dkk|et al)\b)[A-Za-z ]{1,100}(?:,[A-Za-z ]{0,100})?")
_NO_NAME = {"", "-", "n/a", "unknown", "anonymous"}


def read_people(
    metadata: Metadata, creators: list[str], contributors: list[str], *, from_ojs: bool
) -> None:
    """OJS repeats each author in every locale, and DSpace lists authors as contributors too."""
    seen: set[str] = set()
    for written, agents in ((creators, metadata.creators), (contributors, metadata.contributors)):
        for value in written:
            for agent in _people_in(value[:2_000], from_ojs, authors=written is creators):
                key = parse_name(agent.name).key
                if key and key not in seen:
                    seen.add(key)
                    agents.append(agent)


def _people_in(value: str, from_ojs: bool, *, authors: bool) -> list[Agent]:
    """After a semicolon OJS 2 puts the affiliation, others a coauthor."""
    if _PLAIN_NAME.fullmatch(value):
        return [] if value.lower() in _NO_NAME else [Agent(value)]
    first, *rest = (part.strip() for part in value.split(";"))
    if rest and not from_ojs and all(map(_is_inverted_name, rest)):
        names, affiliation = [first, *rest], ""
    else:
        names, affiliation = _typed_together(first) if authors else [first], "; ".join(rest)
    return [
        Agent(_bare(name), affiliation=affiliation)
        for name in names
        if name.lower() not in _NO_NAME
    ]


def _is_inverted_name(text: str) -> bool:
    return text.count(",") == 1 and text.count(" ") < 4 and bool(parse_name(text).given)


def _typed_together(text: str) -> list[str]:
    """Authors put all their names in one box. Only several whole names show that beyond doubt."""
    if (" dan " not in text and text.count(",") < 2) or not parse_name(text).given:
        return [text]
    names = lists.split_names(text, commas=False)[0]
    whole = all(parse_name(_bare(name)).given for name in names)
    return names if whole and (len(names) > 2 or " dan " in text) else [text]


def _bare(name: str) -> str:
    name = bylines.take_student_number(_LIFE_YEARS.sub("", name[:500]))[0]
    return re.sub(r"(?<=[a-z]{4})\.$", "", bylines.without_others(name))
