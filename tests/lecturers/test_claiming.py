"""Claiming and disowning works, and the rights that come of it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Forbidden
from repo.domain.files import Access
from repo.domain.lecturers.claims import spellings
from repo.domain.people import name_key
from repo.domain.works.publication import Publication
from repo.services import deposit, people
from repo.services.lecturers import claiming, confirming, listing
from repo.services.messaging import notices
from tests.support import imports
from tests.support.campus import page
from tests.support.harvest import Harvester, copy_of, harvested
from tests.support.lecturers import claim_and_confirm, lecturer, named

NAME, NIDN = "Dewi Ayu Contoh", "0012345678"


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


def closed_work(campus, **fields):
    files = [campus.file(access=Access.STAFF)]
    return campus.publish(files=files, **{"creators": ["Budi Sampel", NAME]} | fields)


def rights(client, work):
    """Whether she reads its closed file, and whether she edits it."""
    paths = (f"/p/{work.id}/naskah.pdf", f"/publications/{work.id}/edit")
    return tuple(client.get(path, buffered=True).status_code == 200 for path in paths)


def offered(campus, actor, name=""):
    return [each.agent.name for each in claiming.suggestions(campus.repo, actor, name)]


def her_list(campus, actor):
    listed = listing.of_person(campus.repo, people.of_actor(campus.repo.store, actor))
    return [each.entry.id for each in listed.works]


@pytest.mark.both_backends
def test_only_a_confirmed_claim_gives_rights(campus, repo):
    campus.units()
    work, staff = closed_work(campus, unit="informatika"), campus.user("operator", "ft")
    dewi, namesake = lecturer(campus), lecturer(campus, "namesake")
    clients = [campus.client(dewi), campus.client(namesake)]
    for each in (dewi, namesake):
        assert claiming.claim(repo, each, named([work])) == 1
    assert [rights(client, work) for client in clients] == [(False, False)] * 2
    assert (her_list(campus, dewi), repo.store.get(Publication, work.id)) == ([], work)
    assert [each.works[0].contested for each in confirming.waiting(repo, staff)] == [True, True]
    with pytest.raises(Forbidden):
        confirming.decide(
            repo, campus.user("supervisor", "fp"), dewi.id, named([work]), confirm=True
        )
    assert confirming.decide(repo, staff, dewi.id, named([work], "Budi Sampel"), confirm=True) == 0
    for each, confirmed in ((dewi, 1), (dewi, 0), (namesake, 0)):
        assert confirming.decide(repo, staff, each.id, named([work]), confirm=True) == confirmed
    assert [rights(client, work) for client in clients] == [(True, True), (False, False)]
    assert (her_list(campus, dewi), her_list(campus, namesake)) == ([work.id], [])
    assert confirming.waiting(repo, staff) == []

    def retitled(content):
        return replace(content, metadata=replace(content.metadata, title="Lain"))

    edited = deposit.update(repo, dewi, work.id, retitled)
    assert (edited.metadata.title, edited.latest.metadata.title) == (work.metadata.title, "Lain")


def test_a_typed_link_lists_and_tells_but_gives_no_right(campus, repo):
    dewi = lecturer(campus, nidn=NIDN)
    by_number = closed_work(campus, creators=[{"name": NAME, "nidn": NIDN}])
    supervisor = {"name": NAME, "person": dewi.person, "role": "supervisor"}
    thesis = closed_work(
        campus, type="bachelor_thesis", creators=["Siswa"], contributors=[supervisor]
    )
    campus.submit(title="Menunggu", creators=[{"name": NAME, "nidn": NIDN}])
    campus.run_jobs()
    client = campus.client(dewi)
    mine = page(client.get("/publications"))
    assert mine.xpath("//main//h2/text()") == ["Works (1)", "Supervised theses (1)"]
    told = page(client.get("/notices")).xpath("//li[@class='work']//a/@href")
    assert sorted(told) == sorted(f"/p/{each.id}" for each in (by_number, thesis))
    assert [rights(client, each) for each in (by_number, thesis)] == [(False, False)] * 2
    claim_and_confirm(campus, dewi, by_number, thesis)
    assert [rights(client, each) for each in (by_number, thesis)] == [(True, True), (True, False)]


def test_a_depositor_is_told_once(campus, repo):
    dewi = lecturer(campus, nidn=NIDN)
    campus.publish(dewi, creators=[{"name": NAME, "nidn": NIDN}])
    campus.run_jobs()
    assert len(notices.inbox(repo, dewi).items) == 1
    assert len(page(campus.client(dewi).get("/publications")).xpath("//li[@class='work']")) == 1


def test_staff_do_not_confirm_their_own_and_a_declined_claim_gives_nothing(campus, repo):
    dewi, work = lecturer(campus, role="supervisor"), closed_work(campus)
    claiming.claim(repo, dewi, named([work]))
    assert confirming.waiting(repo, dewi) == []
    with pytest.raises(Forbidden):
        confirming.decide(repo, dewi, dewi.id, named([work]), confirm=True)
    confirming.decide(repo, campus.user("supervisor"), dewi.id, named([work]), confirm=False)
    assert (repo.store.get(Publication, work.id), offered(campus, dewi)) == (work, [])


def test_what_is_not_public_or_not_her_name_cannot_be_claimed(campus, repo):
    dewi = lecturer(campus, nidn=NIDN)
    works = [
        campus.submit(creators=[NAME]),
        campus.publish(creators=["Budi Sampel"]),
        campus.publish(creators=[{"name": NAME, "nidn": "0099999999"}]),
    ]
    assert (offered(campus, dewi), claiming.claim(repo, dewi, named(works))) == ([], 0)
    with pytest.raises(Forbidden):
        claiming.claim(repo, campus.user("author"), named(works))


def test_spellings_of_her_name_are_offered_the_exact_one_first(campus):
    hers = ["Contoh, D. A.", "D. Ayu Contoh", "Dewi Ayu C.", "Dewi, Ayu Contoh", "Dewi Contoh"]
    for name in ["Dr. CONTOH, DEWI AYU, M.T.", *hers, "Dewi Ayu Lestari", "Dian Contoh", "Dewi"]:
        campus.publish(creators=[name])
    dewi = lecturer(campus)
    first, *others = offered(campus, dewi)
    assert (name_key(first), sorted(others)) == (name_key(NAME), sorted(hers))
    assert offered(campus, dewi, "Dewi Ayu Lestari") == ["Dewi Ayu Lestari"]


@given(st.text(max_size=60))
def test_any_name_has_few_spellings_and_is_one_of_them(name):
    assert name_key(name) in spellings(name)
    assert len(spellings(name)) < 120


def test_a_disowned_work_leaves_her_list_and_stays_out(campus, repo):
    dewi = lecturer(campus, nidn=NIDN)
    linked, loose = closed_work(campus), campus.publish(creators=[NAME])
    claim_and_confirm(campus, dewi, linked)
    assert claiming.disown(repo, dewi, named([linked, loose])) == 2
    form = people.PersonForm(name=NAME, nidn=NIDN, claim_works="on")
    people.save(repo, SYSTEM, form, dewi.person)
    campus.run_jobs()
    assert (her_list(campus, dewi), offered(campus, dewi)) == ([], [])
    stored = repo.store.get(Publication, linked.id)
    assert [(each.name, each.nidn) for each in stored.metadata.creators] == [
        ("Budi Sampel", ""),
        (NAME, ""),
    ]
    assert stored.confirmed_users == []
    claim_and_confirm(campus, dewi, loose)
    assert her_list(campus, dewi) == [loose.id]


def test_a_claim_outlasts_the_next_import(campus, repo):
    row = 'local_id,title,creators,date,type\n1,{},"Contoh, D. A.",2024,article\n'
    imports.run(repo, row.format("Judul"), approve=True)
    dewi, (work,) = lecturer(campus), imports.works(repo)
    claim_and_confirm(campus, dewi, work, name="Contoh, D. A.")
    imports.run(repo, row.format("Judul Baru"), approve=True)
    (work,) = imports.works(repo)
    assert (work.metadata.title, her_list(campus, dewi)) == ("Judul Baru", [work.id])
    assert campus.client(dewi).get(f"/publications/{work.id}/edit").status_code == 200


def test_a_harvested_work_is_claimed_for_good_but_not_edited(campus, repo, clock):
    harvester, dewi = Harvester(repo, clock), lecturer(campus)
    provider, source = harvested(harvester, creator="Contoh, D. A.")
    assert offered(campus, dewi) == ["Contoh, D. A."]
    claim_and_confirm(campus, dewi, work := copy_of(repo, source), name="Contoh, D. A.")
    provider.put(1, creator="Contoh, D. A.", title="Judul Baru")
    harvester.harvest(source)
    harvester.server.close()
    assert (copy_of(repo, source).metadata.title, her_list(campus, dewi)) == (
        "Judul Baru",
        [work.id],
    )
    assert campus.client(dewi).get(f"/publications/{work.id}").status_code == 404
    kept = people.save(repo, SYSTEM, people.PersonForm(name="Dewi A. Contoh"))
    people.merge(repo, SYSTEM, dewi.person, kept.id)
    campus.run_jobs()
    assert her_list(campus, dewi) == [work.id]
    assert "Judul Baru" in campus.client().get(f"/people/{kept.id}").text
