"""A lecturer claims her imported works, accepts a proposal and downloads her list."""

from contextlib import closing

import pytest
from axe_playwright_python.sync_playwright import Axe

from repo.domain.files import Access
from repo.services.works import publications
from tests.support import imports, registries
from tests.support.lecturers import Orcid, lecturer, sheet
from tests.support.remote import Answer, Server

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 360, "height": 740}}
LIST = """title,creators,date,type,journal,url
Mutu Air Sungai,"Sampel, Budi; Contoh, Dewi Ayu",2024-03,article,Jurnal Air,https://example.org/1
Banjir Kota,"Contoh, D. A.",2023,article,Jurnal Kota,https://example.org/2
Bedah Jantung,"Contoh, Dewi",2022,article,Jurnal Bedah,https://example.org/3
"""


def check(tab):
    violations = Axe().run(tab).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == [], tab.url
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth"), tab.url


def press(tab, label, within=None):
    with tab.expect_navigation():
        (within or tab).get_by_role("button", name=label, exact=True).click()


def follow(tab, text):
    with tab.expect_navigation():
        tab.get_by_role("link", name=text).click()


def tick(tab, *titles):
    for title in titles:
        tab.get_by_role("checkbox", name=title).check()


@pytest.mark.both_backends
def test_from_imported_works_to_her_list(campus, repo, clock, open_tab):
    imports.run(repo, LIST, approve=True)
    closed = campus.publish(
        title="Laporan Tertutup",
        date="2021",
        creators=["Dewi Ayu Contoh"],
        files=[campus.file(access=Access.STAFF)],
    )
    dewi = open_tab(campus.user("author", name="dewi"), **PHONE)
    staff = open_tab(campus.user("supervisor"))

    follow(dewi, "Say which author you are")
    check(dewi)
    dewi.get_by_label("Your name, with degrees").fill("Dr. Dewi Ayu Contoh, M.T.")
    dewi.get_by_label("NIDN").fill("0012345678")
    press(dewi, "Send to staff")
    staff.reload()
    follow(staff, "claims are waiting")
    check(staff)
    press(staff, "Confirm")

    dewi.goto("/publications")
    follow(dewi, "may be yours: 4")
    check(dewi)
    tick(dewi, "Bedah Jantung")
    press(dewi, "These are not mine")
    tick(dewi, "Tick all under this name", "Banjir Kota")
    press(dewi, "These are mine")

    namesake = open_tab(lecturer(campus, "namesake"))
    namesake.goto("/my/claims")
    tick(namesake, "Laporan Tertutup")
    press(namesake, "These are mine")
    file = f"/p/{closed.id}/naskah.pdf"
    assert [tab.request.get(file).status for tab in (dewi, namesake)] == [404, 404]

    staff.reload()
    check(staff)
    hers = staff.locator("form", has_text="dewi@example.org")
    tick(hers, "Tick all of this claimant")
    press(staff, "Confirm", hers)
    assert [tab.request.get(file).status for tab in (dewi, namesake)] == [200, 404]
    assert namesake.request.get(f"/publications/{closed.id}/edit").status == 404

    orcid = Orcid(repo)
    dewi.goto("/my/record")
    follow(dewi, "Prove it by signing in at ORCID")
    orcid.close()
    assert "0000-0002-1825-0097 Proved" in dewi.inner_text("dl")
    check(dewi)

    with registries.serving(repo) as stand_in:
        stand_in.crossref = [registries.crossref_work(1)]
        registries.switch_on(repo, "crossref")
        registries.run_jobs(repo, clock)
        dewi.goto("/publications")
        follow(dewi, "Works found elsewhere")
        press(dewi, "Deposit it")
    (proposed,) = publications.queue(repo, campus.user("supervisor"), "new").items
    campus.decide(proposed, "approved", "")

    dewi.goto("/publications")
    dewi.get_by_text("Download this list").click()
    check(dewi)
    with dewi.expect_download() as download:
        dewi.get_by_role("button", name="Excel").click()
    rows = sorted(sheet(download.value.path().read_bytes()), key=lambda row: row["Title"])
    assert [(row["Title"], row["Place in order"], row["Out of"]) for row in rows] == [
        ("Banjir Kota", 1, 1),
        ("Kajian Padi Sawah Nomor 1", 1, len(proposed.metadata.creators)),
        ("Laporan Tertutup", 1, 1),
        ("Mutu Air Sungai", 2, 2),
    ]
    dewi.get_by_label("From").fill("2023")
    dewi.get_by_label("Until").fill("2023")
    press(dewi, "CV to print")
    check(dewi)
    assert dewi.locator(".work h4").all_inner_texts() == ["Banjir Kota"]

    # A page of another origin frames her list.
    embedded = dewi.url.replace("/cv?", "/embed?")
    framing = Answer(f'<iframe src="{embedded}"></iframe>', headers={"Content-Type": "text/html"})
    with closing(Server(lambda request: framing)) as faculty:
        dewi.goto(faculty.url)
        assert dewi.frame_locator("iframe").locator("h3").inner_text() == "Banjir Kota"
