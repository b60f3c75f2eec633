"""Lecturers with an ORCID iD, and works that the registries have for them."""

from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, User
from repo.domain.proposals import State, WorkProposal
from repo.services import accounts, people
from repo.storage.records import Query
from tests.support.registries import ORCID


def lecturer(campus, name="Dewi Contoh", orcid=ORCID):
    repo, actor = campus.repo, campus.user("author", name=name.split()[0].lower())
    person = people.save(repo, SYSTEM, people.PersonForm(name=name, orcid=orcid))
    user = replace(repo.store.get(User, actor.id), person=person.id)
    repo.store.put(user, replace(person, account=user.id))
    return accounts.actor_of(repo, user)


def proposed(repo, scope=ORCID, state=State.OPEN):
    query = Query(WorkProposal, WorkProposal.by_state, (scope, state.value))
    return sorted(repo.store.iterate(query), key=lambda each: each.work.metadata.title)


def openalex_work(number, **changes):
    author = {"display_name": "D. Contoh", "orcid": f"https://orcid.org/{ORCID}"}
    return {
        "id": f"https://openalex.org/W{number}",
        "doi": f"https://doi.org/10.1234/KARYA.{number}",
        "title": f"Kajian padi sawah nomor {number}",
        "type": "article",
        "publication_date": "2024-01-01",
        "authorships": [{"author": author, "raw_author_name": None, "institutions": [None]}],
        "primary_location": {"source": None, "landing_page_url": "https://jurnal.example.org/1"},
        "best_oa_location": None,
        "biblio": None,
        "abstract_inverted_index": {"padi": [1, 3], "Dari": [0], "ke": [2]},
    } | changes


def orcid_work(number, **changes):
    return {
        "put-code": number,
        "title": {"title": {"value": f"KAJIAN PADI SAWAH NOMOR {number}"}, "subtitle": None},
        "type": "journal-article",
        "publication-date": {"year": {"value": "2023"}, "month": None, "day": {"value": "05"}},
        "url": {"value": "https://jurnal.example.org/1"},
        "external-ids": None,
        "journal-title": None,
    } | changes
