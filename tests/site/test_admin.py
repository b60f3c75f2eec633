import io

import pytest
from msgspec.structs import asdict
from PIL import Image

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Invalid
from repo.domain.files import Access
from repo.services import catalog, people
from repo.services.context import read_site
from repo.services.people import PersonForm
from repo.services.site import units
from repo.services.site.settings import SiteForm
from tests.support.campus import page


def settings(campus, **changes):
    site = read_site(campus.repo.store)
    usual = {"version": site.version, "contact_email": "pustaka@example.org"}
    return asdict(SiteForm.of(site)) | usual | changes


def invalid_fields(response):
    return page(response).xpath("//*[@aria-invalid]/@id")


@pytest.mark.both_backends
def test_settings_reach_the_pages_and_identify(campus):
    admin = campus.client("admin")
    wrong = settings(
        campus, colour="#ffee00", time_zone="Mars", licences="Bebas saja", name="Tetap"
    )
    refused = admin.send("/admin/settings", wrong)
    assert invalid_fields(refused) == ["colour", "time_zone", "licences"]
    assert 'value="Tetap"' in refused.text
    right = settings(
        campus, name="Pustaka <Kita>", colour="7A1F2B", repository_id="Repo.Example.org"
    )
    assert admin.send("/admin/settings", right).status_code == 303
    assert admin.send("/admin/settings", right | {"name": "Stale"}).status_code == 409
    assert page(admin.get("/")).xpath("//h1/text()") == ["Pustaka <Kita>"]
    assert "#7a1f2b" in admin.get("/theme.css").text
    campus.publish()
    admin.send("/admin/settings", settings(campus, repository_id="other.example.org"))
    assert ">repo.example.org<" in admin.get("/oai?verb=Identify").text


@pytest.mark.both_backends
def test_a_logo_is_drawn_anew(campus):
    admin, image = campus.client("admin"), io.BytesIO()
    Image.new("RGB", (2000, 1000), "navy").save(image, "JPEG")
    admin.send("/admin/settings/logo", {"logo": (io.BytesIO(b"<svg onload='x'/>"), "logo.png")})
    assert admin.get("/logo.png").status_code == 404
    admin.send("/admin/settings/logo", {"logo": (io.BytesIO(image.getvalue()), "logo.jpg")})
    shown = admin.get(page(admin.get("/")).xpath("//header//img/@src")[0])
    assert Image.open(io.BytesIO(shown.data)).size == (288, 144)
    admin.send("/admin/settings/logo")
    assert page(admin.get("/")).xpath("//header//img") == []


@pytest.mark.both_backends
def test_pages_start_with_a_text_and_keep_markup_as_text(campus):
    stranger = campus.client()
    assert len(page(stranger.get("/policies")).xpath("//main//h2")) == 5
    assert "Siapa pun" in campus.client().get("/policies?lang=id").text
    text = "# Libur\n\n<script>x</script> [a](javascript:x) ![b](https://example.org/b.png)"
    form = {"id": text, "en": "", "version": 0}
    assert campus.client("admin").send("/admin/pages/announcements", form).status_code == 303
    (shown,) = page(stranger.get("/")).xpath("//section[@lang='id']")
    assert shown.xpath("h2/text()") == ["Libur"]
    assert shown.xpath(".//script | .//img | .//a[starts-with(@href, 'java')]") == []


@pytest.mark.both_backends
def test_a_renamed_or_moved_unit_reaches_the_catalog(campus):
    campus.units()
    work, other = campus.publish(unit="informatika"), campus.publish(unit="fp")
    before = [catalog.entry(campus.repo, each.id).datestamp for each in (work, other)]
    form = {"name": "Ilmu Komputer", "level": "programme", "parent": "fp", "version": 0}
    assert campus.client("admin").send("/admin/units/informatika", form).status_code == 303
    campus.run_jobs()
    entry = catalog.entry(campus.repo, work.id)
    assert [unit.name for unit in entry.units] == ["Fakultas Pertanian", "Ilmu Komputer"]
    assert entry.datestamp > before[0]
    assert catalog.entry(campus.repo, other.id).datestamp == before[1]
    assert "Ilmu Komputer" in campus.client().get("/oai?verb=ListSets").text
    assert (
        campus.client(campus.user("supervisor", "fp")).get(f"/publications/{work.id}").status_code
        == 200
    )


