"""The library's letter, the clearance behind it, and the academic office's list."""

import io
from concurrent.futures import ThreadPoolExecutor

import pikepdf
import pypdfium2
import pytest
import segno
from msgspec.structs import replace
from openpyxl import load_workbook
from PIL import Image

from repo.domain.accounts import SYSTEM, Grant, Role, User
from repo.domain.erasure import Erased, Erasure, Subject
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.files import Access
from repo.domain.graduation import Clearance, Letter, StudentWorks
from repo.domain.record import Counter
from repo.services import accounts, erasure_traces
from repo.services.accounts import enrolment, users
from repo.services.accounts.enrolment import Enrolment
from repo.services.graduation import (
    clearance_sheet,
    clearances,
    erasing,
    letters,
    settings,
    student_list,
    student_status,
)
from repo.storage.records import Query
from tests.support import imports
from tests.support.campus import PASSWORD, page


@pytest.fixture(autouse=True)
def _library(campus, clock, backend):
    clock.set("2027-03-10T03:00:00+00:00")
    campus.units()
    campus.configure(institution="Universitas Contoh")
    set_up(campus.repo)


def set_up(repo, **fields):
    form = settings.SettingsForm(**{"enabled": "on", "signer_name": "Dewi Pustakawan"} | fields)
    settings.configure(repo, SYSTEM, form, settings.read(repo.store).version)


def student(campus, nim, programme="informatika", period="Wisuda I", name="Ani Contoh", **more):
    form = users.UserForm(
        email=f"{nim.replace('/', '')}@example.org",
        name=name,
        grants=[Grant(Role.STUDENT)],
        enrolment=Enrolment(nim, programme, period),
    )
    return accounts.actor_of(campus.repo, users.create(campus.repo, SYSTEM, form, **more))


def thesis(nim, **fields):
    usual = {"type": "bachelor_thesis", "unit": "informatika", "title": f"Skripsi {nim}"}
    return usual | {"creators": [{"name": "Ani Contoh", "nim": nim}]} | fields


def graduate(campus, nim, **fields):
    actor = student(campus, nim)
    return actor, campus.publish(actor, **thesis(nim, **fields))


def api(campus, nim, role="admin"):
    return campus.client().get(f"/api/v1/students/{nim}", headers=campus.token(role))


