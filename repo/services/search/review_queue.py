"""Staff search of unapproved works. They are not in the search index, so it scans the queue."""

from repo.domain.accounts import Actor
from repo.domain.works.publication import Publication
from repo.search.analysis import terms
from repo.search.criteria import MAX_QUERY_LENGTH
from repo.services.context import Repository
from repo.services.works import publications
from repo.storage.records import Page

READ_AT_ONCE = 500


def find(
    repo: Repository, actor: Actor, stage: str, text: str, after: str = ""
) -> Page[Publication]:
    """Scan the next `READ_AT_ONCE` works for those that match the most words, and at least half."""
    page = publications.queue(repo, actor, stage, after, oldest_first=False, limit=READ_AT_ONCE)
    wanted = set(terms(text[:MAX_QUERY_LENGTH]))
    shared = [len(wanted & _terms_of(each)) for each in page.items]
    enough = max(*shared, len(wanted) / 2, 1)
    found = [each for each, count in zip(page.items, shared, strict=True) if count >= enough]
    return Page(found, page.last, page.more)


def _terms_of(publication: Publication) -> set[str]:
    metadata = publication.latest.metadata
    people = [text for agent in metadata.agents for text in (agent.name, agent.nim, agent.nidn)]
    numbers = [metadata.doi, publication.local_id, publication.approval_number]
    texts = [metadata.title, metadata.abstract, *metadata.keywords, *metadata.tags]
    return set(terms(" ".join(texts + people + numbers)))
