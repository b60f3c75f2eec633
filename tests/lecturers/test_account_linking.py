"""An account and its people record."""

import pytest
import requests

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.lecturers.orcid import OrcidSettings
from repo.domain.people import Person, parse_profile_id
from repo.domain.works.publication import Publication
from repo.services import people
from repo.services.erasure import erasing
from repo.services.lecturers import account_linking, orcid
from repo.services.messaging import notices
from repo.services.people import PersonForm
from tests.support.campus import page
from tests.support.lecturers import Orcid, claim_and_confirm, lecturer, present

NIDN, NUPTK, ORCID = "0012345678", "0123456789012345", "0000-0002-1825-0097"


def ask(campus, actor, person_id="", **form):
    account_linking.ask(
        campus.repo, actor, PersonForm(**{"name": "Dr. Dewi Contoh"} | form), person_id
    )
    return account_linking.pending(campus.repo.store, actor).key


@pytest.mark.both_backends
def test_nobody_becomes_a_person_by_saying_so(campus, repo):
    campus.units()
    person = people.save(
        repo, SYSTEM, PersonForm(name="Dewi Contoh", nidn=NIDN, unit="informatika")
    )
    dewi, namesake, staff = (
        campus.user("author"),
        campus.user("author", name="x"),
        campus.user("supervisor", "ft"),
    )
    # The number leads to the record that has it, and that record's unit decides.
    key, other_key = ask(campus, dewi, nidn=NIDN, unit="fp"), ask(campus, namesake, person.id)
    assert present(campus, dewi).person == ""
    for outsider in (dewi, campus.user("supervisor", "fp")):
        with pytest.raises(Forbidden):
            account_linking.decide(repo, outsider, dewi.id, key, confirm=True)
    assert [each.user.id for each in account_linking.waiting(repo, staff)] == [dewi.id, namesake.id]
    account_linking.decide(repo, staff, dewi.id, key, confirm=True)
    assert people.of_actor(repo.store, present(campus, dewi)).id == person.id
    with pytest.raises(Conflict, match="already has an account"):
        account_linking.decide(repo, staff, namesake.id, other_key, confirm=True)
    account_linking.decide(repo, staff, namesake.id, other_key, confirm=False)
    assert (present(campus, namesake).person, account_linking.waiting(repo, staff)) == ("", [])
    campus.run_jobs()
    assert [each.target for each in notices.inbox(repo, staff).items] == ["/claims"] * 2
    assert "did not join" in str(notices.inbox(repo, namesake).items[0].text)


def test_staff_confirm_the_request_that_they_saw_and_not_their_own(campus, repo):
    staff, dewi = campus.user("supervisor"), campus.user("author")
    seen = ask(campus, dewi)
    ask(campus, dewi, name="Rektor Contoh")
    with pytest.raises(Conflict):
        account_linking.decide(repo, staff, dewi.id, seen, confirm=True)
    with pytest.raises(Forbidden):
        account_linking.decide(repo, staff, staff.id, ask(campus, staff), confirm=True)
    with pytest.raises(Forbidden):
        ask(campus, campus.user("student"))
    assert people.listing(repo, SYSTEM).items == []


def test_either_number_links_a_work(campus, repo):
    dewi = lecturer(campus, nidn=NIDN, nuptk=NUPTK)
    for number in (NIDN, NUPTK):
        work = campus.draft(creators=[{"name": "Dewi Ayu Contoh", "nidn": number}])
        assert work.metadata.creators[0].person == dewi.person
    with pytest.raises(Invalid, match="already has this number"):
        people.save(repo, SYSTEM, PersonForm(name="Lain", nidn=NUPTK))
    with pytest.raises(Invalid, match="16 digits"):
        people.save(repo, SYSTEM, PersonForm(name="Lain", nuptk=NIDN))


def test_saving_and_merging_keep_the_account_and_its_rights(campus, repo):
    dewi, work = lecturer(campus, sinta_id="6001234"), campus.publish(creators=["Dewi Ayu Contoh"])
    claim_and_confirm(campus, dewi, work)
    people.save(repo, SYSTEM, PersonForm(name="Dewi Ayu Contoh, M.T."), dewi.person)
    kept = people.save(repo, SYSTEM, PersonForm(name="Dewi A. Contoh"))
    kept = people.merge(repo, SYSTEM, dewi.person, kept.id)
    campus.run_jobs()
    assert (kept.account, kept.sinta_id, present(campus, dewi).person) == (
        dewi.id,
        "6001234",
        kept.id,
    )
    client = campus.client(dewi)
    assert client.get(f"/publications/{work.id}/edit").status_code == 200
    with pytest.raises(Conflict, match="Both people are linked"):
        people.merge(repo, SYSTEM, lecturer(campus, "other").person, kept.id)
    campus.client("admin").send(f"/admin/people/{kept.id}/account", {"action": "separate"})
    assert client.get(f"/publications/{work.id}").status_code == 404