def text_of(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        assert len(document) == 1
        return " ".join(document[0].get_textpage().get_text_range().split())


def png(size):
    saved = io.BytesIO()
    Image.new("RGBA", size, "navy").save(saved, "PNG")
    return io.BytesIO(saved.getvalue()), "gambar.png"


@pytest.mark.both_backends
def test_a_letter_attests_the_deposit_becomes_a_clearance_and_is_revoked(campus, repo, mailbox):
    ani = student(campus, "0190612345", password=PASSWORD)
    own, librarian, outsider = campus.client(ani), campus.client("supervisor"), campus.client()

    def status():
        answer = api(campus, "0190612345").json
        assert (answer["nim"], answer["name"], len(answer)) == ("0190612345", "Ani Contoh", 4)
        return answer["deposit"], answer["cleared"]

    campus.draft(ani, **thesis("0190612345"))
    assert status() == ("none", False)
    closed = campus.file("bab.txt", b"Isi bab", access=Access.STAFF)
    work = campus.submit(ani, **thesis("0190612345", files=[closed]))
    assert status() == ("new", False)
    assert own.send(f"/students/{ani.id}/letter").status_code == 409
    campus.decide(work, "held")
    assert status() == ("held", False)
    campus.decide(work, "approved")
    assert status() == ("approved", False)

    for _ in range(2):
        own.send(f"/students/{ani.id}/letter")
    pdf, _, check = page(own.get("/letter")).xpath("//a[starts-with(@href, '/letters/')]/@href")
    printed = text_of(own.get(pdf).data)
    for words in [
        "Nomor: 001/PERPUS/III/2027",
        "Perpustakaan Universitas Contoh menerangkan",
        "NIM : 0190612345 Program studi : Informatika Fakultas : Fakultas Teknik",
        "bukan keterangan bebas pustaka",
        "10 Maret 2027",
        f"http://localhost{check}",
    ]:
        assert words in printed
    assert "not a library clearance" in outsider.get(check).text

    assert own.send(f"/students/{ani.id}/clearance", {"version": 0}).status_code == 403
    librarian.send(f"/students/{ani.id}/clearance", {"version": 0})
    assert status() == ("approved", True)
    english = text_of(own.get(pdf.replace("in=id", "in=en")).data)
    assert "CERTIFICATE OF LIBRARY CLEARANCE Number: 001/PERPUS/III/2027" in english
    assert "has been cleared" in outsider.get(check).text

    assert librarian.send(f"/students/{ani.id}/revocation", {"version": 1}).status_code == 400
    librarian.send(f"/students/{ani.id}/revocation", {"version": 1, "reason": "Buku hilang"})
    assert status() == ("approved", False)
    shown = outsider.get(check).text
    assert ("revoked" in shown, "Buku hilang" in shown) == (True, False)
    assert own.get(pdf).status_code == own.send(f"/students/{ani.id}/letter").status_code == 409
    assert librarian.send(f"/students/{ani.id}/clearance", {"version": 0}).status_code == 409
    librarian.send(f"/students/{ani.id}/clearance", {"version": 2})
    assert letters.issue(repo, ani, ani.id).number == "002/PERPUS/III/2027"
    assert "revoked" in outsider.get(check).text
    assert outsider.get(f"{check}x").status_code == 404
    campus.run_jobs()
    assert any("Buku hilang" in each.get_content() for each in mailbox.messages)


def test_the_pdf_has_the_librarys_words_images_and_the_qr_code_of_its_check(campus, repo):
    admin = campus.client("admin")
    form = {"version": 1, "enabled": "on", "digits": 4, "types": "bachelor_thesis"}
    form |= {"number_pattern": "B-{number}/UN9/{month}/{year}", "continue_from": "41"}
    form |= {"letterhead": "UNIVERSITAS CONTOH\nUPT PERPUSTAKAAN", "place": "Kota Contoh"}
    form |= {"signer_name": "Dra. Dewi, M.Hum.", "signer_number": "NIP 1980"}
    form["id.deposit_text"] = "<b>{name}</b> & {nim} menulis {title}."
    refused = admin.send("/admin/letter", form | {"id.exempt_text": "{nama}"})
    assert "{nama} cannot be filled in" in refused.text
    assert "UPT PERPUSTAKAAN" in refused.text
    broken = {"logo_image": (io.BytesIO(b"<svg/>"), "a.png")}
    assert "Use a PNG or JPEG" in admin.send("/admin/letter", form | broken).text
    images = {"logo_image": png((90, 90)), "signature_image": png((120, 60))}
    assert admin.send("/admin/letter", form | images).status_code == 303
    assert "SPECIMEN" in text_of(admin.get("/admin/letter/specimen.pdf").data)

    ani, _ = graduate(campus, "777001", title="Emisi CO₂, β-karoten, Ḥadīṡ {nim} لغة عربية")
    letter = letters.issue(repo, ani, ani.id)
    set_up(repo, signer_name="Penerus", images={"logo_image": b""})
    pdf = admin.get(f"/letters/{letter.id}.pdf").data
    printed = text_of(pdf)
    for words in [
        "UNIVERSITAS CONTOH UPT PERPUSTAKAAN",
        "Nomor: B-0041/UN9/03/2027",
        "<b>Ani Contoh</b> & 777001 menulis Emisi CO",
        "β-karoten, Hadis {nim} […].",
        "Kota Contoh, 10 Maret 2027 Kepala Perpustakaan Dra. Dewi, M.Hum. NIP 1980",
    ]:
        assert words in printed
    with pikepdf.open(io.BytesIO(pdf)) as document:
        embedded = document.pages[0].Resources.XObject.values()
        drawn = sorted((pikepdf.PdfImage(e).as_pil_image() for e in embedded), key=lambda i: i.size)
    assert [image.size for image in drawn[:2]] == [(90, 90), (120, 60)]
    code = segno.make_qr(f"http://localhost/letters/{letter.id}/{letter.code}", error="m")
    modules = drawn[2].convert("L").resize(code.symbol_size(), Image.Resampling.NEAREST)
    assert [value < 128 for value in modules.tobytes()] == [
        bool(dark) for row in code.matrix_iter() for dark in row
    ]


@pytest.mark.both_backends
def test_no_number_is_given_twice_and_imports_use_none(campus, repo, clock):
    imports.run(repo, "judul,jenis,nim,penulis\nLama,skripsi,111111,Budi\n", approve=True)
    people = [graduate(campus, f"77700{n}")[0] for n in range(7)]

    def number(actor):
        return letters.issue(repo, actor, actor.id).number

    with ThreadPoolExecutor(4) as pool:
        numbers = list(pool.map(number, people[:4] * 2))
    assert numbers[:4] == numbers[4:]
    assert sorted(numbers[:4]) == [f"00{n}/PERPUS/III/2027" for n in (1, 2, 3, 4)]
    with pytest.raises(Invalid):
        set_up(repo, continue_from="4")
    repo.store.delete(Counter, "letters-2027")
    assert number(people[4]) == "005/PERPUS/III/2027"
    clock.set("2027-12-31T17:30:00+00:00")
    assert number(people[5]) == "001/PERPUS/I/2028"
    set_up(repo, enabled="")
    with pytest.raises(Conflict):
        number(people[6])
    assert repo.store.count(Query(Letter), limit=100) == 6


def test_a_withdrawal_voids_the_letter_and_another_thesis_gets_another(campus, repo):
    ani, work = graduate(campus, "777001")
    clearances.confirm(repo, SYSTEM, ani.id)
    first = letters.issue(repo, ani, ani.id)
    campus.decide(work, "rejected")
    shown = campus.client().get(f"/letters/{first.id}/{first.code}").text
    assert ("withdrawn" in shown, work.metadata.title in shown) == (True, False)
    assert api(campus, "777001").json["cleared"] is False
    campus.publish(ani, **thesis("777001", title="Pengganti"))
    second = letters.issue(repo, ani, ani.id)
    assert (second.number[:3], second.titles, bool(second.cleared)) == ("002", ["Pengganti"], True)
    assert repo.store.get(Letter, first.id).revocation


def test_a_letter_under_a_mistyped_nim_can_still_be_revoked(campus, repo):
    ani, _ = graduate(campus, "777001")
    letter, librarian = letters.issue(repo, ani, ani.id), campus.client("supervisor")
    corrected = users.UserForm(email=ani.email, grants=ani.grants, enrolment=Enrolment("777010"))
    users.update(repo, SYSTEM, ani.id, corrected)
    (address,) = page(librarian.get(f"/students/{ani.id}")).xpath("//details//@action")
    for actor, refusal in [(ani, Forbidden), (campus.user("supervisor", "fp"), NotFound)]:
        with pytest.raises(refusal):
            clearances.revoke_letter(repo, actor, letter.id, "Alasan")
    assert letters.verify(repo, letter.id, letter.code)[1]
    librarian.send(address, {"reason": "NIM salah"})
    assert not letters.verify(repo, letter.id, letter.code)[1]


def test_an_erasure_leaves_only_the_number_of_a_letter(campus, repo):
    (ani, work), (budi, _) = graduate(campus, "777001"), graduate(campus, "777002")
    librarian = campus.user("supervisor")
    for actor in (ani, budi):
        clearances.confirm(repo, librarian, actor.id)
    letter, other = (letters.issue(repo, actor, actor.id) for actor in (ani, budi))
    campus.run_jobs()
    targets = {work.id: Subject.WORK, ani.id: Subject.ACCOUNT, librarian.id: Subject.ACCOUNT}
    erasures = [
        Erasure(id=key, subject=subject, target=key, at=repo.now(), log_entry="", unsigns=True)
        for key, subject in targets.items()
    ]
    for name, trace in erasure_traces.TRACES.items():
        if name.startswith(erasing.__name__):
            trace.remove(repo, Erased(erasures, set()), "")
    left = repr([list(repo.store.iterate(Query(k))) for k in (Letter, Clearance, StudentWorks)])
    assert ("777001" in left, ani.id in left, "'supervisor'" in left) == (False, False, False)
    assert letters.verify(repo, other.id, other.code) == (other, True)
    shown = campus.client().get(f"/letters/{letter.id}/{letter.code}").text
    assert (letter.number in shown, "revoked" in shown, "Ani" in shown) == (True, True, False)


def test_a_confirmation_alone_clears_only_those_who_need_no_deposit(campus, repo):
    ani = student(campus, "777001")
    clearances.confirm(repo, SYSTEM, ani.id)
    assert api(campus, "777001").json["cleared"] is False
    clearances.confirm(repo, SYSTEM, ani.id, exempt=True)
    assert api(campus, "777001").json["cleared"] is True
    letter = letters.issue(repo, ani, ani.id)
    assert "deposited" not in " ".join(filter(None, letter.paragraphs("en", "")))


@pytest.mark.both_backends
def test_which_works_are_a_students_deposit(campus, repo):
    def deposit(actor):
        return student_status.load(repo, actor, actor.id).deposit

    ani, budi, cici = (student(campus, nim) for nim in ("19/77/PA/01", "777002", "777003"))
    campus.publish(budi, **thesis("777002", type="article"))
    campus.submit(budi, **thesis("999999"))
    campus.submit(cici, **thesis(""))
    team = [{"name": "Ani Contoh", "nim": "1977PA01"}, {"name": "Dodi Contoh", "nim": "777004"}]
    campus.publish(campus.user("operator"), **thesis("", creators=team))
    campus.run_jobs()
    assert [deposit(each) for each in (ani, budi, cici)] == ["approved", "none", "new"]
    assert api(campus, "19/77/pa/01").json["deposit"] == "approved"
    assert api(campus, "777004").json == {
        "nim": "777004",
        "name": "Dodi Contoh",
        "deposit": "approved",
        "cleared": False,
    }
    claimant = campus.user("student")
    enrolment.declare(repo, claimant, Enrolment("777004"))
    assert deposit(claimant) == "none"

    clearances.confirm(repo, SYSTEM, ani.id)
    moved_on = users.UserForm(email=ani.email, grants=ani.grants, enrolment=Enrolment("2700001"))
    users.update(repo, SYSTEM, ani.id, moved_on)
    assert student_status.load(repo, ani, ani.id).clearance.confirmed is None
    assert deposit(ani) == "none"


def test_staff_see_and_clear_only_the_students_of_their_units(campus, repo):
    ani, _ = graduate(campus, "777001")
    letter = letters.issue(repo, ani, ani.id)
    outside, operator = campus.user("supervisor", "fp"), campus.user("operator", "ft")
    classmate = student(campus, "777002")
    statuses = [api(campus, "777001", who).status_code for who in (operator, outside, classmate)]
    assert statuses == [200, 404, 403]
    for actor in (outside, classmate):
        for act in (letters.issue, clearances.confirm, student_status.load):
            with pytest.raises(NotFound):
                act(repo, actor, ani.id)
        with pytest.raises(NotFound):
            letters.load(repo, actor, letter.id)
    assert student_list.listing(repo, outside, student_list.Selection("informatika")).items == []
    stored = repo.store.get(User, ani.id)
    repo.store.put(stored := replace(stored, grants=[*stored.grants, Grant(Role.SUPERVISOR)]))
    for actor in (operator, accounts.actor_of(repo, stored)):
        with pytest.raises(Forbidden):
            clearances.confirm(repo, actor, ani.id)
        with pytest.raises(Forbidden):
            clearances.revoke(repo, actor, ani.id, "Alasan")
    with pytest.raises(Forbidden):
        clearance_sheet.confirm(repo, outside, [Clearance.key(ani.id, "777001")])


@pytest.mark.both_backends
def test_the_office_gets_its_list_and_the_library_sends_it_back(campus, repo, monkeypatch):
    monkeypatch.setattr(student_list, "PAGE_SIZE", 2)
    ani, _ = graduate(campus, "0777001")
    letters.issue(repo, ani, ani.id)
    campus.submit(student(campus, "0777002", name="=Budi()"), **thesis("0777002"))
    student(campus, "0777003")
    student(campus, "0777004", "ft")
    student(campus, "0777005", period="Wisuda II")
    student(campus, "0777006", "fp")
    faculty, librarian = campus.client(campus.user("operator", "ft")), campus.client("supervisor")

    def listed(client, address):
        shown = page(client.get(address))
        nims = [each.split()[0] for each in shown.xpath("//td[1]/span/text()")]
        return nims + [
            n for link in shown.xpath("//a[@rel='next']/@href") for n in listed(client, link)
        ]

    assert listed(faculty, "/students?period=Wisuda+I&state=none") == ["0777004", "0777003"]
    assert listed(librarian, "/students") == [f"077700{n}" for n in (6, 4, 1, 2, 3, 5)]
    assert faculty.get("/students?nim=0777001").location == f"/students/{ani.id}"

    def workbook():
        made = faculty.get("/students/list.xlsx?unit=informatika&period=Wisuda+I")
        return load_workbook(io.BytesIO(made.data))

    book, saved = workbook(), io.BytesIO()
    assert [(row[0], row[1], *row[4:8]) for row in book.active.values][1:] == [
        (
            "0777001",
            "Ani Contoh",
            "Approved, not cleared yet",
            "Skripsi 0777001",
            "No",
            "001/PERPUS/III/2027",
        ),
        ("0777002", "=Budi()", "Awaiting review", "Skripsi 0777002", "No", None),
        ("0777003", "Ani Contoh", "Not deposited", None, "No", None),
    ]
    assert book.active["B3"].data_type == "s"
    book.active["G2"] = book.active["G3"] = "Ya"
    book.save(saved)
    upload = {"file": (io.BytesIO(saved.getvalue()), "daftar.xlsx")}
    (keys,) = page(librarian.send("/students/clearances", upload)).xpath(
        "//*[@name='students']/@value"
    )
    assert api(campus, "0777001").json["cleared"] is False
    for _ in range(2):
        librarian.send("/students/clearances", {"students": keys})
    assert [(row[4], row[6]) for row in workbook().active.values][1:] == [
        ("Cleared", "Yes"),
        ("Awaiting review", "Yes"),
        ("Not deposited", "No"),
    ]
    assert letters.issue(repo, ani, ani.id).cleared


def test_a_sheet_confirms_only_clear_rows(campus, repo):
    people = [student(campus, f"077700{n}") for n in range(1, 9)]
    student(campus, "0777009", "fp")
    clearances.confirm(repo, SYSTEM, people[6].id)
    clearances.revoke(repo, SYSTEM, people[6].id, "Denda")
    sheet = """Rekap sirkulasi
NPM;Nama;Bebas Pinjaman;Bebas Denda
777001;A. CONTOH;Ya;✓
0777002;;ya;Belum lunas
0777003;;ya;
0777004;;ya;Rp 5.000
0777005;Orang Lain;ya;ya
0777006;;ya;ya
0777006;;tidak;ya
0777007;;ya;ya
0777009;;ya;ya
7,77E+05;;ya;ya
"""
    librarian = campus.user("supervisor", "ft")
    rows = clearance_sheet.preview(repo, librarian, "a.csv", sheet.encode("utf-16")).rows
    causes = [
        "read as 0777001",
        "conditions are met",
        "conditions are met",
        "not a clear",
        "belongs to Ani",
    ]
    causes += ["Row 9 has", "conditions are met", "revoked", "No student", "rounded"]
    assert [cause in str(row.remark) for row, cause in zip(rows, causes, strict=True)] == [
        True
    ] * 10
    assert [row.student.nim for row in rows if row.student] == ["0777001"]
    stale = [Clearance.key(people[6].id, "0777007"), Clearance.key(people[7].id, "123")]
    assert clearance_sheet.confirm(repo, librarian, stale) == 0
    with pytest.raises(Invalid, match="nim"):
        clearance_sheet.preview(repo, librarian, "a.csv", b"Nama,Bebas\nAni,ya\n")
