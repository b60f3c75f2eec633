"""Counts that wait in blocks are as exact as those in the works' own records."""

import io
import random
from collections import Counter
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest

from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.errors import Unavailable
from repo.domain.statistics.usage import Counts, UnitUsage, Visit, VisitBatch, WorkUsage, total_of
from repo.domain.statistics.usage_blocks import BLOCK_KEYS, UsageBlock
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.statistics import blocks, counting, totals, usage
from repo.storage.records import Query
from tests.support.duplicates import merge


@pytest.fixture(autouse=True)
def _in_blocks(monkeypatch, clock):
    """As on Google, with nothing settled unless a test asks for it."""
    clock.set("2025-03-28T12:00:00+07:00")
    monkeypatch.setitem(counting._ROOM, "local", blocks.ROOM)
    monkeypatch.setattr(counting, "_SETTLED_FROM_A_BLOCK", 0)


def send(repo, *visits):
    number = repo.store.count(Query(VisitBatch), limit=999)
    repo.store.put(VisitBatch(id=f"{number:03}", visits=list(visits)))


def seen(repo, work, reader, download=False, units=("ft",)):
    return Visit(work, repo.today(), download, f"{work} {reader} {download}", units)


def counts(repo, *works):
    return [each.total if each else Counts() for each in totals.of_works(repo.store, works)]


def of_unit(repo, unit=""):
    return total_of(totals.of_units(repo.store, [unit])[0])


@pytest.mark.parametrize(
    ("room", "settled"), [(blocks.ROOM, 0), (blocks.ROOM, 2), (700, 1), (0, 2)]
)
def test_each_visit_counts_once_through_repeats_overflow_and_failing_steps(
    campus, repo, clock, monkeypatch, room, settled
):
    monkeypatch.setitem(counting._ROOM, "local", room)
    monkeypatch.setattr(counting, "_SETTLED_FROM_A_BLOCK", settled)
    draw, made, commit = random.Random(room), set(), repo.store.transaction
    works = [f"work{number}" for number in range(80)]

    def unreliably(work):
        """Any transaction may be applied twice, and the step may end after it."""
        commit(work)
        commit(work)
        if draw.random() < 0.2:
            raise Unavailable

    for _ in range(12):
        for _ in range(draw.randint(1, 4)):
            visits = [
                seen(repo, draw.choice(works), draw.randrange(3), draw.random() < 0.3)
                for _ in range(60)
            ]
            made.update(visits)
            send(repo, *visits)
            clock.advance(hours=draw.choice([1, 1, 5, 40]))
        with monkeypatch.context() as patch:
            patch.setattr(repo.store, "transaction", unreliably)
            while repo.store.first(Query(VisitBatch)):
                with suppress(Unavailable):
                    counting._count(repo, SimpleNamespace(done=0))
    expected = Counter((visit.work, visit.download) for visit in made)
    assert counts(repo, *works) == [Counts(expected[w, False], expected[w, True]) for w in works]
    assert of_unit(repo) == of_unit(repo, "ft") == sum(counts(repo, *works), Counts())
    sizes = [
        len(each.body) for each in repo.store.read_stored(UsageBlock, BLOCK_KEYS).values() if each
    ]
    assert max(sizes) <= max(room, 100)


def test_counts_and_marks_from_before_the_blocks_still_hold(campus, repo):
    repeat, months = seen(repo, "old", "a"), {"2024-01": Counts(7, 2), "2025-03": Counts(1, 0)}
    repo.store.put(
        WorkUsage(id="old", months=months, units=[""], marks={repeat.day: {repeat.mark}}),
        UnitUsage(id=UnitUsage.key(""), months=months),
    )
    send(repo, repeat, seen(repo, "old", "b"))
    campus.run_jobs()
    assert counts(repo, "old") == [of_unit(repo)] == [Counts(9, 2)]


def test_a_ranking_adds_what_waits_and_finds_works_that_have_no_record_yet(campus, repo):
    campus.units()
    old, steady, new = (campus.publish(unit="informatika").id for _ in range(3))
    for work, downloads in [(old, 4), (steady, 3)]:
        months = {"2024-01": Counts(0, downloads)}
        repo.store.put(WorkUsage(id=work, months=months, units=["", "ft"]))
    send(
        repo, *(seen(repo, work, n, True) for work, k in [(steady, 2), (new, 6)] for n in range(k))
    )
    campus.run_jobs()
    assert repo.store.get(WorkUsage, new) is None
    top = [(entry.id, total.downloads) for entry, total in usage.of_unit(repo, "ft").top]
    assert top == [(new, 6), (steady, 5), (old, 4)]
    assert usage.of_unit(repo, "fp").top == []


@pytest.mark.both_backends
def test_a_merge_takes_along_what_waits_and_what_is_on_its_way(campus, repo):
    kept, other = campus.publish(), campus.publish()
    counted = [seen(repo, kept.id, "a"), seen(repo, other.id, "a", True)]
    send(repo, *counted)
    campus.run_jobs()
    send(repo, *counted, seen(repo, other.id, "b", True))
    merge(campus, other, kept)
    campus.run_jobs()
    assert counts(repo, kept.id, other.id) == [Counts(1, 2), Counts()]
    assert of_unit(repo) == Counts(1, 2)


def test_erasing_takes_what_waits_and_drops_what_comes_later(campus, repo):
    gone, stays = campus.publish().id, campus.publish().id
    send(repo, seen(repo, gone, "a"), seen(repo, stays, "a"))
    campus.run_jobs()
    reply = campus.client().delete(
        f"/api/v1/publications/{gone}", json={"reason": "Diminta"}, headers=campus.token("admin")
    )
    assert reply.status_code < 300
    campus.run_jobs()
    send(repo, seen(repo, gone, "b"))
    campus.run_jobs()
    assert counts(repo, gone, stays) == [Counts(), Counts(1, 0)]


def test_a_backup_holds_whole_counts(campus, repo, clock, tmp_path):
    repo.store.put(WorkUsage(id="idle", months={"2024-01": Counts(3, 0)}, units=[""]))
    repo.store.put(WorkUsage(id="both", months={"2024-01": Counts(5, 0)}, units=[""]))
    for reader in "ab":  # The first run of a day settles the units, and the second does not.
        send(repo, seen(repo, "both", reader), seen(repo, "new", reader, True))
        campus.run_jobs()
    archive = io.BytesIO()
    write_backup(repo, SYSTEM, archive, lambda *_: None)
    with closing(Repository(Config(data=tmp_path / "copy", crossref_url=""), clock)) as copy:
        restore_backup(copy, SYSTEM, archive, lambda *_: None)
        assert counts(copy, "idle", "both", "new") == [Counts(3, 0), Counts(7, 0), Counts(0, 2)]
        assert of_unit(copy, "ft") == Counts(2, 2)


def test_a_backup_counts_once_what_the_job_moves_meanwhile(campus, repo, monkeypatch):
    send(repo, seen(repo, "work", "a"))
    campus.run_jobs()
    read = repo.store.get_each

    def after_a_run(kind, keys):
        monkeypatch.undo()
        send(repo, seen(repo, "work", "b"))
        campus.run_jobs()
        return read(kind, keys)

    monkeypatch.setattr(repo.store, "get_each", after_a_run)
    works = [each for each in totals.every_record(repo.store) if isinstance(each, WorkUsage)]
    assert [each.total for each in works] == [Counts(2, 0)]
