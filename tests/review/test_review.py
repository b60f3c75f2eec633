from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from msgspec.structs import replace

from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.works.publication import Status
from repo.services import catalog, deposit
from repo.services.works import publications

ALLOWED = {
    *(("new", to) for to in ("approved", "held", "rejected")),
    *(("held", to) for to in ("approved", "rejected")),
    ("rejected", "new"),
    *(("approved", to) for to in ("held", "rejected")),
}


def history(campus, publication):
    admin = campus.user("admin")
    stored = publications.load(campus.repo.store, admin, publication.id)
    return [review.status for review in publications.history(campus.repo, admin, stored)]


def public_title(repo, publication):
    return next(
        (each.metadata.title for each in catalog.live_entries(repo, [publication.id])), None
    )


def test_only_the_designed_transitions_are_possible(campus, repo):
    for start, end in product(Status, Status):
        publication = campus.submit()
        if start is not Status.NEW:
            campus.decide(publication, start, by=campus.user("admin"))
        if (start, end) in ALLOWED:
            assert campus.decide(publication, end).status is end
            assert (public_title(repo, publication) is not None) == (end is Status.APPROVED)
        else:
            with pytest.raises(Conflict):
                campus.decide(publication, end)


@pytest.mark.parametrize("status", ["held", "rejected"])
def test_holding_and_rejecting_need_a_note(campus, status):
    with pytest.raises(Invalid, match="note"):
        campus.decide(campus.submit(), status, note=" \n")


def test_a_draft_cannot_be_decided_on(campus):
    draft = campus.draft()
    with pytest.raises(NotFound):
        campus.decide(draft, "approved")
    with pytest.raises(Conflict, match="draft"):
        campus.decide(draft, "approved", by=campus.user("admin"))


def test_only_an_admin_approves_their_own_deposit(campus):
    supervisor, admin = campus.user("supervisor"), campus.user("admin")
    with pytest.raises(Forbidden, match="Another supervisor"):
        campus.decide(campus.submit(by=supervisor), "approved", by=supervisor)
    assert campus.decide(campus.submit(by=admin), "approved", by=admin).status is Status.APPROVED


def test_a_supervisor_decides_within_their_unit_and_below(campus):
    campus.units()
    publication = campus.submit(unit="informatika")
    with pytest.raises(NotFound):
        campus.decide(publication, "approved", by=campus.user("supervisor", "fp"))
    for role in ("operator", "author"):
        with pytest.raises(Forbidden):
            campus.decide(publication, "approved", by=campus.user(role))
    assert campus.decide(publication, "approved", by=campus.user("supervisor", "ft")).approved


@pytest.mark.both_backends
def test_two_supervisors_at_once_make_one_decision(campus):
    publication = campus.submit()
    supervisors = [campus.user("supervisor", name=name) for name in ("first", "second")]

    def attempt(supervisor, status):
        try:
            return campus.decide(
                publication, status, by=supervisor, version=publication.version
            ).status
        except Conflict:
            return None

    with ThreadPoolExecutor(2) as pool:
        made = [each for each in pool.map(attempt, supervisors, ["approved", "rejected"]) if each]
    assert len(made) == 1
    assert history(campus, publication) == made


def test_a_repeated_decision_is_made_once(campus):
    publication = campus.submit()
    first = campus.decide(publication, "approved", version=publication.version)
    assert campus.decide(publication, "approved", version=publication.version) == first
    assert campus.decide(publication, "approved") == first
    assert history(campus, publication) == ["approved"]


def test_a_supervisor_approves_only_what_they_saw(campus, repo):
    seen = campus.submit()
    deposit.edit(repo, campus.user("author"), seen.id, campus.content(title="Diganti diam-diam"))
    with pytest.raises(Conflict, match="changed"):
        campus.decide(seen, "approved", version=seen.version)


def test_approval_numbers_run_by_year_and_are_kept(campus, clock):
    clock.set("2030-12-31T16:00:00Z")
    first, second = campus.publish(), campus.publish()
    clock.advance(hours=2)  # past midnight in Jakarta
    campus.decide(first, "held")
    numbers = [campus.decide(first, "approved"), second, campus.publish()]
    assert [each.approval_number for each in numbers] == ["2030/00001", "2030/00002", "2031/00001"]


@pytest.mark.parametrize(
    ("status", "title", "stage", "kept"),
    [
        ("approved", "Judul baru", "approved", False),
        ("held", "Judul lama", "approved", True),
        ("rejected", "Judul lama", "approved", False),
    ],
)
def test_a_revision_is_public_only_once_accepted(campus, repo, status, title, stage, kept):
    publication = campus.publish(title="Judul lama")
    content = campus.content(title="Judul baru")
    proposed = deposit.edit(repo, campus.user("author"), publication.id, content, submit=True)
    assert (proposed.stage, public_title(repo, publication)) == ("revision", "Judul lama")
    decided = campus.decide(publication, status, revision=True)
    assert (public_title(repo, publication), decided.stage, bool(decided.revision)) == (
        title,
        stage,
        kept,
    )


def test_a_supervisors_own_edit_is_public_at_once(campus, repo):
    publication = campus.publish()
    deposit.edit(repo, campus.user("supervisor"), publication.id, campus.content(title="Ralat"))
    assert public_title(repo, publication) == "Ralat"


@pytest.mark.both_backends
def test_the_queue_merges_a_supervisors_units_oldest_first(campus, repo):
    campus.units()
    ids = [campus.submit(unit=unit).id for unit in ["fp", "informatika", "ft", "fp", "informatika"]]
    campus.submit()
    campus.draft(unit="fp")
    grants = [campus.user("supervisor", unit).grants[0] for unit in ("ft", "informatika", "fp")]
    actor = replace(campus.user("supervisor", "ft"), grants=tuple(grants))
    first = publications.queue(repo, actor, "new", limit=3)
    second = publications.queue(repo, actor, "new", first.next, limit=3)
    assert [each.id for each in first.items + second.items] == ids
    assert not second.more
    assert publications.queue_sizes(repo, actor, ["new", "held"]) == {"new": 5, "held": 0}
