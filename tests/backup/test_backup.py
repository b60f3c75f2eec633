import io
import threading
import zipfile
from contextlib import closing

import pytest

from repo.app import create_app
from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.errors import Conflict, Invalid, Unavailable
from repo.domain.files import Access, original_key
from repo.domain.works.publication import Publication
from repo.services import deposit
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity
from repo.storage.encoding import NewerFormat
from repo.storage.records import Query
from tests.support.campus import Campus, pdf
from tests.support.imports import exported, run
from tests.support.oai import walk


def ignore(*_):
    pass


def backup(repo, progress=ignore):
    archive = io.BytesIO()
    assert write_backup(repo, SYSTEM, archive, progress)[1] == []
    return archive


def opened(environment):
    return closing(Repository(Config.from_environment(environment)))


@pytest.fixture
def empty(tmp_path):
    with opened({"LUMBUNG_DATA": str(tmp_path / "restored")}) as repository:
        yield repository


def fault_count(repo):
    job_runner.run_to_end(repo, integrity.start(repo, SYSTEM).id)
    return integrity.status(repo, SYSTEM)[1].fault_count


def as_seen(repo, work, token):
    """What a harvester, an exporter and a reader get."""
    Campus(repo).run_jobs()
    client = create_app(repo).test_client()
    records = [[*each.itertext()] for page in walk(client) for each in page.all("//oai:record")]
    files = [
        client.get(f"/p/{work.id}/{file.name}", headers=token, follow_redirects=True)
        for file in work.files
    ]
    assert [each.status_code for each in files] == [200, 200]
    reviews = client.get(f"/api/v1/publications/{work.id}/reviews", headers=token).json
    return (
        records,
        list(repo.store.iterate(Query(Publication))),
        exported(repo, "jsonl"),
        [each.data for each in files],
        reviews,
    )


@pytest.mark.google
def test_a_campus_moves_to_google_and_back(campus, repo, empty, google_environment):
    campus.units()
    campus.configure(name="Repositori Contoh", repository_id="repo.example.org")
    files = [
        campus.file("terbuka.pdf"),
        campus.file("tertutup.pdf", pdf("Bab"), access=Access.STAFF),
    ]
    work = campus.publish(files=files, unit="informatika", journal="Jurnal Contoh")
    deposit.edit(
        repo, campus.user("author"), work.id, campus.content(files, title="Revisi"), submit=True
    )
    campus.decide(campus.publish(), "rejected")
    campus.draft(files=[campus.file(data=pdf("Draf"))])
    run(repo, "judul\nTanpa kunci\n", approve=True)
    token = campus.token("author")
    before = as_seen(repo, work, token)
    with opened(google_environment) as google:
        restore_backup(google, SYSTEM, backup(repo), ignore)
        assert as_seen(google, work, token) == before
        restore_backup(empty, SYSTEM, backup(google), ignore)
    assert as_seen(empty, work, token) == before
    assert run(empty, "judul\nTanpa kunci\n")[0].result == "unchanged"
    assert (empty.site().name, fault_count(empty)) == ("Repositori Contoh", 0)


@pytest.mark.both_backends
def test_a_backup_taken_during_writes_is_consistent(campus, repo, empty):
    works = [campus.publish(files=[campus.file(data=pdf(str(number)))]) for number in range(4)]
    withdrawn = iter(works[::-1])

    def write():
        if work := next(withdrawn, None):
            campus.decide(work, "held")
            campus.publish(files=[campus.file(data=pdf(work.id))])

    read = repo.store.get_many

    def write_between_reads(kind, keys):
        if threading.current_thread() is threading.main_thread():
            other = threading.Thread(target=write)
            other.start()
            other.join()
        return read(kind, keys)

    repo.store.get_many = write_between_reads
    archive = backup(repo)
    assert next(withdrawn, None) is None
    restore_backup(empty, SYSTEM, archive, ignore)
    assert empty.store.count(Query(Publication), limit=10) == 4
    assert fault_count(empty) == 0


def rewritten(archive, name, alter):
    copy = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.namelist():
            data = source.read(member)
            target.writestr(member, alter(data) if name in member else data)
    return copy


def test_a_damaged_or_later_archive_is_refused_before_anything_is_written(campus, repo, empty):
    campus.publish(files=[campus.file()])
    archive = backup(repo)
    cases = [
        (io.BytesIO(archive.getvalue()[:-200]), Invalid, "not a whole"),
        (rewritten(archive, "originals/", lambda data: data + b" "), Invalid, "checksum"),
        (
            rewritten(archive, "records", lambda data: data.replace(b"Mutu", b"Muta")),
            Invalid,
            "checksum",
        ),
        (
            rewritten(archive, "manifest", lambda data: data.replace(b"files/", b"../")),
            Invalid,
            "cannot be",
        ),
        (
            rewritten(archive, "manifest", lambda data: data.replace(b": 1,", b": 2,", 1)),
            NewerFormat,
            "later",
        ),
    ]
    for source, error, cause in cases:
        with pytest.raises(error, match=cause):
            restore_backup(empty, SYSTEM, source, ignore)
    assert empty.store.first(Query(Publication)) is None
    assert list(empty.files.list("originals/")) == []


def test_a_restore_needs_an_empty_repository_or_its_own_unfinished_one(campus, repo, empty):
    campus.publish()
    archive = backup(repo)

    def fail(what, _count):
        if what == "records":
            raise Unavailable

    with pytest.raises(Unavailable):
        restore_backup(empty, SYSTEM, archive, fail)
    assert fault_count(empty) == 1
    restore_backup(empty, SYSTEM, archive, ignore)
    assert fault_count(empty) == 0
    with pytest.raises(Conflict, match="empty"):
        restore_backup(empty, SYSTEM, archive, ignore)


def test_a_backup_names_the_files_that_it_could_not_find(campus, repo):
    key = original_key(campus.publish(files=[campus.file()]).files[0].sha256)
    repo.files.delete(key)
    assert write_backup(repo, SYSTEM, io.BytesIO(), ignore)[1] == [key]
