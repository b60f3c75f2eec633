import random
from dataclasses import replace

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Unavailable
from repo.search.criteria import Criteria
from repo.services.administration import integrity
from repo.services.background import job_runner
from repo.services.context import Repository
from repo.services.search import budget, finding, replica, shelf
from tests.support.real_records import publish_all

pytestmark = pytest.mark.both_backends
STORED = "derived/search/"


@pytest.fixture
def instance(repo):
    """Starts another instance, which has nothing on its disk."""
    started = []
    yield lambda: started.append(Repository(repo.config, repo.now)) or started[-1]
    for each in started:
        each.close()


def total(repo, text):
    return finding.find(repo, Criteria(text=text), limit=5).total


def many(repo, count, word="padi"):
    publish_all(repo, [{"local_id": f"{word}{n}", "title": f"{word} {n}"} for n in range(count)])


def test_a_long_backlog_is_left_to_the_job_and_hits_are_still_checked(campus, repo, monkeypatch):
    monkeypatch.setattr(replica, "MAX_CATCH_UP", 3)
    work = campus.publish(title="Jagung")
    campus.run_jobs()
    many(repo, 6)
    campus.decide(work, "held")
    behind = finding.find(repo, Criteria(text="jagung"), limit=5)
    assert (behind.total, behind.entries, behind.complete) == (0, [], False)
    campus.run_jobs()
    assert total(repo, "padi") == 6


@pytest.mark.parametrize("damage", ["lost", "corrupt"])
def test_a_broken_index_rebuilds_itself(campus, repo, instance, damage):
    campus.publish(files=[campus.file("a.txt", b"palawija")])
    campus.run_jobs()
    for file in list(repo.files.list(STORED)):
        if damage == "lost":
            repo.files.delete(file.key)
        else:
            repo.files.put_bytes(file.key, b"\0" * file.size)
    cold = instance()
    assert total(cold, "sungai") == 1
    job_runner.run_until_idle(cold)
    assert total(instance(), "palawija") == 1


def test_a_half_published_index_is_never_seen(campus, repo, instance, monkeypatch):
    campus.publish(files=[campus.file("a.txt", b"palawija")])
    campus.run_jobs()
    before = shelf.published(repo.store)
    campus.publish(title="Kedelai")
    put, calls = repo.files.put, []

    def fail_midway(key, *rest):
        calls.append(key.startswith(STORED))
        if sum(calls) > 2:
            raise Unavailable
        put(key, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(repo.files, "put", fail_midway)
        assert any(job.error for job in job_runner.run_pending(repo))
    assert shelf.published(repo.store) == before
    cold = instance()
    assert (total(cold, "palawija"), total(cold, "kedelai")) == (1, 1)


def test_old_editions_do_not_pile_up(campus, repo):
    for number in range(10):
        campus.publish(title=f"Karya {number}")
        job_runner.run_pending(repo)
    live, _ = shelf.published(repo.store)
    assert len(list(repo.files.list(STORED))) <= len(live.files) + 10


def test_full_text_gives_way_first_and_the_admin_is_told(campus, repo):
    chance = random.Random(1)
    for number in range(6):
        text = " ".join(chance.randbytes(5).hex() for _ in range(2_000)) + " palawija"
        campus.publish(title=f"Laporan {number}", files=[campus.file("a.txt", text.encode())])
    campus.run_jobs()
    assert (total(repo, "palawija"), budget.strain(repo)) == (6, budget.Strain.NONE)
    roomy = repo.config
    repo.config = replace(roomy, index_bytes=shelf.published(repo.store)[0].size // 2)
    campus.run_jobs()
    assert shelf.published(repo.store)[0].size <= repo.config.index_bytes
    assert total(repo, "laporan") == 6 > total(repo, "palawija") > 0
    assert "text of some files is left out" in campus.client("admin").get("/admin").text
    repo.config = roomy
    campus.run_jobs()
    assert total(repo, "palawija") == 6


def test_the_check_finds_what_the_index_missed(campus, repo, clock):
    work = campus.publish()
    campus.run_jobs()
    entry = repo.store.get(CatalogEntry, work.id)
    entry.datestamp = entry.datestamp.replace(year=2020)
    repo.store.put(entry)

    def faults(**options):
        integrity.start(repo, SYSTEM, **options)
        campus.run_jobs()
        return [str(fault.what) for fault in integrity.status(repo, SYSTEM)[1].faults]

    assert faults() == ["The search index disagrees with the catalog."]
    faults(repair=True)
    assert faults() == []
