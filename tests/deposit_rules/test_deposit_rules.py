"""The library's rules: the checklist, the agreement, usual access and the supervisor's link."""

import io

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Invalid
from repo.domain.files import default_access, guess_label
from repo.domain.works.metadata import Agent
from repo.services import deposit, people
from repo.services.deposit_rules import checklist, confirmations, settings
from tests.deposit.test_deposit import FILLED, form_values, send, upload
from tests.support import imports
from tests.support.campus import page, pdf
from tests.support.editing import edit, stored

THESIS = FILLED | {"type": "bachelor_thesis"}
SUPERVISOR = {"name": "Bagus Contoh", "role": "supervisor", "contact": "bagus@example.org"}


def set_rule(repo, **rule):
    settings.save(repo, SYSTEM, ["bachelor_thesis"], settings.RuleForm(**rule))


def problems(response):
    return page(response).xpath("//*[@role='alert']//li/a/text()")


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("Form Izin Publikasi - Dewi.pdf", "Consent form"),
        ("SURAT PERNYATAAN PERSETUJUAN PUBLIKASI.pdf", "Consent form"),
        ("1906123_pernyataan_keaslian.pdf", "Statement of originality"),
        ("Surat Pernyataan Bebas Plagiat.pdf", "Statement of originality"),
        ("02. Orisinalitas.pdf", "Statement of originality"),
        ("LembarPengesahan(1).pdf", "Signed approval page"),
        ("Dewi Contoh_PENGESAHAN.jpg", "Signed approval page"),
        ("Hasil Turnitin BAB 1-5.pdf", "Similarity report"),
        ("Pengesahan Skripsi Dewi Ayu Contoh.pdf", "Signed approval page"),
        ("1906123456_Dewi Ayu Contoh Sari_Pengesahan.pdf", "Signed approval page"),
        ("SuratPernyataanKeaslian.pdf", "Statement of originality"),
        ("Cosine Similarity.pdf", ""),
        ("Analisis Penggunaan Turnitin pada Perpustakaan.pdf", ""),
        ("cek plagiasi.pdf", "Similarity report"),
        ("Deteksi Plagiarisme Dokumen dengan Cosine Similarity.pdf", ""),
        ("Analisis pengesahan perkawinan adat.pdf", ""),
    ],
)
def test_signed_forms_are_known_by_their_everyday_names(name, label):
    assert guess_label(name) == label
    assert default_access("article", label) == ("staff" if label else "public")


def test_an_import_does_not_open_a_signed_form_with_the_rest(repo):
    files = {"bab1.pdf": pdf(), "pengesahan.pdf": pdf("Tanda tangan")}
    sheet = "title,files,access\nJudul,bab1.pdf;pengesahan.pdf,public\n"
    imports.run(repo, imports.zipped({"a.csv": sheet} | files), name="a.zip")
    assert [each.access for each in imports.works(repo)[0].files] == ["public", "staff"]


@pytest.mark.both_backends
def test_a_student_cannot_submit_until_the_checklist_is_met(campus, repo):
    admin, student = campus.client("admin"), campus.client("student")
    rule = {
        "version": 0,
        "instructions.id": "Unggah **per bab**.",
        "fields": ["abstract", "supervisor"],
        "parts": ["Chapter 1", "Consent form"],
        "access.5": "public",
        "agreement.en": "I wrote this.",
        "all_theses": "on",
    }
    assert admin.send("/admin/rules/master_thesis", rule).status_code == 303
    blank = student.get("/deposit")
    assert "<strong>per bab</strong>" in blank.text
    refused = send(student, "/deposit", form_values(blank), **THESIS, upload=upload("BAB I.pdf"))
    assert problems(refused) == [
        "The library asks for: Abstract.",
        "The library asks for: Thesis supervisor.",
        "Attach the part: Consent form.",
        "Accept the deposit agreement.",
    ]
    (mark,) = set(page(refused).xpath("//*[@name='agreement']/@value"))
    rest = {f"contributors.0.{name}": value for name, value in SUPERVISOR.items()}
    rest |= {"abstract": "Isi", "upload": upload("persetujuan.pdf", pdf("Izin"))}
    assert (
        send(student, "/deposit", form_values(refused), **rest, agreement=mark).status_code == 303
    )
    (work,) = imports.works(repo)
    assert (work.stage, [each.access for each in work.files]) == ("new", ["public", "staff"])
    set_rule(repo, agreement={"en": "Reworded."})
    (accepted,) = checklist.accepted(repo.store, work)
    assert (accepted.text, accepted.user) == ("I wrote this.", campus.user("student").id)
    assert "I wrote this." in admin.get(f"/publications/{work.id}").text


def test_the_api_is_held_to_the_rule_and_a_reworded_agreement_is_not_accepted_unseen(campus, repo):
    set_rule(repo, agreement={"id": "Lama"}, access={"Cover": "members"})
    old_mark = settings.read(repo.store).of("bachelor_thesis").agreement_mark
    set_rule(repo, agreement={"id": "Baru"}, access={"Cover": "members"})
    work, headers = campus.draft(type="bachelor_thesis"), campus.token("author")
    form = {"version": work.version, "agreement": old_mark}
    assert campus.client("author").send(f"/publications/{work.id}/submit", form).status_code == 400
    client, path = campus.client(), f"/api/v1/publications/{work.id}"
    cover = {"file": (io.BytesIO(pdf()), "cover.pdf")}
    assert (
        client.post(f"{path}/files", data=cover, headers=headers).json["files"][0]["access"]
        == "members"
    )
    assert (
        client.post(f"{path}/submit", headers=headers).json["problems"][0]["field"] == "agreement"
    )
    assert (
        client.post(f"{path}/submit", json={"agreement": True}, headers=headers).json["stage"]
        == "new"
    )
    assert campus.submit(type="article").stage == "new"


