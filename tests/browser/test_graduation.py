"""Graduation week, from the roster to the faculty's list."""

import io
from urllib.parse import unquote

import pypdfium2
import pytest
from openpyxl import load_workbook

from tests.browser import test_imports
from tests.support.browser import reload
from tests.support.campus import PASSWORD, pdf
from tests.support.imports import works

pytestmark = [pytest.mark.browser, pytest.mark.both_backends]

ROSTER = """Nama,Surel,NIM,Prodi,Peran
Ani Contoh,ani@example.org,0190612,Informatika,Mahasiswa
Budi Contoh,budi@example.org,0190613,Informatika,Mahasiswa
"""
TITLE = "Mutu Air Sungai di Kota Contoh"
FILES = {
    "Cover.pdf": ("Cover", "public"),
    "Abstrak.pdf": ("Abstract", "public"),
    "BAB I.pdf": ("Chapter 1", "members"),
    "BAB II.pdf": ("Chapter 2", "members"),
    "Daftar Pustaka.pdf": ("Bibliography", "public"),
    "Lembar Pengesahan.pdf": ("Signed approval page", "staff"),
    "Izin Publikasi.pdf": ("Consent form", "staff"),
}


def a_pdf(name, text=""):
    return {"name": name, "mimeType": "application/pdf", "buffer": pdf(name + text)}


def press(tab, label, role="button"):
    with tab.expect_navigation():
        tab.get_by_role(role, name=label, exact=True).first.click()


def test_from_the_roster_to_the_facultys_list(campus, repo, open_tab, mailbox, backend):
    check = test_imports.check if backend == "local" else lambda tab: None
    campus.units()
    admin = open_tab(campus.user("admin"))
    set_up(campus, admin)

    student = open_tab(viewport={"width": 360, "height": 740})
    mailbox.messages[:] = [each for each in mailbox.messages if "ani@" in each["To"]]
    student.goto(mailbox.last_link())
    student.fill("#password", PASSWORD)
    press(student, "Save")
    deposit(student, check)
    (work,) = works(repo)
    assert {each.name: (each.label, each.access) for each in work.files} == FILES
    assert (work.metadata.unit, work.metadata.creators[0].nim) == ("informatika", "0190612")

    librarian = open_tab(campus.user("supervisor", "ft"))
    librarian.goto("/review")
    check(librarian)
    press(librarian, "Review the next work")
    librarian.get_by_text("Ready-made notes").click()
    librarian.get_by_label("Lembar pengesahan belum ditandatangani.").check()
    check(librarian)
    librarian.keyboard.press("h")
    with librarian.expect_navigation():
        librarian.keyboard.press("Enter")

    student.reload()
    assert "belum ditandatangani" in student.inner_text(".alert.warning")
    student.get_by_label("Replace “Lembar Pengesahan.pdf”").click()
    student.locator("details[open] [type=file]").set_input_files(a_pdf("ttd.pdf"))
    press(student, "Replace the file")
    check(student)
    press(student, "Submit for review")

    assert look_at_every_file_and_approve(librarian) == (list(FILES), 8)
    assert works(repo)[0].status == "approved"
    campus.run_jobs()
    librarian.goto("/students")
    press(librarian, "Ani Contoh", "link")
    press(librarian, "Confirm that they are met")

    student.goto("/letter")
    with student.expect_navigation():
        student.locator("form[action$='/letter'] button").click()
    check(student)
    letter = student.request.get(student.get_attribute("a[href*='.pdf?in=id']", "href")).body()
    text = " ".join(pypdfium2.PdfDocument(letter)[0].get_textpage().get_text_range().split())
    assert all(each in text for each in ("BEBAS PUSTAKA", "Ani Contoh", "0190612", TITLE))

    office = open_tab(campus.user("operator", "ft"))
    office.goto("/students")
    with office.expect_download() as sent:
        office.get_by_role("link", name="Download as a workbook").click()
    book = sent.value.path().read_bytes()
    rows = {row[0]: row for row in load_workbook(io.BytesIO(book)).active.values}
    assert "Cleared" in rows["0190612"] and "Not deposited" in rows["0190613"]


def set_up(campus, admin):
    admin.goto("/admin/rules/bachelor_thesis")
    for label, _ in FILES.values():
        admin.locator(f"[name=parts][value='{label}']").check()
    admin.locator("[name=fields][value=keywords]").check()
    admin.fill("[name='instructions.id']", "Unggah skripsi **per bagian**, dalam PDF.")
    admin.fill("[name='agreement.id']", "Saya mengizinkan perpustakaan menyimpan karya ini.")
    press(admin, "Save")
    press(admin, "Letter", "link")
    admin.get_by_label("Issue letters").check()
    admin.fill("#signer_name", "Dewi Pustakawan")
    press(admin, "Save")
    admin.goto("/admin/import?subject=users")
    roster = {"name": "mahasiswa.csv", "mimeType": "text/csv", "buffer": ROSTER.encode()}
    admin.set_input_files("#file", roster)
    for label in ("Upload and preview", "Start the import"):
        press(admin, label)
        campus.run_jobs()
        reload(admin)
    admin.goto("/admin/invitations")
    press(admin, "Send by e-mail")
    campus.run_jobs()


def deposit(student, check):
    student.goto("/deposit")
    student.select_option("#type", "bachelor_thesis")
    student.fill("#title", TITLE)
    student.fill("#date", "2026")
    student.fill("#keywords", "air, sungai")
    *first, last = map(a_pdf, FILES)
    student.set_input_files("#upload", first)
    student.wait_for_selector("[data-rows=files] > li:nth-child(6)")
    unmet = student.locator(".requirements li:not(.met)")
    assert unmet.get_attribute("data-name") == "Consent form"
    student.get_by_label("I accept this agreement").check()
    press(student, "Submit for review")
    assert "Attach the part: Consent form." in student.inner_text("[role=alert]")
    check(student)
    student.set_input_files("#upload", last)
    student.wait_for_selector("[data-rows=files] > li:nth-child(7)")
    press(student, "Submit for review")


def look_at_every_file_and_approve(tab):
    """The names of the files that the pane loaded, and the clicks that it took from the queue."""
    seen, clicks = [], 2
    tab.goto("/review")
    tab.on("response", lambda reply: "/files/" in reply.url and seen.append(reply))
    with tab.expect_response("**/files/**"):
        press(tab, TITLE, "link")
    for link in tab.locator(".pane nav a").all()[1:]:
        # The viewer may ask for the file before once more.
        address = link.get_attribute("href").partition("#")[0].rpartition("/")[0]
        with tab.expect_response(lambda reply, address=address: address in reply.url):
            link.click()
        clicks += 1
    approve = tab.get_by_role("button", name="Approve")
    assert 0 < approve.bounding_box()["y"] < tab.viewport_size["height"], "it stays in view"
    press(tab, "Approve")
    names = [unquote(reply.url.rpartition("/")[2].partition("#")[0]) for reply in seen if reply.ok]
    return list(dict.fromkeys(names)), clicks
