"""An author's profile page, built from public works only. Without any, there is no page."""

from typing import NamedTuple

from repo.domain.errors import NotFound
from repo.domain.people import name_key
from repo.domain.works.metadata import Agent
from repo.search.criteria import Criteria
from repo.services.citations.reading import CitationCounts, tally
from repo.services.context import Repository
from repo.services.search import finding, replica
from repo.services.search.finding import Results

ROLES = ("author", "supervisor", "contributor")
SHOWN = 20
_COUNTED = 2_000


class Profile(NamedTuple):
    agent: Agent
    """The person as named in their newest work."""
    works: dict[str, Results]
    """The person's works, keyed by role."""
    citations: CitationCounts


def profile(repo: Repository, key: str) -> Profile:
    criteria = {role: Criteria(filters=((role, key),)) for role in ROLES}
    works = {
        role: finding.find(
            repo, each, limit=SHOWN, facets={"tag": 12} if role == "author" else None, brief=True
        )
        for role, each in criteria.items()
    }
    named = [
        agent
        for results in works.values()
        for entry in results.entries
        for agent in entry.metadata.agents
        if key in (agent.person, name_key(agent.name))
    ]
    if not named:
        raise NotFound if works["author"].complete else replica.rebuilding()
    counts = finding.citation_counts(repo, criteria["author"], limit=_COUNTED)
    return Profile(named[0], works, tally(counts))
