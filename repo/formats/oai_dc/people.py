"""Splits and deduplicates the creators and contributors of an oai_dc record."""

from repo.domain.names import parse_name
from repo.domain.names.organisations import is_organisation
from repo.domain.works.metadata import Agent, Metadata

_NO_NAME = {"", "-", "n/a", "unknown", "anonymous"}


def read_people(
    metadata: Metadata, creators: list[str], contributors: list[str], *, from_ojs: bool
) -> None:
    """Fill in creators and contributors. The names are left unparsed for `clean_metadata`."""
    for written, agents in ((creators, metadata.creators), (contributors, metadata.contributors)):
        for value in written:
            agents += _people_in(value[:2_000], from_ojs)


def drop_repeats(metadata: Metadata, *, from_ojs: bool) -> None:
    """Deduplicate people: OJS repeats authors per locale, and DSpace lists them as contributors.

    Outside OJS, two authors of the same name are both kept, unless the name is spelled two ways or
    the whole list repeats.
    """
    creators = metadata.creators
    if len(creators) + len(metadata.contributors) < 2:
        return
    half = len(creators) // 2
    if half > 1 and creators[:half] == creators[half:]:
        creators = creators[:half]
    spellings: dict[str, str] = {}
    metadata.creators = []
    for agent in creators:
        key = agent.parsed.key
        if key not in spellings or (not from_ojs and spellings[key] == agent.name):
            metadata.creators.append(agent)
        spellings.setdefault(key, agent.name)
    others: dict[str, Agent] = {}
    for agent in metadata.contributors:
        others.setdefault(agent.parsed.key, agent)
    metadata.contributors = [agent for key, agent in others.items() if key not in spellings]


def _people_in(value: str, from_ojs: bool) -> list[Agent]:
    """Split one value. After a semicolon OJS 2 puts the affiliation, other systems a coauthor."""
    first, *rest = (part.strip() for part in value.split(";"))
    if rest and not from_ojs and all(map(_is_person, rest)):
        names, affiliation = [first, *rest], ""
    else:
        names, affiliation = [first], "; ".join(rest)
    return [Agent(name, affiliation=affiliation) for name in names if name.lower() not in _NO_NAME]


def _is_person(text: str) -> bool:
    name = parse_name(text)
    return bool(name.given) and name.natural.count(" ") < 4 and not is_organisation(text)