def test_the_tree_stays_a_tree_and_keeps_what_is_in_use(campus):
    campus.units()
    admin, repo = campus.client("admin"), campus.repo
    circle = {"name": "Fakultas Teknik", "level": "faculty", "parent": "informatika", "version": 0}
    assert invalid_fields(admin.send("/admin/units/ft", circle)) == ["parent"]
    for parent in ("ft", "fp"):
        units.add(repo, SYSTEM, units.UnitForm(name="S1: Tafsīr & Hadis", parent=parent))
    with pytest.raises(Invalid):
        units.add(repo, SYSTEM, units.UnitForm(name="s1 tafsir hadis", parent="fp"))
    campus.draft(unit="s1-tafsir-hadis")
    units.add(repo, SYSTEM, units.UnitForm(name="Pusat"))
    campus.draft(files=[campus.file(access=Access.UNITS, units=["pusat"])])
    for unit in ("pusat", "ft", "s1-tafsir-hadis", "s1-tafsir-hadis-2"):
        admin.send(f"/admin/units/{unit}/remove")
    assert set(repo.units().units) == {"ft", "fp", "informatika", "s1-tafsir-hadis", "pusat"}


@pytest.mark.both_backends
def test_a_renamed_or_merged_person_reaches_the_catalog(campus):
    repo = campus.repo
    form = PersonForm(name="Dr. Dewi Contoh, M.Kom.", nidn="0012345678", contact="0800 rahasia")
    dewi = people.save(repo, SYSTEM, form)
    twin = people.save(repo, SYSTEM, PersonForm(name="D. Contoh", orcid="0000-0002-1825-0097"))
    works = [
        campus.publish(creators=[{"name": "Contoh, Dewi", "nidn": "0012345678"}]),
        campus.publish(creators=[{"name": "D. Contoh", "person": twin.id}]),
        campus.publish(creators=[{"name": "Dewi Contoh"}]),
        campus.publish(creators=[{"name": "Orang Lain", "person": dewi.id}]),
    ]

    def authors():
        campus.run_jobs()
        found = [catalog.entry(repo, work.id).metadata.creators[0] for work in works]
        return [(agent.name, agent.person == dewi.id) for agent in found]

    stamp = catalog.entry(repo, works[1].id).datestamp
    campus.client("admin").send(f"/admin/people/{dewi.id}/merge", {"duplicate": twin.id})
    linked, namesake, other = ("Dewi Contoh", True), ("Dewi Contoh", False), ("Orang Lain", False)
    assert authors() == [linked, linked, namesake, other]
    assert catalog.entry(repo, works[1].id).datestamp > stamp
    assert people.find(repo.store, twin.id).orcid == "0000-0002-1825-0097"
    renamed = PersonForm(name="Dewi Sampel", other_names="Dewi Contoh", claim_works="on")
    people.save(repo, SYSTEM, renamed, dewi.id)
    assert authors() == [("Dewi Sampel", True)] * 3 + [other]


def test_suggestions_come_by_any_word_and_hold_no_contact(campus):
    form = {"key": "k", "name": "Dr. Sri Sriyanto", "nidn": "0012345678", "contact": "0800 rahasia"}
    admin = campus.client("admin")
    assert [admin.send("/admin/people/new", form).status_code for _ in range(2)] == [303, 303]
    assert invalid_fields(admin.send("/admin/people/new", form | {"key": "l"})) == ["nidn"]
    for typed in ("sri", "Dr. SRIY", "sri sriyanto"):
        reply = campus.client("author").get("/deposit/people", query_string={"q": typed})
        assert [each["name"] for each in reply.json] == ["Dr. Sri Sriyanto"]
        assert "rahasia" not in reply.text
