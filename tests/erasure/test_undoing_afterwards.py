"""Undoing an import or a bulk change after a merge, an erasure or a sweep."""

from repo.domain.accounts import SYSTEM
from repo.domain.bulk.batches import Batch
from repo.services.bulk import undoing
from repo.services.erasure import erasing
from repo.services.files import replacing, sweeping
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support import bulk, imports
from tests.support.duplicates import merge
from tests.support.editing import edit, public, stored
from tests.support.traces import faults


def approve_everything(campus, client):
    client.send("/explorer/find", {"action": "approve", "everything": "on"})
    campus.run_jobs()


def test_a_work_that_was_merged_since_is_listed_as_left(campus, repo):
    imports.run(repo, "title,author,year\nGanda,Dewi,2020\nLain,Budi,2021\n", approve=True)
    duplicate = imports.works(repo)[0]
    merge(campus, duplicate, campus.publish())
    report = bulk.undone(campus, campus.client("admin"))
    assert bulk.left(report) == {"Ganda": "It was merged into another work here."}
    assert bulk.counts(report)["Put back as they were"] == 1


def test_an_erased_version_does_not_come_back_before_its_traces_are_removed(campus, repo):
    admin, card = campus.user("admin"), campus.file("a.txt", b"KTP")
    work, clean = campus.publish(files=[card]), campus.file("a.txt", b"Bersih")
    replacing.replace_file(repo, campus.user("author"), work.id, "a.txt", clean, send=True)
    approve_everything(campus, campus.client(admin))
    batch = repo.store.first(Query(Batch))
    undoing.start(repo, admin, batch.id, "key")
    erasing.erase_file(repo, SYSTEM, work.id, card.sha256, "KTP")
    job_runner.run_to_end(repo, repo.store.get(Batch, batch.id).undoing)
    campus.run_jobs()
    assert public(campus, work).files == [clean]


def test_a_file_whose_bytes_were_swept_away_does_not_come_back(campus, repo):
    kept, removed = campus.file(), campus.file("a.txt", b"Lampiran")
    work, client = campus.publish(files=[kept, removed]), campus.client("admin")
    replacing.remove_file(repo, campus.user("author"), work.id, removed.name)
    edit(campus, "author", work, submit=True)
    approve_everything(campus, client)
    sweeping.delete_original(repo, removed.sha256)
    [reason] = bulk.left(bulk.undone(campus, client)).values()
    assert "no longer kept" in reason
    assert (stored(campus, work).files, faults(campus)) == ([kept], [])
