import hashlib
import io
import zipfile
from datetime import date
from urllib.parse import quote

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from repo.documents import media_types
from repo.domain.errors import Invalid
from repo.domain.files import Access, guess_label, original_key
from repo.services import deposit
from repo.services.files import derived, uploads
from repo.web import file_sending
from tests.support.campus import page, pdf

MEGABYTE = 1024 * 1024


def picture(kind="PNG", size=(1200, 900)):
    data = io.BytesIO()
    Image.new("RGB", size, "teal").save(data, kind)
    return data.getvalue()


def archive(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as target:
        for name, content in members.items():
            target.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "head", "stored_as", "media_type"),
    [
        ("A.PDF", pdf(), "A.PDF", "application/pdf"),
        ("skripsi", pdf(), "skripsi.pdf", "application/pdf"),
        ("page.html", pdf(), "page.html.pdf", "application/pdf"),
        ("foto.png", picture("JPEG"), "foto.png", "image/jpeg"),
        ("bab.zip", archive(a=pdf()), "bab.zip", "application/zip"),
        ("lama.doc", b"{\\rtf1 teks}", "lama.doc", "application/rtf"),
        ("a.txt", "Catatan é".encode("utf-16"), "a.txt", "text/plain"),
        ("a.txt", "Catatan é".encode("cp1252"), "a.txt", "text/plain"),
        ("a.txt", b"<script>alert(1)</script>", "a.txt", "text/plain"),
        ("a.rar", b"Rar!\x1a\x07\x01\x00", "a.rar", "application/vnd.rar"),
        ("a.vob", b"\x00\x00\x01\xba\x44", "a.vob", "video/mpeg"),
        ("a.flv", b"FLV\x01\x05", "a.flv", "video/x-flv"),
        ("a.avi", b"RIFF\x10\n\x00\x00AVI LIST", "a.avi", "video/x-msvideo"),
        ("a.wmv", b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "a.wmv", "video/x-ms-wmv"),
        ("a.mkv", b"\x1a\x45\xdf\xa3\x01", "a.mkv", "video/x-matroska"),
        ("a.mov", b"\x00\x00\x00\x14ftypqt  ", "a.mov", "video/quicktime"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_content_decides_the_type(name, head, stored_as, media_type):
    assert media_types.recognise(name, head[:4096]) == (stored_as, media_type)


@pytest.mark.parametrize(
    ("name", "head"),
    [
        ("a.pdf", b"<html><script>alert(1)</script>"),
        ("a.pdf", picture()),
        ("a.txt", b"MZ\x90\x00\x03\x00\x00\x00"),
        ("a.html", b"<html></html>"),
        ("a.svg", b"<svg onload='alert(1)'/>"),
        ("a.exe", b"MZ\x90\x00"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_content_is_refused_by_name(name, head):
    with pytest.raises(Invalid, match=name):
        media_types.recognise(name, head[:4096])


@given(st.sampled_from([*media_types.EXTENSIONS, "html", "svg", "js"]), st.binary(max_size=40))
def test_no_file_gets_a_type_that_a_browser_runs(extension, head):
    try:
        media_type = media_types.recognise(f"a.{extension}", head)[1]
    except Invalid as refusal:
        assert f"a.{extension}" in str(refusal)
    else:
        assert not media_type.endswith(("html", "xml", "script"))


def test_a_part_is_guessed_from_the_name():
    labels = {
        "3. BAB II.pdf": "Chapter 2",
        "1914bab_iv.pdf": "Chapter 4",
        "BABIII.pdf": "Chapter 3",
        "BAB 02.pdf": "Chapter 2",
        "Bab VII.pdf": "Chapter 7",
        "Lembar Persetujuan.pdf": "Consent form",
        "Daftar-Pustaka.pdf": "Bibliography",
        "babi hutan.pdf": "",
    }
    assert {name: guess_label(name) for name in labels} == labels


@pytest.mark.both_backends
def test_ranges_conditions_and_names(campus):
    name, data = "Bab 1, تفسير (revisi; final) 100%.txt", b"0123456789"
    work = campus.publish(files=[campus.file(name, data)])
    client, path = campus.client(), f"/p/{work.id}/{quote(name, safe='')}"
    whole = client.get(path)
    header = whole.headers["Content-Disposition"]
    assert whole.data == data and header.isascii()
    assert header.startswith('attachment; filename="Bab 1,')
    assert header.endswith(f"filename*=UTF-8''{quote(name, safe='')}")
    assert "sandbox" in whole.headers["Content-Security-Policy"]
    part = client.get(path, headers={"Range": "bytes=2-4"})
    assert (part.status_code, part.data) == (206, b"234")
    assert part.headers["Content-Range"] == "bytes 2-4/10"
    assert client.get(path, headers={"Range": "bytes=-3"}).data == b"789"
    assert client.get(path, headers={"Range": "bytes=0-1,4-5"}).data == data
    assert client.get(path, headers={"Range": "bytes=10-"}).status_code == 416
    assert client.get(path, headers={"If-None-Match": whole.headers["ETag"]}).status_code == 304


@pytest.mark.both_backends
def test_a_large_file_comes_from_the_bucket_where_there_is_one(campus, backend):
    data = b"x" * (file_sending.MAX_OWN_HOST_BYTES + 1)
    work = campus.publish(files=[campus.file("besar.txt", data)])
    reply = campus.client().get(f"/p/{work.id}/besar.txt")
    if backend == "google":
        assert (reply.status_code, reply.headers["Cache-Control"]) == (302, "private, no-store")
        assert requests.get(reply.location, timeout=30).content == data
    else:
        assert reply.data == data


@pytest.mark.both_backends
def test_thumbnails_follow_the_files_policy(campus):
    files = [
        campus.file(),
        campus.file("foto.png", picture(), access=Access.MEMBERS),
        campus.file("rusak.png", picture()[:40]),
    ]
    work, stranger = campus.publish(files=files), campus.client()
    first_page = Image.open(io.BytesIO(stranger.get(f"/thumbnails/{work.id}/naskah.pdf").data))
    assert (first_page.format, first_page.height) == ("JPEG", 480)
    assert stranger.get(f"/thumbnails/{work.id}/foto.png").status_code == 403
    assert "foto.png" not in "".join(page(stranger.get(f"/p/{work.id}")).xpath("//@src"))
    photo = campus.client("member").get(f"/thumbnails/{work.id}/foto.png")
    assert Image.open(io.BytesIO(photo.data)).size == (480, 360)
    assert "file.svg" in stranger.get(f"/thumbnails/{work.id}/rusak.png").location


def test_an_embargo_ends_at_midnight_in_the_repositorys_zone(campus, clock):
    clock.set("2026-12-31T16:59:00+00:00")
    work = campus.publish(files=[campus.file(embargo_until=date(2027, 1, 1))])
    path = f"/p/{work.id}/naskah.pdf"
    assert campus.client().get(path).status_code == 403
    assert campus.client("member").get(path).status_code == 403
    clock.advance(minutes=2)
    assert campus.client().get(path).status_code == 200


def test_text_is_read_from_documents(campus):
    body = "<d xmlns='w'><p><t>satu</t><delText>hapus</delText></p><p><t>dua</t></p></d>"
    word = campus.file("a.docx", archive(**{"word/document.xml": body}))
    assert derived.text(campus.repo, word).split() == ["satu", "dua"]
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        note = campus.file("a.txt", "Kafé di tepi sungai".encode(encoding))
        assert derived.text(campus.repo, note) == "Kafé di tepi sungai"
    assert derived.text(campus.repo, campus.file("b.docx", archive(other="x"))) == ""


class Sender:
    """Does what static/js/upload.js does."""

    def __init__(self, campus, name, data):
        self.client, self.data, self.headers = campus.client(), data, campus.token("author")
        self.begun = self.client.post(
            "/uploads",
            data={"name": name, "size": len(data)},
            headers=self.headers | {"Accept": "application/json"},
        )

    def put(self, start, end):
        target = self.begun.json["target"]
        span = {"Content-Range": f"bytes {start}-{end - 1}/{len(self.data)}"}
        if target.startswith("/"):
            return self.client.put(target, data=self.data[start:end], headers=self.headers | span)
        return requests.put(target, self.data[start:end], headers=span, timeout=30)

    def finish(self):
        return self.client.post(self.begun.json["finish"], headers=self.headers)


@pytest.mark.both_backends
def test_an_upload_in_parts_is_checked_and_stored_once(campus):
    data = pdf() + b"\n" * MEGABYTE
    sender = Sender(campus, "BAB I.pdf", data)
    sender.put(0, MEGABYTE)
    assert sender.finish().status_code == 409
    sender.put(MEGABYTE, len(data))
    assert sender.finish().json["label"] == sender.finish().json["label"] == "Chapter 1"
    files = campus.repo.files
    assert files.read_bytes(original_key(hashlib.sha256(data).hexdigest())) == data
    assert list(files.list("uploads/")) == []


def test_a_part_sent_twice_or_out_of_turn_is_not_kept(campus):
    sender = Sender(campus, "a.txt", b"abcdefghij")
    replies = [sender.put(*span) for span in [(0, 4), (0, 4), (8, 10), (4, 10)]]
    assert [reply.status_code for reply in replies] == [204, 204, 409, 204]
    assert sender.finish().status_code == 200
    other = campus.client().post(sender.begun.json["finish"], headers=campus.token("operator"))
    assert other.status_code == 404


@pytest.mark.both_backends
def test_an_upload_is_refused_by_size_before_and_by_content_after(campus):
    campus.configure(max_upload_bytes=MEGABYTE)
    too_large = Sender(campus, "a.txt", b"x" * (MEGABYTE + 1)).begun
    assert (too_large.status_code, "1 MB" in too_large.json["error"]) == (413, True)
    disguised = Sender(campus, "a.pdf", b"<html></html>")
    disguised.put(0, 13)
    assert disguised.finish().status_code == 400
    assert list(campus.repo.files.list("uploads/")) == []


@pytest.mark.both_backends
def test_the_sweep_takes_only_what_nothing_has(campus, clock):
    kept, dropped, again = (campus.file(f"{name}.txt", name.encode()) for name in "abc")
    campus.draft(files=[kept])
    deposit.discard(campus.repo, campus.user("author"), campus.draft(files=[dropped]).id)
    Sender(campus, "d.txt", b"dd").put(0, 2)

    def stored():
        return {file.key for file in campus.repo.files.list("originals/")}

    campus.run_jobs()
    assert len(stored()) == 3
    clock.advance(days=8)
    campus.file("c.txt", b"c")
    campus.run_jobs()
    assert stored() == {original_key(kept.sha256), original_key(again.sha256)}
    assert list(campus.repo.files.list("uploads/")) == []


def test_the_form_refuses_chosen_units_when_there_are_none(campus):
    campus.units()
    client = campus.client("author")
    receipt = uploads.receipt(campus.repo, campus.user("author"), campus.file())
    form = {"action": "save", "files.0.receipt": receipt, "files.0.access": "units"}
    refused = client.send("/deposit", form)
    assert (refused.status_code, "may read “naskah.pdf”" in refused.text) == (400, True)
    for named in ({"unit": "ft"}, {"files.0.units": "fp"}):
        assert client.send("/deposit", form | named).status_code == 303