def test_editing_what_waits_is_no_way_round_the_rule(campus, repo):
    old = campus.publish(type="bachelor_thesis")
    set_rule(repo, fields=["abstract"])
    waiting, other = campus.submit(type="bachelor_thesis", abstract="Isi"), campus.submit()
    for work, change in ((waiting, {"abstract": ""}), (other, {"type": "bachelor_thesis"})):
        with pytest.raises(checklist.Unmet):
            edit(campus, "author", work, **change)
        edit(campus, "supervisor", work, **change)
    assert edit(campus, "author", old, title="Ralat", submit=True).stage == "revision"


@pytest.fixture
def thesis(campus, repo, mailbox):
    set_rule(repo, needs_confirmation=True)
    files = [campus.file("bab1.pdf"), campus.file("izin.pdf", pdf("Izin"), label="Consent form")]
    by = campus.user("student")
    return campus.draft(by, type="bachelor_thesis", contributors=[SUPERVISOR], files=files)


def link_for(campus, mailbox, thesis):
    campus.client("student").send(f"/publications/{thesis.id}/confirmation")
    campus.run_jobs()
    return mailbox.last_link()


@pytest.mark.both_backends
def test_the_supervisor_confirms_one_version_by_a_link(campus, repo, mailbox, thesis, clock):
    student, visitor = campus.user("student"), campus.client()
    with pytest.raises(checklist.Unmet):
        deposit.submit(repo, student, thesis.id)
    link = link_for(campus, mailbox, thesis)
    assert mailbox.recipients == ["bagus@example.org"]
    assert [visitor.get(f"{link}/{name}.pdf").status_code for name in ("bab1", "izin")] == [
        200,
        404,
    ]
    assert visitor.send(link, {"answer": "no"}).status_code == 400
    assert visitor.send(link, {"answer": "yes"}).status_code == 303
    campus.run_jobs()
    assert mailbox.recipients[-1] == student.email
    deposit.add_file(repo, student, thesis.id, campus.file("bab2.pdf", pdf("Lain")))
    assert visitor.get(link).status_code == 404
    with pytest.raises(checklist.Unmet):
        deposit.submit(repo, student, thesis.id)
    link = link_for(campus, mailbox, thesis)
    visitor.send(link, {"answer": "yes"})
    assert deposit.submit(repo, student, thesis.id).stage == "new"
    with pytest.raises(checklist.Unmet):
        edit(campus, student, thesis, title="Judul lain")
    shown = campus.client("supervisor").get(f"/publications/{thesis.id}").text
    assert "bagus@example.org, which the depositor gave" in shown
    clock.advance(days=15)
    assert visitor.get(link).status_code == 404


def test_the_student_is_told_only_of_the_links_that_were_sent(campus, mailbox, thesis):
    def ask():
        address = f"/publications/{thesis.id}/confirmation"
        return campus.client("student").send(address, follow_redirects=True).text

    second = SUPERVISOR | {"name": "Citra Uji", "contact": "citra@example.org"}
    edit(campus, "student", thesis, contributors=[Agent(**SUPERVISOR), Agent(**second)])
    campus.client().send(link_for(campus, mailbox, thesis), {"answer": "yes"})
    other = "Citra Uji" if mailbox.recipients[-1] == "bagus@example.org" else "Bagus Contoh"
    campus.run_jobs()
    assert f"A link was sent to {other}." in ask()
    campus.run_jobs()
    campus.client().send(mailbox.last_link(), {"answer": "yes"})
    assert "Every supervisor has already confirmed" in ask()


def test_a_student_cannot_be_their_own_supervisor(campus, repo, mailbox, thesis):
    student = campus.user("student")
    for email in (student.email, campus.user("student", name="teman").email):
        edit(campus, student, thesis, contributors=[Agent(**SUPERVISOR | {"contact": email})])
        with pytest.raises(Invalid):
            confirmations.ask(repo, student, thesis.id)
    known = people.PersonForm(name="Bagus Contoh", contact="dosen@example.org", claim_works="on")
    people.save(repo, SYSTEM, known)
    campus.run_jobs()
    (asked,) = confirmations.ask(repo, student, thesis.id)
    assert (asked.email, asked.vouched) == ("dosen@example.org", True)


def test_a_form_that_lacks_only_the_confirmation_is_saved(campus, thesis):
    student, path = campus.client("student"), f"/publications/{thesis.id}/edit"
    assert send(student, path, form_values(student.get(path)), abstract="Isi").status_code == 303
    now = stored(campus, thesis)
    assert (now.stage, now.metadata.abstract) == ("draft", "Isi")


def test_the_librarys_usual_access_holds_for_the_api_and_imports(campus, repo):
    set_rule(repo, access={"Full text": "staff", "Chapter 4": "staff"})
    work, sent = campus.draft(type="bachelor_thesis"), {"file": (io.BytesIO(pdf()), "Skripsi.pdf")}
    path = f"/api/v1/publications/{work.id}/files"
    campus.client().post(path, data=sent, headers=campus.token("author"))
    package = {"a.csv": "title,type,files\nJudul,skripsi,BAB IV.pdf\n", "BAB IV.pdf": pdf()}
    imports.run(repo, imports.zipped(package), name="a.zip")
    assert [each.files[0].access for each in imports.works(repo)] == ["staff", "staff"]
