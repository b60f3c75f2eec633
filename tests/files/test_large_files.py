"""Files too large to be read through in one request."""

import hashlib
import io
import random

import pytest
from gunicorn.http.wsgi import FileWrapper as GunicornWrapper
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.files import original_key
from repo.services import transfers
from repo.services.files import hashing, resumable, uploads
from repo.services.jobs import job_runner
from repo.web import file_sending
from tests.files.test_files import MEGABYTE, Sender

FILM = b"\x00\x00\x00\x18ftypmp42" + random.Random(1).randbytes(MEGABYTE)


@given(st.lists(st.binary(max_size=200), max_size=6))
def test_a_checksum_can_be_taken_up_anywhere(pieces):
    digest = hashing.ResumableSha256()
    for piece in pieces:
        digest.update(piece)
        digest = hashing.ResumableSha256(digest.state) if digest.state else digest
    assert digest.hexdigest() == hashlib.sha256(b"".join(pieces)).hexdigest()


@pytest.fixture
def small_steps(monkeypatch):
    monkeypatch.setattr(resumable, "CHECKED_AT_ONCE_BYTES", 10)
    monkeypatch.setattr(resumable, "_READ_BYTES", 300_001)
    monkeypatch.setattr(transfers, "STEP_SECONDS", 0)


@pytest.mark.both_backends
@pytest.mark.parametrize("openssl", [True, False])
def test_a_very_large_upload_is_hashed_by_a_job(campus, repo, small_steps, monkeypatch, openssl):
    if not openssl:
        monkeypatch.setattr(hashing, "_openssl", lambda: None)
    elif not hashing.ResumableSha256().state:
        pytest.skip("this Python's OpenSSL cannot be called")
    sender = Sender(campus, "kuliah.mp4", FILM)
    sender.put(0, len(FILM))
    waiting = sender.finish()
    assert (waiting.status_code, waiting.json) == (202, {"checked": 0})
    key = f"{resumable.CHECK}:{sender.begun.json['finish'].split('/')[2]}"
    answers = []
    job_runner.run_to_end(repo, key, lambda _: answers.append(sender.finish().json))
    shares = [round(each["checked"], 2) for each in answers[:-1]]
    assert shares == ([0.29, 0.57, 0.86, 1] if openssl else [])
    file = uploads.redeem(repo, campus.user("author"), answers[-1]["receipt"])
    assert (file.sha256, file.size) == (hashlib.sha256(FILM).hexdigest(), len(FILM))
    assert (file.media_type, repo.files.read_bytes(original_key(file.sha256))) == (
        "video/mp4",
        FILM,
    )


def test_bytes_sent_again_do_not_replace_those_that_were_hashed(campus, repo, small_steps):
    sender = Sender(campus, "a.txt", b"yang pertama")
    sender.put(0, 12)
    sender.finish()
    campus.run_jobs()
    sender.data = b"yang kedua.."
    sender.put(0, 12)
    file = uploads.redeem(repo, campus.user("author"), sender.finish().json["receipt"])
    assert repo.files.read_bytes(original_key(file.sha256)) == b"yang pertama"


def test_a_very_large_file_of_the_wrong_kind_is_refused_before_any_job(campus, small_steps):
    sender = Sender(campus, "a.pdf", b"<html></html>")
    sender.put(0, 13)
    assert sender.finish().status_code == 400


def test_under_gunicorn_a_range_is_reached_without_reading_up_to_it(campus, repo, monkeypatch):
    work, read = campus.publish(files=[campus.file("kuliah.mp4", FILM)]), []

    class Counted(io.BytesIO):
        def read(self, size):
            read.append(len(data := super().read(size)))
            return data

    monkeypatch.setattr(repo.files, "open", lambda key: Counted(FILM))
    reply = campus.client().get(
        f"/p/{work.id}/kuliah.mp4?original=1",
        headers={"Range": "bytes=-100"},
        environ_overrides={"wsgi.file_wrapper": GunicornWrapper},
    )
    assert (reply.status_code, reply.data, sum(read)) == (206, FILM[-100:], 100)


def test_a_players_link_outlasts_a_lecture_and_other_links_do_not(campus, repo, monkeypatch):
    work = campus.publish(files=[campus.file("kuliah.mp4", FILM), campus.file()])
    monkeypatch.setattr(file_sending, "MAX_OWN_HOST_BYTES", 0)
    monkeypatch.setattr(repo.files, "download_url", lambda key, seconds, **_: f"/{seconds // 60}")
    paths = [f"/p/{work.id}/{name}?original=1" for name in ("kuliah.mp4", "naskah.pdf")]
    assert [campus.client().get(path).location for path in paths] == ["/240", "/15"]
