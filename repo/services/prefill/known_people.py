"""Links proposed supervisors and examiners to people records."""

from msgspec.structs import replace

from repo.domain.people import Person, name_key
from repo.domain.text import fold
from repo.domain.works.metadata import Agent, Metadata
from repo.services import people
from repo.services.context import Repository
from repo.storage.records import Query


def linked(repo: Repository, metadata: Metadata) -> Metadata:
    return replace(metadata, contributors=[_linked(repo, each) for each in metadata.contributors])


def _linked(repo: Repository, agent: Agent) -> Agent:
    if holder := people.find_by_number(repo.store, agent):
        if _words([agent.name]) & _words(holder.names):
            return holder.applied_to(agent)
        # Students copy a friend's approval page and often forget to change the number.
        agent = replace(agent, nidn="")
    query = Query(Person, Person.by_name_key, (name_key(agent.name),))
    namesakes = repo.store.query(query, limit=2).items
    if len(namesakes) != 1 or _is_other_number(agent.nidn, namesakes[0].nidn):
        return agent
    return namesakes[0].applied_to(agent)


def _words(names: list[str]) -> set[str]:
    return {word for name in names for word in fold(name).split() if len(word) > 2}


def _is_other_number(one: str, other: str) -> bool:
    """Whether two numbers of the same length differ. One person may have an NIDN and a NUPTK."""
    return bool(one) and len(one) == len(other) and one != other
