"""Finds the works that count as a student's graduation deposit."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from repo.domain.accounts import User
from repo.domain.accounts.students import nim_key
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.redirects import Merge, MergedRecord, Survivor
from repo.domain.graduation import StudentWorks
from repo.domain.record import Record
from repo.domain.works.publication import Publication, Status
from repo.services.accounts import enrolment
from repo.services.context import Repository
from repo.services.graduation import settings
from repo.storage.records import Query, Reader

R = TypeVar("R", bound=Record)

_MOST_OWN_WORKS = 200
MOST_WORKS_OF_A_NIM = 20


class Thesis(NamedTuple):
    work: Publication
    merged: tuple[Publication, ...] = ()
    """The student's approved duplicates that were merged into `work`."""


def of_students(
    repo: Repository, students: Sequence[User], attested: Mapping[str, str]
) -> dict[str, list[Thesis]]:
    """Return the theses by student id. `attested` maps each id to the work in their letter."""
    types = settings.read(repo.store).types
    listed = by_id(repo.store, StudentWorks, (nim_key(user.nim) for user in students))
    known = {}
    for user in students:
        published = listed.get(nim_key(user.nim), StudentWorks(id="")).publications
        known[user.id] = [*published, attested.get(user.id, "")]
    present = _as_they_are_now(repo.store, (key for keys in known.values() for key in keys))

    def theirs(user: User, found: Iterable[Thesis]) -> list[Thesis]:
        def counts(work: Publication) -> bool:
            return _counts(work, types) and _is_of(work, user)

        narrowed = (Thesis(work, tuple(filter(counts, merged))) for work, merged in found)
        return [each for each in narrowed if each.merged or counts(each.work)]

    def submitted(user: User) -> list[Thesis]:
        own = Query(Publication, Publication.by_depositor, (user.id,), descending=True)
        found = repo.store.query(own, limit=_MOST_OWN_WORKS).items
        found += _submitted_with(repo, user.nim) if user.name_is_fixed else []
        return theirs(user, map(Thesis, found))

    theses = {u.id: theirs(u, (present[k] for k in known[u.id] if k in present)) for u in students}
    unsettled = [
        user
        for user in students
        if all(each.work.status is not Status.APPROVED for each in theses[user.id])
    ]
    if repo.config.backend == "google":  # Each query is a round trip.
        with ThreadPoolExecutor(8) as pool:
            others = list(pool.map(submitted, unsettled))
    else:
        others = list(map(submitted, unsettled))
    for user, found in zip(unsettled, others, strict=True):
        theses[user.id] += found
    return theses


def stating(repo: Repository, nim: str) -> list[Publication]:
    """The deposits that state this NIM, whoever made them."""
    listed, types = repo.store.get(StudentWorks, nim_key(nim)), settings.read(repo.store).types
    found = [*by_id(repo.store, Publication, listed.publications if listed else []).values()]
    found += _submitted_with(repo, nim)
    return [work for work in found if _counts(work, types) and nim_key(nim) in nims_of(work)]


def nims_of(work: Publication | CatalogEntry) -> set[str]:
    return {nim_key(agent.nim) for agent in work.metadata.creators} - {""}


def by_id(reader: Reader, kind: type[R], keys: Iterable[str]) -> dict[str, R]:
    return {each.id: each for each in reader.get_many(kind, list(keys)) if each}


def _submitted_with(repo: Repository, nim: str) -> list[Publication]:
    query = Query(Publication, Publication.by_student, (nim_key(nim),))
    return repo.store.query(query, limit=MOST_WORKS_OF_A_NIM).items


def _as_they_are_now(reader: Reader, keys: Iterable[str]) -> dict[str, Thesis]:
    """Load each work, or its survivor if it was merged, with all of its approved duplicates."""
    leads_to = {key: key for key in keys}
    works = by_id(reader, Publication, leads_to)
    moved = {m.id: m.into for m in by_id(reader, Merge, leads_to.keys() - works.keys()).values()}
    works |= by_id(reader, Publication, moved.values())
    survivors = by_id(reader, Survivor, works).values()
    records = by_id(reader, MergedRecord, (key for each in survivors for key in each.merged))
    approved = {
        k: r.publication for k, r in records.items() if r.publication.status is Status.APPROVED
    }
    merged = {s.id: tuple(approved[key] for key in s.merged if key in approved) for s in survivors}
    return {
        key: Thesis(works[now], merged.get(now, ()))
        for key, now in (leads_to | moved).items()
        if now in works
    }


def _counts(work: Publication, types: list[str]) -> bool:
    return work.metadata.type in types and not work.is_draft and not work.origin


def _is_of(work: Publication, user: User) -> bool:
    nims = nims_of(work)
    if nim_key(user.nim) in nims:
        # Anyone can claim a NIM, so only a confirmed one finds what others have deposited.
        return user.name_is_fixed or user.id in work.depositors
    if work.owner != user.id or not enrolment.only_studies(user):
        return False
    # An author with another NIM is someone else, or this student in an earlier degree.
    authors = [each for each in work.metadata.creators if not (user.nim and nim_key(each.nim))]
    alone = len(authors) == len(work.metadata.creators)
    return alone or any(enrolment.could_be(user.name, each.name) for each in authors)
