"""A real server that can write no more: readers go on, writers are told to retry."""

import random

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.works.publication import Publication
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity
from repo.services.search.index_files import published
from repo.storage.records import Query
from tests.support.campus import RECORD, Campus
from tests.support.servers import Client, installation

resource = pytest.importorskip("resource")
API = "/api/v1/publications"
# Large enough that the server spools it to disk before the application sees it.
FILM = b"\x00\x00\x00\x18ftypmp42" + random.Random(1).randbytes(3_000_000)


def allow_files_up_to(server, size):
    if not hasattr(resource, "prlimit"):
        pytest.skip("only Linux can limit another process")
    limits = (size, resource.RLIM_INFINITY)
    for process in server.processes():
        resource.prlimit(process, resource.RLIMIT_FSIZE, limits)


@pytest.mark.both_backends
def test_a_full_disk_gives_503_and_the_server_recovers_by_itself(backend, request):
    emulators = backend == "google" and request.getfixturevalue("google_emulators")
    with installation(backend, emulators) as (repo, server):
        campus = Campus(repo)
        work, draft = campus.publish(files=[campus.file()]), campus.draft()
        campus.run_jobs()
        index = published(repo.store)[0]
        client = Client(server.start().url, campus.token("author") | {"Connection": "close"})
        assert client.get("/").ok

        def write():
            film = client.post(f"{API}/{draft.id}/files", files={"file": ("kuliah.mp4", FILM)})
            if backend == "local":
                return film, client.post(API, json=RECORD)
            return film, client.get("/search?q=sungai")  # which has to fetch the index

        allow_files_up_to(server, 0)
        for reply in write():
            assert (reply.status_code, "Retry-After" in reply.headers) == (503, True), reply.url
        for path in ("/", f"/p/{work.id}", f"/p/{work.id}/naskah.pdf", "/oai?verb=Identify"):
            assert client.get(path).status_code == 200, path
        assert published(repo.store)[0] == index
        assert repo.store.count(Query(Publication), limit=9) == 2

        allow_files_up_to(server, resource.RLIM_INFINITY)
        assert all(reply.ok for reply in write())
        assert len(repo.store.get(Publication, draft.id).files) == 1
        job_runner.run_to_end(repo, integrity.start(repo, SYSTEM).id)
        assert integrity.status(repo, SYSTEM)[1].faults == []
