import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Unavailable
from repo.domain.files import Access
from repo.domain.search.index import LIVE, PublishedIndex
from repo.search.criteria import Criteria
from repo.services import catalog, jobs
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity
from repo.services.search import finding, index_files, replica, updating
from repo.services.search.indexing import INDEX
from tests.support.searching import instance, many, total

pytestmark = pytest.mark.both_backends
STORED = "derived/search/"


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


def test_behind_a_long_backlog_nothing_counts_what_was_withdrawn_or_closed(
    campus, repo, monkeypatch
):
    monkeypatch.setattr(replica, "MAX_CATCH_UP", 3)
    withdrawn = campus.publish(title="Of the Hypertension")
    closed = campus.publish(title="Jagung", files=[campus.file("a.txt", b"palawija")])
    edited = campus.publish(title="Hipertensi pada Warga")
    campus.run_jobs()
    many(repo, 6)
    campus.decide(withdrawn, "held")
    closed.files[0].access, edited.metadata.date = Access.MEMBERS, "1999"
    catalog.write(repo, lambda change: change.save(closed, edited))
    closed.metadata.date = "1998"  # a later change must not hide the earlier one
    catalog.write(repo, lambda change: change.save(closed))
    many(repo, 6, "sagu")
    with instance(repo) as cold:
        for each in (repo, cold):
            found = finding.find(each, Criteria(text="palawija"), limit=0, facets={"type": 5})
            assert (found.total, found.facets, found.complete) == (0, {"type": []}, False)
            found = finding.find(each, Criteria(text="hipertensi"), limit=0)
            assert (found.total, found.alternatives) == (1, [])
    campus.run_jobs()
    assert total(repo, "jagung") == 1


def test_a_warm_search_and_related_works_read_no_record(campus, repo, monkeypatch):
    work = campus.publish(title="Jagung Manis")
    campus.publish(title="Jagung Pulut")
    campus.run_jobs()
    reader = campus.client()
    reader.get("/search?q=jagung")
    with monkeypatch.context() as patch:
        for name in ("query", "read_stored", "first"):
            patch.setattr(repo.store, name, None)
        assert "Jagung" in reader.get("/search?q=pulut").text
        assert "Pulut" in reader.get(f"/related/{work.id}").text


@pytest.mark.parametrize("damage", ["lost", "corrupt"])
def test_a_broken_index_rebuilds_itself(campus, repo, damage):
    campus.publish(files=[campus.file("a.txt", b"palawija")])
    campus.run_jobs()
    for file in list(repo.files.list(STORED)):
        if damage == "lost":
            repo.files.delete(file.key)
        else:
            repo.files.put_bytes(file.key, b"\0" * file.size)
    with instance(repo) as cold, instance(repo) as colder:
        assert total(cold, "sungai") == 1
        job_runner.run_until_idle(cold)
        assert total(colder, "palawija") == 1


def test_a_half_published_index_is_never_seen(campus, repo, monkeypatch):
    campus.publish(files=[campus.file("a.txt", b"palawija")])
    campus.run_jobs()
    before = index_files.published(repo.store)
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
    assert index_files.published(repo.store) == before
    with instance(repo) as cold:
        assert (total(cold, "palawija"), total(cold, "kedelai")) == (1, 1)


def test_old_editions_do_not_pile_up(campus, repo):
    for number in range(10):
        campus.publish(title=f"Karya {number}")
        job_runner.run_pending(repo)
    live, _ = index_files.published(repo.store)
    assert len(list(repo.files.list(STORED))) <= len(live.files) + 10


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


def test_a_rebuild_replaces_works_in_place_and_keeps_them_found(campus, repo, monkeypatch):
    for number in range(3):
        campus.publish(title=f"Karya {number}", files=[campus.file("a.txt", b"palawija")])
    lost = campus.publish(title="Hilang")
    campus.run_jobs()
    repo.store.delete(CatalogEntry, lost.id)
    seen, whole = set(), updating.Update._write_whole

    def one_text_a_step(update, entries, **options):
        update._deadline = 0
        return whole(update, entries, **options)

    monkeypatch.setattr(updating.Update, "_write_whole", one_text_a_step)
    jobs.rewind(repo, INDEX)
    job_runner.run_to_end(repo, INDEX, lambda job: seen.add((job.done, total(repo, "palawija"))))
    assert len(seen) > 1
    assert {found for _, found in seen} == {3}
    assert finding.find(repo, Criteria(text="hilang"), limit=0).total == 0


def test_an_index_of_the_release_is_replaced_by_itself(campus, repo):
    campus.publish(files=[campus.file("a.txt", b"palawija")])
    campus.run_jobs()
    repo.files.put_bytes(STORED + "0" * 64, b"another schema")
    now = index_files.published(repo.store)[0]
    old = {"version": 1, "files": {"meta.json": "0" * 64}, "position": now.position}
    repo.store.put(PublishedIndex(id=LIVE, edition="old", **old))
    with instance(repo) as upgraded:
        assert total(upgraded, "sungai") == 1
        job_runner.run_until_idle(upgraded)
        assert total(upgraded, "palawija") == 1
    assert repo.files.info(STORED + "0" * 64) is None
