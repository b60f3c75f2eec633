"""What readers are shown of works as campuses really record them."""

import pytest

from repo.domain.files import Access
from repo.web.hooks.templating import size
from tests.support.campus import page, pdf
from tests.support.harvest import Harvester
from tests.support.remote import Provider

TYPED = "PENERAPAN ERP PADA UMKM DI KOTA METRO"
SHOWN = "Penerapan ERP pada UMKM di Kota Metro"


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


def test_a_title_in_capitals_is_shown_in_ordinary_case_and_recorded_as_typed(campus):
    work = campus.publish(title=TYPED, abstract="Sistem ERP dipakai oleh dua belas usaha.")
    campus.run_jobs()
    reader = campus.client()
    for address in ("/", "/recent", "/browse/year/2024", "/search?q=metro", "/cite?q=metro"):
        text = page(reader.get(address)).text_content()
        assert (SHOWN in text, TYPED in text) == (True, False), address
    landing = page(reader.get(f"/p/{work.id}"))
    assert landing.xpath("//h1/text()") == [SHOWN]
    assert f"(2024). {SHOWN}." in landing.text_content()
    assert landing.xpath("//dt[.='Title as recorded']/following-sibling::dd[1]/text()") == [TYPED]
    assert landing.xpath("//meta[@name='citation_title']/@content") == [TYPED]
    for address in ("/oai?verb=ListRecords&metadataPrefix=oai_dc", f"/cite/{work.id}.ris"):
        assert TYPED in reader.get(address).text


def test_the_large_button_gives_the_work_itself_or_is_not_there(campus):
    files = [
        campus.file("sampul.pdf", pdf("Sampul"), label="Cover"),
        campus.file("skripsi.pdf", label="Full text", access=Access.MEMBERS),
    ]
    work = campus.publish(type="bachelor_thesis", files=files)

    def button(role):
        links = page(campus.client(role).get(f"/p/{work.id}")).xpath("//a[@class='button wide']")
        return [(link.text, link.get("href")) for link in links]

    assert button(None) == []
    assert button("member") == [("Download: Full text", f"/p/{work.id}/skripsi.pdf")]
    work = campus.publish(title="Data Sungai", files=[campus.file("data.txt", b"pH 7")])
    assert button(None) == [("Download", f"/p/{work.id}/data.txt")]


def test_the_journals_page_lists_the_journals_of_deposited_works(campus, clock):
    for number, journal in enumerate(["Jurnal Air", "Jurnal Tanah", "Jurnal Tanah"]):
        campus.publish(title=f"Artikel {number}", journal=journal)
    campus.run_jobs()

    def listed():
        shown = page(campus.client().get("/journals"))
        return [" ".join(each.text_content().split()) for each in shown.xpath("//main//li")]

    assert listed() == ["Jurnal Tanah 2", "Jurnal Air 1"]
    harvester, source = Harvester(campus.repo, clock), Provider()
    source.put(1, source="Jurnal Air; Vol. 1 No. 2 (2024); 1-9")
    harvester.harvest(harvester.source(source, name="Jurnal Air"))
    harvester.server.close()
    campus.run_jobs()
    harvested, other = listed()
    assert (harvested, other) == ("Jurnal Air 1 record", "Jurnal Tanah 2")


@pytest.mark.parametrize(
    ("count", "shown"),
    [
        (900, "900 B"),
        (337_360 * 1024, "329,5 MB"),
        (1024**2 - 1, "1 MB"),
        (1024**3 - 1, "1 GB"),
        (5 * 1024**3, "5 GB"),
    ],
)
def test_a_size_is_given_in_the_unit_that_suits_it(app, count, shown):
    with app.test_request_context("/?lang=id"):
        assert size(count) == shown


def test_a_route_with_a_default_keeps_its_short_url(app):
    with app.test_request_context():
        assert app.url_for("pages.edit", key="about") == "/admin/pages"
        assert app.url_for("pages.edit", key="policies") == "/admin/pages/policies"
