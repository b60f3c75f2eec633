import json

import pytest
from flask import get_template_attribute

from repo.domain.catalog import CatalogEntry
from repo.domain.works.metadata import Agent, Metadata
from repo.formats import reference_styles
from repo.formats.citable import Citable
from tests.deposit.test_deposit import FILLED, form_values, send, stored
from tests.support import imports
from tests.support.campus import page
from tests.support.oai import ask

FIRM = Agent("Hijau, Lestari dan Rekan", organisation=True)
AUTHORS = [{"name": FIRM.name, "organisation": True}, "Teladan, Piet van der", "Sukarno"]
EDITORS = [{"name": name, "role": "editor"} for name in ("Ratih Teladan", "Bayu Uji")]


def citable(repo, work):
    return Citable(repo.store.get(CatalogEntry, work.id), repo.site(), "https://a.example")


def test_the_form_marks_an_organisation_and_shows_the_mark_again(campus, repo):
    author = campus.client("author")
    typed = FILLED | {"creators.0.name": FIRM.name, "creators.0.organisation": "on"}
    send(author, "/deposit", form_values(author.get("/deposit")), "save", **typed)
    (work,) = stored(repo)
    assert work.metadata.creators == [FIRM]
    assert form_values(author.get(f"/publications/{work.id}/edit"))["creators.0.organisation"]


def test_citations_keep_organisations_and_particles_whole(campus, repo):
    work = citable(repo, campus.publish(creators=AUTHORS))
    assert reference_styles.apa(work).startswith(f"{FIRM.name}, Teladan, P. van der, & Sukarno. (")
    assert reference_styles.ieee(work).startswith(f"{FIRM.name}, P. van der Teladan, and Sukarno,")


@pytest.mark.parametrize("name", ["jsonl", "csv", "bibtex", "ris", "csl"])
def test_every_export_is_read_back_with_the_same_authors_and_title(campus, repo, name):
    work = campus.publish(creators=AUTHORS, title="Emisi CO₂ UMKM per m²")
    (row,) = imports.read(imports.exported(repo, name))
    assert (row.metadata.creators, row.metadata.title) == (
        work.metadata.creators,
        work.metadata.title,
    )


@pytest.mark.parametrize(
    ("prefix", "path"),
    [
        ("oai_dc", "//*[local-name()='creator']"),
        ("etdms", "//*[local-name()='creator']"),
        ("marcxml", "//*[@tag='110'][@ind1='2']/*[@code='a']"),
        ("mods", "//*[@type='corporate']/*[local-name()='namePart']"),
        ("oai_openaire", "//*[@nameType='Organizational']"),
    ],
)
def test_every_oai_format_has_the_organisation(campus, prefix, path):
    campus.publish(creators=AUTHORS, type="master_thesis")
    reply = ask(campus.client(), "ListRecords", validate=False, metadataPrefix=prefix)
    assert reply.all(f"{path}/text()")[0] == FIRM.name


def test_schema_org_has_the_organisation(campus):
    shown = page(campus.client().get(f"/p/{campus.publish(creators=AUTHORS).id}"))
    described = json.loads(shown.xpath("//script[@type='application/ld+json']/text()")[0])
    assert [each["@type"] for each in described["author"]] == ["Organization", "Person", "Person"]


def test_a_book_stands_under_its_editors(campus, repo):
    book = campus.publish(type="book", creators=[], contributors=EDITORS)
    shown = page(campus.client().get(f"/p/{book.id}"))
    byline = " ".join(shown.xpath("string(//ul[@class='authors'])").split())
    assert byline == "Ratih Teladan, Bayu Uji (editors)"
    assert reference_styles.apa(citable(repo, book)).startswith("Teladan, R., & Uji, B. (Eds.). (")
    campus.run_jobs()
    profile = campus.client().get(shown.xpath("//ul[@class='authors']//a/@href")[0])
    assert f"/p/{book.id}" in page(profile).xpath("//a/@href")


def test_a_work_by_nobody_has_no_editor_mark(app):
    with app.test_request_context():
        byline = get_template_attribute("macros/lists.html", "byline")
        assert byline(Metadata(title="Mutu Air")) == ""


@pytest.mark.parametrize(
    ("title", "braced"),
    [
        ("Dampak COVID-19 pada UMKM di NTB", "Dampak {COVID-19} pada {UMKM} di {NTB}"),
        ("Uji pH dan Vitamin C Lintas-Desa", "Uji {pH} dan Vitamin {C} Lintas-Desa"),
        ("DAMPAK COVID-19 PADA USAHA KECIL", "DAMPAK {COVID-19} PADA USAHA KECIL"),
        ("Emisi CO₂ 2020", r"Emisi {CO\textsubscript{2}} 2020"),
    ],
)
def test_bibtex_braces_acronyms(campus, repo, title, braced):
    campus.publish(title=title)
    assert f"title = {{{braced}}}" in imports.exported(repo, "bibtex").decode()


def test_users_text_takes_its_own_direction(campus):
    work = campus.publish(title="تعليم اللغة", abstract="هذا البحث")
    shown = page(campus.client().get(f"/p/{work.id}"))
    for text in ("تعليم اللغة", "هذا البحث"):
        assert shown.xpath(f"//main//*[text()='{text}']/@dir") == ["auto"]


def test_notes_for_staff_are_never_public(campus, repo):
    work = campus.publish(staff_notes="issn: belum terbit")
    visitor = campus.client()
    for path in (f"/p/{work.id}", f"/api/v1/publications/{work.id}"):
        assert "belum terbit" not in visitor.get(path).text
    assert "belum terbit" in campus.client("supervisor").get(f"/publications/{work.id}").text
