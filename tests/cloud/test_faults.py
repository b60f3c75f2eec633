"""When Datastore or the bucket fails: a clear 503, nothing doubled, and recovery without help."""

import gc
import io
from contextlib import ExitStack

import pytest

from repo.domain.errors import Unavailable
from repo.domain.site import MEGABYTE
from repo.domain.works.publication import Publication, Review
from repo.storage.records import Query
from tests.support.campus import RECORD, pdf
from tests.support.cloud import failing

pytestmark = pytest.mark.google
API = "/api/v1/publications"


@pytest.fixture
def environment(app_engine):
    return app_engine


def assert_told_to_retry(*responses):
    for response in responses:
        assert response.status_code == 503, response.request.path
        assert int(response.headers["Retry-After"]) > 0


def approve(campus, publication, headers):
    decision = {"status": "approved"}
    return campus.client().post(f"{API}/{publication.id}/reviews", json=decision, headers=headers)


def approvals(repo):
    return [each for each in repo.store.iterate(Query(Review)) if each.status == "approved"]


@pytest.mark.parametrize("fault", ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "silence"])
def test_datastore_failing(campus, repo, datastore, fault):
    published, client, reader = campus.publish(), campus.client(), campus.client("author")
    paths = [f"/p/{published.id}", "/oai?verb=ListRecords&metadataPrefix=oai_dc", "/healthz"]
    with failing(datastore, fault):
        repo.forget_site()
        assert_told_to_retry(*map(client.get, paths), reader.get("/"))
    assert [client.get(path).status_code for path in paths] == [200, 200, 200]


@pytest.mark.parametrize("fault", ["UNAVAILABLE", "silence"])
def test_a_decision_whose_commit_fails_can_be_sent_again(campus, repo, datastore, fault):
    submitted, supervisor = campus.submit(), campus.token("supervisor")
    datastore.faulty_calls = {"Commit"}
    with failing(datastore, fault):
        assert_told_to_retry(approve(campus, submitted, supervisor))
    assert approvals(repo) == []
    assert approve(campus, submitted, supervisor).status_code in (200, 201)
    assert len(approvals(repo)) == 1


def lose_one_reply(datastore, kind):
    left = [True]
    datastore.lose_reply = lambda kinds: kind in kinds and bool(left) and left.pop()
    return left


def test_a_decision_whose_reply_is_lost_is_made_once(campus, repo, datastore):
    submitted, supervisor = campus.submit(), campus.token("supervisor")
    left = lose_one_reply(datastore, "Review")
    assert approve(campus, submitted, supervisor).status_code in (200, 201)
    assert left == []
    assert len(approvals(repo)) == 1
    listed = campus.client().get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc")
    assert listed.text.count("<header") == 1


def test_a_deposit_whose_reply_is_lost_is_made_once(campus, repo, datastore):
    author = campus.token("author")
    left = lose_one_reply(datastore, "Publication")
    assert campus.client().post(API, json=RECORD, headers=author).status_code == 201
    assert left == []
    assert repo.store.count(Query(Publication), limit=9) == 1


@pytest.mark.parametrize("fault", [503, 403, "hang up", "silence"])
def test_the_bucket_failing(campus, repo, bucket, fault):
    published, draft = campus.publish(files=[campus.file()]), campus.draft()
    client, author = campus.client(), campus.token("author")

    def upload():
        form = {"file": (io.BytesIO(pdf("Lampiran")), "lampiran.pdf")}
        return client.post(f"{API}/{draft.id}/files", data=form, headers=author)

    def download():
        return client.get(f"/p/{published.id}/naskah.pdf")

    with failing(bucket, fault):
        assert_told_to_retry(upload(), download())
        assert client.get(f"/p/{published.id}").status_code == 200
    assert upload().status_code == 201
    assert len(repo.store.get(Publication, draft.id).files) == 1
    assert download().data.startswith(b"%PDF")


def test_a_large_file_cut_off_by_the_bucket_is_never_stored_in_part(repo, bucket):
    class Breaking(io.BytesIO):
        def read(self, size):
            if self.tell() >= 5 * MEGABYTE:
                faults.enter_context(failing(bucket, "hang up"))
                raise Unavailable  # as when the source lies in the bucket too
            return super().read(min(size, MEGABYTE))

    with ExitStack() as faults, pytest.raises(Unavailable) as raised:
        repo.files.put("originals/large", Breaking(bytes(13 * MEGABYTE)))
    del raised  # what the upload left is collected only now, with the bucket back
    gc.collect()
    assert repo.files.info("originals/large") is None
    for size in (4 * MEGABYTE, 8 * MEGABYTE + 1):
        repo.files.put("originals/large", io.BytesIO(bytes(size)))
        assert repo.files.info("originals/large").size == size
