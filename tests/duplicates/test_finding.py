"""The job that keeps the list, and who sees what on it."""

import io

import pytest
from msgspec.structs import replace

from repo.config import Config
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.duplicates.pairs import DuplicatePair, Signature
from repo.domain.errors import Forbidden, NotFound, Unavailable
from repo.services import deposit, jobs
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.duplicates import finding, pairs
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support import imports
from tests.support.campus import Campus
from tests.support.duplicates import TITLE, listed, merge, stored


def retitle(campus, work, title):
    content = replace(work.content, metadata=replace(work.metadata, title=title))
    deposit.edit(campus.repo, campus.user("supervisor"), work.id, content)
    campus.run_jobs()


@pytest.mark.both_backends
def test_the_list_follows_the_collection(campus):
    first, second = campus.publish(title=TITLE), campus.publish(title="Harga Beras di Pasar Kota")
    waiting = campus.submit(title=TITLE.upper())
    campus.draft(title=TITLE)
    campus.run_jobs()
    assert listed(campus) == [{first.id, waiting.id}]
    campus.decide(waiting, "rejected")
    assert listed(campus) == [] and pairs.listing(campus.repo, SYSTEM).total == 0
    retitle(campus, second, TITLE.replace("Sungai", "Sunagi"))
    assert listed(campus) == [{first.id, second.id}]
    retitle(campus, second, "Harga Beras di Pasar Kota")
    assert campus.repo.store.first(Query(DuplicatePair)) is None


def test_staff_see_the_pairs_that_are_wholly_in_their_units(campus, monkeypatch):
    monkeypatch.setattr(pairs, "PAGE_SIZE", 2)
    campus.units()
    a, b, c = (campus.publish(title=TITLE, unit=unit) for unit in ("ft", "informatika", "fp"))
    campus.run_jobs()
    assert listed(campus, campus.user("operator", "ft")) == [{a.id, b.id}]
    assert pairs.listing(campus.repo, campus.user("operator", "fp")).total == 0
    grants = tuple(Grant(Role.OPERATOR, unit) for unit in ("ft", "informatika", "fp"))
    both = replace(campus.user("operator", "ft"), grants=grants)
    assert listed(campus, both) == listed(campus) and len(listed(campus)) == 3
    assert pairs.of_work(campus.repo, campus.user("operator", "fp"), c) == []
    with pytest.raises(NotFound):
        pairs.set_distinct(campus.repo, campus.user("operator", "ft"), a.id, c.id, distinct=True)
    with pytest.raises(Forbidden):
        pairs.set_distinct(campus.repo, campus.user("author"), a.id, c.id, distinct=True)


@pytest.mark.both_backends
def test_not_duplicates_outlasts_edits_merges_and_a_restore(campus, tmp_path):
    repo, operator = campus.repo, campus.user("operator")
    a, b, c = (campus.publish(title=TITLE) for _ in range(3))
    campus.run_jobs()
    pairs.set_distinct(repo, operator, a.id, b.id, distinct=True)
    retitle(campus, a, TITLE + " Baru")
    assert {a.id, b.id} not in listed(campus) and len(listed(campus)) == 2
    merge(campus, b, c)
    assert (listed(campus), listed(campus, distinct=True)) == ([], [{a.id, c.id}])

    archive, copy = io.BytesIO(), Repository(Config(data=tmp_path / "copy", crossref_url=""))
    write_backup(repo, SYSTEM, archive, lambda *_: None)
    restore_backup(copy, SYSTEM, archive, lambda *_: None)
    restored = Campus(copy)
    restored.run_jobs()
    assert listed(restored, operator) == []
    pairs.set_distinct(copy, operator, c.id, a.id, distinct=False)
    assert listed(restored, operator) == [{a.id, c.id}]
    copy.close()


def test_a_step_that_dies_after_storing_signatures_loses_no_pair(campus, clock, monkeypatch):
    first, second = campus.publish(title=TITLE), campus.publish(title=TITLE)

    def die(*_):
        raise Unavailable

    with monkeypatch.context() as patched:
        patched.setattr(finding, "_under", die)
        job_runner.run_pending(campus.repo)
    assert campus.repo.store.get(Signature, first.id) and listed(campus) == []
    clock.advance(minutes=1)
    campus.run_jobs()
    assert listed(campus) == [{first.id, second.id}]


def test_a_crowd_of_copies_is_listed_without_pairing_all_with_all(campus, monkeypatch):
    monkeypatch.setattr(finding, "CROWD", 3)
    sheet = "local_id,title\n" + "".join(f"k{number},{TITLE}\n" for number in range(15))
    imports.run(campus.repo, sheet, approve=True)
    jobs.rewind(campus.repo, finding.JOB)
    job_runner.run_to_end(campus.repo, finding.JOB)
    found = listed(campus)
    assert len(set().union(*found)) == 15 and len(found) <= 3 * 15


def test_a_withdrawn_work_points_to_its_public_twin_only(campus):
    twin, gone = campus.publish(title=TITLE), campus.publish(title=TITLE)
    waiting = campus.submit(title=TITLE)
    campus.decide(gone, "rejected")
    campus.run_jobs()
    reply = campus.client().get(f"/p/{gone.id}")
    assert reply.status_code == 410 and f"/p/{twin.id}" in reply.text
    assert waiting.id not in reply.text
    campus.decide(stored(campus, twin), "held")
    assert TITLE not in campus.client().get(f"/p/{gone.id}").text
