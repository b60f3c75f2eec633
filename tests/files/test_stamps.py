import io
import json
from contextlib import closing
from datetime import date

import pytest
from click.testing import CliRunner

from repo.cli import main
from repo.config import Config
from repo.documents import sandbox, stamping
from repo.domain.accounts import ANONYMOUS, SYSTEM
from repo.domain.errors import Unavailable
from repo.domain.files import Access
from repo.domain.files.stamps import Stamp
from repo.services import deposit
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.files import stamps, verification
from repo.services.works import publications
from repo.web.routes.files import verify as verify_route
from tests.support import media
from tests.support.campus import page, pdf

ADDRESS = "http://localhost"
PHOTO = media.picture("PNG")


@pytest.fixture
def environment(environment, request):
    return environment | getattr(request, "param", {"LUMBUNG_BASE_URL": ADDRESS})


@pytest.fixture
def work(campus):
    return campus.publish(files=[campus.file("foto.png", PHOTO)])


def download(campus, work, name="foto.png", who=None):
    reply = campus.client(who).get(f"/p/{work.id}/{name}", follow_redirects=True)
    assert (reply.status_code, reply.content_length) == (200, len(reply.data))
    return reply.data


def stamp_in(data):
    return Stamp(stamping.embedded(io.BytesIO(data)).elements)


def edit(campus, work, **fields):
    admin = campus.user("admin")
    stored = publications.load(campus.repo.store, admin, work.id)
    content = campus.content(**{"files": stored.files} | fields)
    deposit.edit(campus.repo, admin, work.id, content, version=stored.version, submit=False)


def verify(campus, data, who=None):
    reply = campus.client(who).send("/verify", {"file": (io.BytesIO(data), "<b>.bin")})
    finding = page(reply).get_element_by_id("finding")
    return finding.xpath(".//@data-verdict")[0], " ".join(finding.text_content().split())


def copies(repo):
    return [info.key for info in repo.files.list("derived/stamped/")]


@pytest.mark.both_backends
def test_a_download_is_stamped_and_the_original_stays(campus):
    creators = [{"name": "Contoh, Dewi", "contact": "dewi@example.org"}]
    work = campus.publish(files=[campus.file()], creators=creators)
    data = download(campus, work, "naskah.pdf")
    found = stamp_in(data)
    assert (found.first("title"), found.permalink) == ("Mutu Air Sungai", f"{ADDRESS}/p/{work.id}")
    assert b"dewi@example.org" not in data
    assert download(campus, work, "naskah.pdf?original=1") == pdf()
    campus.run_jobs()
    assert (download(campus, work, "naskah.pdf"), len(copies(campus.repo))) == (data, 1)


@pytest.mark.both_backends
def test_an_edit_shows_at_once_and_the_earlier_stamp_still_verifies(campus, work, clock):
    first = download(campus, work)
    assert "edited since" not in verify(campus, first)[1]
    edit(campus, work, title="Judul Baru")
    assert stamp_in(download(campus, work)).first("title") == "Judul Baru"
    campus.run_jobs()
    assert len(copies(campus.repo)) == 2
    clock.advance(hours=2)
    campus.run_jobs()
    assert len(copies(campus.repo)) == 1
    verdict, text = verify(campus, first)
    assert verdict == "issued" and "edited since" in text and "Mutu Air Sungai" in text


@pytest.mark.parametrize("environment", [{}], indirect=True)
def test_a_stranger_s_host_header_gets_into_no_file(campus, work):
    def permalink(host):
        reply = campus.client().get(f"/p/{work.id}/foto.png", headers={"Host": host})
        assert verify(campus, reply.data)[0] == "issued"
        return stamp_in(reply.data).permalink.removesuffix(f"/p/{work.id}")

    hosts = ["one.example", "localhost", "localhost.example", "localhost:1", "localhost"]
    assert list(map(permalink, hosts)) == ["", ADDRESS, "", "", ADDRESS]
    assert len(copies(campus.repo)) == 2


def test_a_copy_that_is_current_again_is_not_deleted(campus, work, clock):
    for title in ["Satu", "Dua", "Satu"]:
        edit(campus, work, title=title)
        campus.run_jobs()
    clock.advance(hours=2)
    campus.run_jobs()
    (key,) = copies(campus.repo)
    assert stamp_in(download(campus, work)).first("title") == "Satu"
    assert copies(campus.repo) == [key]


def test_a_large_file_is_never_stale_while_it_waits_for_the_job(campus, work, monkeypatch):
    monkeypatch.setitem(stamps.LIMITS, "local", stamps.Limits(10, len(PHOTO)))
    for title in ["Satu", "Dua"]:
        edit(campus, work, title=title)
        assert download(campus, work) == PHOTO
        campus.run_jobs()
        assert stamp_in(download(campus, work)).first("title") == title
    for key in copies(campus.repo):
        campus.repo.files.delete(key)
    assert download(campus, work) == PHOTO
    campus.run_jobs()
    assert stamp_in(download(campus, work)).first("title") == "Dua"


