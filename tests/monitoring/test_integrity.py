import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry, CatalogSet
from repo.domain.files import original_key
from repo.domain.works.publication import Review
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity
from tests.support.campus import pdf


def faults(repo, repair=False):
    job = job_runner.run_to_end(repo, integrity.start(repo, SYSTEM, repair=repair).id)
    assert job.error is None
    return sorted(
        (fault.publication, str(fault.what)) for fault in integrity.status(repo, SYSTEM)[1].faults
    )


@pytest.mark.both_backends
def test_lost_and_altered_files_are_named(campus, repo):
    lost, altered, _ = (campus.publish(files=[campus.file(data=pdf(text))]) for text in "abc")
    campus.decide(campus.publish(), "held")
    assert faults(repo) == []
    repo.files.delete(original_key(lost.files[0].sha256))
    repo.files.put_bytes(original_key(altered.files[0].sha256), pdf("b") + b" ")
    assert dict(faults(repo)) == {
        lost.id: "The file “naskah.pdf” is missing.",
        altered.id: "The file “naskah.pdf” does not match its checksum.",
    }


@pytest.mark.both_backends
def test_a_catalog_that_disagrees_is_found_and_repaired(campus, repo):
    missing, stale, leaked = (campus.publish() for _ in range(3))
    entry, stale_entry = repo.store.get_many(CatalogEntry, [leaked.id, stale.id])
    campus.decide(leaked, "held")
    repo.store.delete(CatalogEntry, missing.id)
    repo.store.put(entry, replace(stale_entry, metadata=replace(entry.metadata, title="Basi")))
    found = faults(repo)
    assert {publication for publication, _ in found} == {missing.id, stale.id, leaked.id, ""}
    assert faults(repo, repair=True) == faults(repo) == []
    assert repo.store.get(CatalogSet, "*") == CatalogSet(id="*", name="", size=3, live=2)


def test_the_scheduled_check_reports_on_the_admin_page(campus, repo):
    publication = campus.publish()
    repo.store.delete(Review, Review.key(publication.id, 1))
    campus.run_jobs()
    assert "A decision is missing" in campus.client("admin").get("/admin/integrity").text