def test_an_erased_account_leaves_its_record_free(campus, repo):
    dewi = lecturer(campus)
    claim_and_confirm(campus, dewi, work := campus.publish(creators=["Dewi Ayu Contoh"]))
    erasing.erase_account(repo, campus.user("admin"), dewi.id, "Asked for it")
    campus.run_jobs()
    assert repo.store.get(Person, dewi.person).account == ""
    assert repo.store.get(Publication, work.id).metadata.creators[0].person == dewi.person


@pytest.mark.parametrize(
    ("field", "written", "read"),
    [
        (
            "sinta_id",
            "https://sinta.kemdikbud.go.id/authors/profile/6001234/?view=scopus",
            "6001234",
        ),
        ("sinta_id", "sinta.ristekbrin.go.id/authors/detail?id=257&view=overview", "257"),
        (
            "scopus_id",
            "https://www.scopus.com/authid/detail.uri?authorId=57190000001",
            "57190000001",
        ),
        (
            "scholar_id",
            "https://scholar.google.co.id/citations?hl=id&user=aB-c_1EAAAAJ",
            "aB-c_1EAAAAJ",
        ),
        ("scholar_id", "aB-c_1EAAAAJ", "aB-c_1EAAAAJ"),
    ],
)
def test_an_id_is_read_from_its_address(field, written, read):
    assert parse_profile_id(field, written) == read


def test_she_edits_her_ids_and_nothing_else(campus, repo):
    dewi = lecturer(campus, nidn=NIDN)
    client, form = campus.client(dewi), {"version": 2, "nidn": "0099999999", "name": "Lain"}
    refused = client.send("/my/record", form | {"scopus_id": "javascript:1"})
    assert (refused.status_code, "not an id at Scopus" in refused.text) == (400, True)
    assert client.send("/my/record", form | {"sinta_id": "257"}).status_code == 303
    person = repo.store.get(Person, dewi.person)
    assert (person.name, person.nidn, person.sinta_id) == ("Dewi Ayu Contoh", NIDN, "257")


@pytest.fixture
def stand_in(repo):
    yield (server := Orcid(repo))
    server.close()


def return_address(client):
    with requests.Session() as http:
        http.trust_env = False
        return http.get(
            client.get("/my/orcid").location, allow_redirects=False, timeout=30
        ).headers["Location"]


def outcome(client, address):
    return page(client.get(address, follow_redirects=True)).xpath("string(//*[@role='status'])")


@pytest.mark.both_backends
def test_signing_in_at_orcid_proves_the_id_and_puts_it_on_her_works(campus, repo, stand_in):
    dewi = lecturer(campus)
    claim_and_confirm(campus, dewi, work := campus.publish(creators=["Dewi Ayu Contoh"]))
    client = campus.client(dewi)
    address = return_address(client)
    assert outcome(client, address) == "ORCID has confirmed your iD."
    assert "did not confirm" in outcome(client, address)
    campus.run_jobs()
    assert repo.store.get(Publication, work.id).metadata.creators[0].orcid == ORCID
    assert "was proved" in campus.client().get(f"/people/{dewi.person}").text
    other = PersonForm(name="Dewi Ayu Contoh", orcid="0000-0001-5109-3700")
    assert not people.save(repo, SYSTEM, other, dewi.person).orcid_is_proven


def test_no_id_is_taken_from_another_browser_a_bad_answer_or_another_person(campus, repo, stand_in):
    dewi, other = lecturer(campus), lecturer(campus, "other", "Lain", orcid=ORCID)
    client = campus.client(dewi)
    client.get("/my/orcid")
    assert "did not confirm" in outcome(client, return_address(campus.client(other)))
    assert "HTTP 400" in outcome(client, return_address(client).replace("c0de", "made-up"))
    assert "Another people record" in outcome(client, return_address(client))
    for stand_in.answer in ({"orcid": None}, [], "<html>"):
        assert "no iD" in outcome(client, return_address(client))
    assert repo.store.get(Person, dewi.person).orcid == ""


def test_the_secret_is_kept_unseen_and_the_sandbox_proves_nothing(campus, repo):
    admin, form = campus.client("admin"), {"client_id": "APP-1", "sandbox": "on"}
    assert admin.send("/admin/orcid", form | {"version": 0}).status_code == 400
    admin.send("/admin/orcid", form | {"version": 0, "client_secret": "s3cret"})
    admin.send("/admin/orcid", form | {"version": 1})
    assert repo.store.get(OrcidSettings, "orcid").client_secret == "s3cret"
    assert "s3cret" not in admin.get("/admin/orcid").text
    with pytest.raises(Conflict, match="sandbox"):
        orcid.note_proof(repo, lecturer(campus), ORCID)