def test_a_download_outlives_a_failure_to_stamp(campus, monkeypatch):
    def busy(*_, **__):
        raise Unavailable

    work = campus.publish(files=[campus.file()])
    with monkeypatch.context() as patch:
        patch.setattr(sandbox, "run", busy)
        assert download(campus, work, "naskah.pdf") == pdf()
    assert download(campus, work, "naskah.pdf") != pdf()


@pytest.mark.parametrize(
    ("name", "data"),
    [("a.pdf", media.signed_pdf()), ("a.png", PHOTO[:60]), ("a.csv", b"x,y\n1,2\n")],
    ids=["signed", "damaged", "other type"],
)
def test_what_cannot_be_stamped_is_issued_as_it_is(campus, name, data):
    work = campus.publish(files=[campus.file(name, data)])
    assert download(campus, work, name) == data
    verdict, text = verify(campus, data)
    assert verdict == "issued" and "Mutu Air Sungai" in text
    campus.run_jobs()
    assert copies(campus.repo) == []


def test_altered_unknown_and_trailers(campus, work):
    data = download(campus, work)
    verdict, text = verify(campus, data.replace(b"Sungai", b"Sungay"))
    assert verdict == "altered" and "Mutu Air Sungai" in text and "Mutu Air Sungay" in text
    assert verify(campus, data[:-40])[0] == "altered"
    assert verify(campus, data.replace(b"//localhost", b"//elsewhere"))[0] == "unknown"
    verdict, text = verify(campus, b"\0PERPUS|<i>Lama</i>|Budi||||||||")
    assert verdict == "unknown" and "<i>Lama</i>" in text and "<b>.bin" in text
    assert verify(campus, b"")[0] == "unknown"


def test_verifying_tells_nothing_of_what_is_not_public(campus):
    never_seen = verify(campus, PHOTO)
    campus.submit(files=[campus.file("foto.png", PHOTO)])
    campus.publish(files=[campus.file("foto.png", PHOTO, access=Access.STAFF)])
    campus.run_jobs()
    assert verify(campus, PHOTO) == never_seen
    closed = campus.file("a.csv", b"a,b\n", access=Access.MEMBERS)
    embargoed = campus.file("b.csv", b"b,c\n", embargo_until=date(2999, 1, 1))
    campus.publish(files=[closed, embargoed])
    campus.run_jobs()
    asked = [(b"a,b\n", None), (b"b,c\n", "member"), (b"a,b\n", "member")]
    assert ["Mutu Air" in verify(campus, *each)[1] for each in asked] == [False, False, True]


def test_issued_bytes_are_known_after_withdrawal_and_restore(campus, work, clock, tmp_path):
    data = download(campus, work)
    campus.run_jobs()
    campus.decide(work, "rejected")
    for _ in range(2):
        campus.run_jobs()
        clock.advance(hours=2)
    assert copies(campus.repo) == []
    assert "Mutu Air" not in verify(campus, PHOTO)[1]
    archive = io.BytesIO()
    write_backup(campus.repo, SYSTEM, archive, lambda *_: None)
    with closing(Repository(Config.from_environment({"LUMBUNG_DATA": str(tmp_path / "b")}))) as new:
        restore_backup(new, SYSTEM, archive, lambda *_: None)
        found = [verification.inspect(new, ANONYMOUS, io.BytesIO(d)) for d in (data, data + b" ")]
    assert [each.verdict for each in found] == ["issued", "altered"]
    assert all("withdrawn" in each.remark and each.work is None for each in found)


def test_a_replaced_file_says_so(campus, work):
    data = download(campus, work)
    edit(campus, work, files=[campus.file("a.csv", b"x\n")])
    assert "no longer includes" in verify(campus, data)[1]


def test_the_page_takes_large_files_and_names_its_limit(campus, monkeypatch):
    assert verify(campus, bytes(3_000_000))[0] == "unknown"
    assert "Choose a file" in campus.client().send("/verify", {"sha256": "x"}).text
    monkeypatch.setattr(verify_route, "MAX_SENT_BYTES", 1024 * 1024)
    reply = campus.client().send("/verify", {"file": (io.BytesIO(bytes(2_000_000)), "a")})
    assert reply.status_code == 413 and "up to 1 MB" in reply.text


def test_the_command_says_the_same(campus, work, environment, tmp_path):
    def inspect(data, *options):
        (tmp_path / "file").write_bytes(data)
        arguments = ["inspect", str(tmp_path / "file"), *options]
        return CliRunner(env=environment).invoke(main, arguments).stdout

    data = download(campus, work)
    report = json.loads(inspect(data, "--json"))
    assert (report["verdict"], report["work"]) == ("issued", work.id)
    assert report["embedded"]["creator"] == ["Contoh, Dewi"]
    text = " ".join(inspect(data + b"PERPUS|Lama|Budi||||||||").split())
    assert text.startswith("verdict altered") and text.endswith("title Lama creator Budi")
