"""The citation task queue, which spreads the effects of one change over short job steps."""

from collections.abc import Iterable, Sequence
from enum import StrEnum

from repo.domain.citations import CitationTask
from repo.domain.identifiers import new_id
from repo.services.context import Repository
from repo.storage.records import Query, Transaction

_AT_ONCE = 2_000


class Stage(StrEnum):
    """The kinds of task, highest priority first."""

    LINK = "link"
    SCORE = "score"
    READ = "read"


def new(stage: Stage, works: Iterable[str]) -> list[CitationTask]:
    token = new_id()
    return [CitationTask(id=f"{stage}:{work}", token=token) for work in dict.fromkeys(works)]


def add(repo: Repository, stage: Stage, works: Iterable[str]) -> None:
    tasks = new(stage, works)
    for start in range(0, len(tasks), _AT_ONCE):
        repo.store.put(*tasks[start : start + _AT_ONCE])


def waiting(repo: Repository, stage: Stage, limit: int) -> list[CitationTask]:
    query = Query(CitationTask, start=f"{stage}:", end=f"{stage}:~")
    return repo.store.query(query, limit=limit).items


def any_waiting(repo: Repository) -> bool:
    return repo.store.first(Query(CitationTask)) is not None


def finish(repo: Repository, done: Sequence[CitationTask]) -> None:
    """Remove the tasks, except those that were queued again in the meantime."""

    def remove(transaction: Transaction) -> None:
        stored = transaction.get_many(CitationTask, [task.id for task in done])
        same = [task.id for task, now in zip(done, stored, strict=True) if task == now]
        transaction.delete(CitationTask, *same)

    repo.store.transaction(remove)
