"""Erasure hooks: each feature declares what to delete when a work, file or account is erased.

Every kind of record is declared once or more, in any module of the services:

    traces.stored_under(Subject.WORK, WorkUsage)  # its id is the work's: deleted with it
    traces.none_in(Counter)                       # it holds nothing of any of the three

    @traces.found_in(Notice, Subject.WORK)        # every record of the kind is scanned
    def _notice(notice: Notice, erased: Erased) -> Notice | None:
        return None if notice.publication in erased.works else notice

    @traces.step(Subject.FILE, covers=[Upload])   # anything else: an index, the file store
    def _uploads(repo: Repository, erased: Erased, after: str) -> str: ...

`Subject.FILE` also comes with every erased work, for its files.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import repo.services as services_package
from repo.domain.erasure import Erased, Subject
from repo.domain.record import Record
from repo.services.context import Repository
from repo.storage.records import MAX_PAGE, Query, Transaction, in_parts

R = TypeVar("R", bound=Record)

Step = Callable[[Repository, Erased, str], str]
"""Does about a second of work from a cursor, and returns the next cursor, or "" at the end.

It must be idempotent. It runs again an hour later, to catch writes that were in progress.
"""
WAIT = " wait"
"""A step returns this cursor to be called again a second later."""
Rewrite = Callable[[R, Erased], R | None]
"""Returns the record as it is, a changed copy, or None to delete it."""


@dataclass(frozen=True)
class Trace:
    subjects: tuple[Subject, ...]
    remove: Step
    scans: bool = False
    """True if it scans every record of a kind, which is too costly to repeat an hour later."""

    def concerns(self, erased: Erased) -> bool:
        of_files = Subject.FILE in self.subjects and bool(erased.works)
        return of_files or bool(erased.of(*self.subjects))


TRACES: dict[str, Trace] = {}
DECLARED: set[type[Record]] = set()


@cache
def load() -> dict[str, Trace]:
    """Return every trace. All services are imported, so that no declaration can be missed."""
    for module in pkgutil.walk_packages(services_package.__path__, "repo.services."):
        importlib.import_module(module.name)
    return TRACES


def none_in(*kinds: type[Record]) -> None:
    DECLARED.update(kinds)


def stored_under(subject: Subject, kind: type[Record]) -> None:
    """Have erasure delete the record whose id is the work's id, file's SHA-256 or user's id."""

    def remove(repo: Repository, erased: Erased, _after: str) -> str:
        in_parts(sorted(erased.ids(subject)), lambda keys: repo.store.delete(kind, *keys))
        return ""

    DECLARED.add(kind)
    TRACES[f"{kind.__name__} of {subject}"] = Trace((subject,), remove)


def found_in(kind: type[R], *subjects: Subject) -> Callable[[Rewrite[R]], Rewrite[R]]:
    def register(change: Rewrite[R]) -> Rewrite[R]:
        def remove(repo: Repository, erased: Erased, after: str) -> str:
            return rewrite(repo, Query(kind), after, lambda record: change(record, erased))

        DECLARED.add(kind)
        TRACES[_name(change)] = Trace(subjects, remove, scans=True)
        return change

    return register


def step(
    *subjects: Subject, covers: Iterable[type[Record]] = (), scans: bool = False
) -> Callable[[Step], Step]:
    def register(remove: Step) -> Step:
        DECLARED.update(covers)
        TRACES[_name(remove)] = Trace(subjects, remove, scans)
        return remove

    return register


def rewrite(repo: Repository, query: Query[R], after: str, change: Callable[[R], R | None]) -> str:
    """Change or delete the next page of matches, and return the next cursor or ""."""

    def write(transaction: Transaction, keys: Sequence[str]) -> None:
        for record in filter(None, transaction.get_many(query.kind, keys)):
            if (changed := change(record)) is None:
                transaction.delete(query.kind, record.id)
            else:
                transaction.put(changed)

    page = repo.store.query(query, limit=MAX_PAGE, after=after)
    if concerned := [record.id for record in page.items if change(record) != record]:
        in_parts(concerned, lambda keys: repo.store.transaction(lambda each: write(each, keys)))
    return page.next


def _name(function: Callable[..., object]) -> str:
    return f"{function.__module__}.{function.__name__}"
