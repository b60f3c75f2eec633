import pytest
from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Conflict, Forbidden
from repo.domain.rereading import reread
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Publication, Revision
from repo.services import catalog, rereading
from tests.support.campus import page
from tests.support.harvest import Harvester, copy_of
from tests.support.remote import Provider

MISREAD = {"title": "Emisi CO<sub>2</sub>", "creators": [Agent("Teladan RA")]}


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


def overwrite(repo, work, **fields):
    """Store values as an earlier release did, without reading them."""
    work = repo.store.get(Publication, work.id)
    work.content = replace(work.content, metadata=replace(work.metadata, **fields))
    catalog.write(repo, lambda change: change.save(work))
    return work


def listed(campus):
    return rereading.overview(campus.repo, campus.user("admin")).page.items


def check(campus):
    rereading.start_check(campus.repo, campus.user("admin"))
    campus.run_jobs()
    return listed(campus)


def apply_all(campus, group=""):
    rereading.apply_all(campus.repo, campus.user("admin"), group)
    campus.run_jobs()


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (
            Metadata(creators=[Agent("Ratih Teladan, S.Kep. Ns.", suffix="M.Kep.")]),
            Metadata(creators=[Agent("Ratih Teladan", suffix="S.Kep. Ns., M.Kep.")]),
        ),
        (Metadata(creators=[Agent("Teladan", "DR")]), Metadata(creators=[Agent("DR Teladan")])),
        (Metadata(title="$<$i$>$Zea$<$/i$>$"), Metadata(title="Zea")),
        (
            Metadata(date="2019", notes="Hibah; date: 2019-04-31; issn: 1234-5679 | 2049-3630"),
            Metadata(
                date="2019-04",
                issn="1234-5679",
                eissn="2049-3630",
                notes="Hibah",
                staff_notes="date: 2019-04-31; issn: 1234-5679 | 2049-3630",
            ),
        ),
        (Metadata(creators=[Agent("Teladan RA", person="p1")]), None),
        (Metadata(language="bahasa apa saja"), None),
    ],
)
def test_what_the_release_misread_is_read_again(stored, expected):
    assert reread(stored) == (expected or stored)
    assert reread(reread(stored)) == reread(stored)


@pytest.mark.both_backends
def test_the_check_changes_nothing_until_it_is_applied(campus, repo, monkeypatch):
    monkeypatch.setattr(rereading, "_BATCH", 2)
    works = [overwrite(repo, campus.publish(), **MISREAD) for _ in range(3)]
    draft = overwrite(repo, campus.draft(), **MISREAD)
    campus.publish()
    before = repo.store.get(CatalogEntry, works[0].id)
    assert {each.id for each in check(campus)} == {each.id for each in works}
    assert repo.store.get_many(Publication, [each.id for each in works]) == works
    apply_all(campus, "title")
    entry = repo.store.get(CatalogEntry, works[0].id)
    assert (entry.metadata.title, entry.metadata.creators) == ("Emisi CO₂", MISREAD["creators"])
    assert entry.datestamp > before.datestamp
    assert [each.groups for each in listed(campus)] == [["names"]] * 3
    apply_all(campus)
    assert repo.store.get(Publication, works[2].id).metadata.creators == [Agent("Teladan, R. A.")]
    assert check(campus) == [] and repo.store.get(Publication, draft.id) == draft


def test_the_page_shows_before_and_after_and_applies_what_is_ticked(campus, repo):
    work, other = (overwrite(repo, campus.publish(), **MISREAD) for _ in range(2))
    admin = campus.client("admin")
    admin.send("/admin/reread", {"action": "check"})
    campus.run_jobs()
    shown = page(admin.get("/admin/reread?group=title"))
    texts = [each.text_content() for each in shown.xpath("//dl[@class='before-after']//dd")]
    assert texts == ["Emisi CO<sub>2</sub>", "Emisi CO₂"] * 2
    admin.send("/admin/reread", {"action": "chosen", "chosen": f"{work.id}:names"})
    changed = repo.store.get(Publication, work.id)
    assert changed.metadata == replace(work.metadata, creators=[Agent("Teladan, R. A.")])
    assert changed.edit_count == work.edit_count + 1
    assert repo.store.get(Publication, other.id) == other


def test_a_later_edit_and_a_revision_survive(campus, repo):
    work = overwrite(repo, campus.publish(), **MISREAD)
    check(campus)
    work = overwrite(repo, work, title="Judul <i>baru</i>")
    proposed = replace(work.content, metadata=replace(work.metadata, abstract="Usulan"))
    repo.store.put(replace(work, revision=Revision(proposed, work.owner)))
    outcome = rereading.apply_chosen(repo, campus.user("admin"), {work.id: ["title", "names"]})
    after = repo.store.get(Publication, work.id)
    assert outcome == (1, 1)
    assert after.metadata == replace(work.metadata, creators=[Agent("Teladan, R. A.")])
    assert after.latest.metadata == replace(after.metadata, abstract="Usulan")


def test_a_work_is_not_left_without_an_author(campus, repo):
    work = overwrite(repo, campus.publish(), creators=[Agent("dkk.")])
    check(campus)
    assert rereading.apply_chosen(repo, campus.user("admin"), {work.id: ["names"]}) == (0, 1)
    assert repo.store.get(Publication, work.id) == work


def test_harvested_records_are_read_again_from_what_their_source_sent(campus, repo, clock):
    harvester, journal = Harvester(repo, clock), Provider()
    journal.put(
        1, date="2020-05-04", source="Tani; Vol. 1 No. 2 (2008); 1-9", title="10<sup>6</sup>"
    )
    source = harvester.source(journal)
    harvester.harvest(source)
    right = copy_of(repo, source).metadata
    overwrite(repo, copy_of(repo, source), date="2020-05-04", title="106", tags=["pilihan"])
    assert [each.groups for each in check(campus)] == [["title", "date"]]
    apply_all(campus)
    assert copy_of(repo, source).metadata == replace(right, tags=["pilihan"])
    journal.tick()
    journal.put(1, title="Judul baru")
    harvester.harvest(source)
    harvester.server.close()
    assert copy_of(repo, source).metadata.title == "Judul baru"


def test_only_an_admin_applies_and_only_a_finished_list(campus, repo):
    for act in (rereading.start_check, rereading.apply_all, rereading.overview):
        with pytest.raises(Forbidden):
            act(repo, campus.user("supervisor"))
    with pytest.raises(Forbidden):
        rereading.apply_chosen(repo, campus.user("supervisor"), {"x": ["title"]})
    rereading.start_check(repo, campus.user("admin"))
    with pytest.raises(Conflict):
        rereading.apply_all(repo, campus.user("admin"))
