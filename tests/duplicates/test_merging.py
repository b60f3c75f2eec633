"""What a merge keeps, whom it lets read, and when it is refused."""

from datetime import date

import pytest
from msgspec.structs import replace

from repo.domain.duplicates.merging import Owner, Side
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.files import Access
from repo.domain.works.history import Route
from repo.services import deposit
from repo.services.messaging import notices
from repo.services.works import history, publications
from tests.support import imports
from tests.support.campus import page, pdf
from tests.support.duplicates import TITLE, HarvestedCopy, merge, stored

LICENCE = "https://creativecommons.org/licenses/by/4.0/"
FAR = date(2999, 1, 1)


def revise(campus, work, *, submit=True, **fields):
    content = replace(work.content, metadata=replace(work.metadata, **fields))
    return deposit.edit(campus.repo, campus.user("author"), work.id, content, submit=submit)


@pytest.mark.both_backends
def test_picks_stand_blanks_are_filled_and_harvesters_follow(campus, clock):
    kept = campus.publish(title=TITLE.upper(), keywords=["Air"], volume="1")
    other = campus.publish(
        title=TITLE, keywords=["air", "sungai"], volume="2", pages="3-9", license=LICENCE
    )
    clock.advance(seconds=5)
    copy = HarvestedCopy(campus.client())
    result = merge(campus, other, kept, fields={"title": Side.DUPLICATE})
    expected = replace(kept.metadata, title=TITLE, keywords=["Air", "sungai"], pages="3-9")
    assert stored(campus, kept).metadata == expected and stored(campus, other) is None
    (entry,) = history.latest_first(campus.repo.store, result)
    assert (entry.route, entry.difference.before.metadata.title) == (Route.MERGE, TITLE.upper())
    clock.advance(seconds=5)
    assert copy.is_exact() and copy.records[other.id][0] == "deleted"
    assert TITLE in copy.records[kept.id][1]


def test_files_are_all_kept_and_none_becomes_more_open(campus):
    kept = campus.publish(files=[campus.file("a.pdf", pdf("1")), campus.file("b.pdf", pdf("2"))])
    theirs = [
        campus.file("a.pdf", pdf("3"), embargo_until=FAR),
        campus.file("salinan.pdf", pdf("2"), access=Access.MEMBERS),
    ]
    result = merge(campus, campus.publish(files=theirs), kept)
    assert result.files == [
        kept.files[0],
        replace(kept.files[1], access=Access.MEMBERS),
        replace(theirs[0], name="a (2).pdf"),
    ]


@pytest.mark.parametrize("status", ["new", "held", "withdrawn"])
def test_nothing_unapproved_becomes_public_unasked(campus, status):
    kept = campus.publish(files=[campus.file()])
    files = [campus.file(), campus.file("rahasia.pdf", pdf("rahasia"))]
    other = campus.submit(abstract="rahasia", keywords=["rahasia"], pages="3-9", files=files)
    for decision in {"new": [], "held": ["held"], "withdrawn": ["approved", "rejected"]}[status]:
        other = campus.decide(other, decision)
    with pytest.raises(Invalid, match="version"):
        merge(campus, other, kept, fields={"pages": Side.DUPLICATE})
    result = merge(campus, other, kept, fields={"pages": Side.DUPLICATE}, version=other.version)
    assert result.metadata == replace(kept.metadata, pages="3-9")
    assert [file.access for file in result.files] == [Access.PUBLIC, Access.STAFF]
    assert "rahasia" not in campus.client().get(f"/p/{kept.id}").text


def test_a_public_work_is_not_merged_into_one_that_is_not(campus):
    with pytest.raises(Conflict, match="Only one of the two is public"):
        merge(campus, campus.publish(), campus.submit())


@pytest.mark.parametrize("sent", [True, False])
def test_a_revision_on_either_side_is_never_lost(campus, sent):
    revised = revise(campus, campus.publish(), abstract="Usulan", submit=sent)
    plain = campus.publish(pages="3-9", files=[campus.file()])
    with pytest.raises(Conflict, match="proposed revision"):
        merge(campus, revised, plain)
    if not sent:
        with pytest.raises(Conflict, match="would lose it"):
            merge(campus, plain, revised, owner=Owner.NOBODY)
    result = merge(campus, plain, revised)
    assert (result.metadata.abstract, result.revision_awaits_review) == ("", sent)
    assert result.latest == replace(
        plain.content, metadata=replace(plain.metadata, abstract="Usulan")
    )


def test_only_a_supervisor_of_both_who_deposited_neither_merges(campus):
    campus.units()
    supervisor = campus.user("supervisor", "ft")
    kept, elsewhere = campus.publish(unit="ft"), campus.publish(unit="fp")
    own = campus.publish(replace(supervisor, grants=campus.user("author").grants), unit="ft")
    for by, other, refusal in [
        (campus.user("author"), elsewhere, Forbidden),
        (campus.user("operator"), elsewhere, Forbidden),
        (supervisor, elsewhere, NotFound),
        (supervisor, own, Forbidden),
        (campus.user("admin"), campus.draft(), Forbidden),
        (supervisor, kept, Invalid),
    ]:
        for pair in ((other, kept), (kept, other)):
            with pytest.raises(refusal):
                merge(campus, *pair, by)
    assert stored(campus, kept) == kept


def test_no_owner_gains_a_closed_file_unless_that_is_chosen(campus):
    author, colleague = campus.user("author"), campus.user("author", name="colleague")
    closed = campus.file("ktp.pdf", pdf("ktp"), access=Access.STAFF)
    readable = campus.file(access=Access.MEMBERS)

    def viewers(file, **plan):
        result = merge(campus, campus.publish(colleague, files=[file]), campus.publish(), **plan)
        return [
            u for u in (author, colleague) if publications.visible(campus.repo.store, u, result.id)
        ]

    assert viewers(readable) == [author]
    assert viewers(closed) == []
    assert viewers(closed, owner=Owner.DUPLICATE) == [colleague]
    assert viewers(closed, owner=Owner.SURVIVOR) == [author]
    campus.run_jobs()
    for user in (author, colleague):
        told = [
            each for each in notices.inbox(campus.repo, user).items if "merged" in str(each.text)
        ]
        assert len(told) == 4


@pytest.mark.parametrize("approved", [True, False])
def test_the_librarys_record_goes_to_an_owner_whose_deposit_was_approved(campus, approved):
    imports.run(campus.repo, f"title\n{TITLE}\n", approve=True)
    (kept,) = imports.works(campus.repo)
    merge(campus, campus.publish() if approved else campus.submit(), kept)
    mine = publications.mine(campus.repo, campus.user("author")).items
    assert [each.id for each in mine] == [kept.id] * approved


@pytest.mark.both_backends
def test_a_stale_form_is_refused_and_one_sent_twice_happens_once(campus):
    kept, other = campus.publish(title="Lama"), campus.publish(title="Baru", files=[campus.file()])
    client = campus.client("supervisor")

    def form():
        shown = page(client.get(f"/duplicates/compare?into={kept.id}&duplicate=/p/{other.id}?x=1"))
        return dict(shown.find_class("merge")[0].form_values()) | {"field:title": "duplicate"}

    for changed in (kept, other):
        stale = form()
        content = replace(changed.content, metadata=replace(changed.metadata, volume="7"))
        deposit.edit(campus.repo, campus.user("supervisor"), changed.id, content)
        refused = client.post("/duplicates/merge", data=stale)
        assert refused.status_code == 409 and stored(campus, other)
        assert page(refused).xpath("//*[@name='field:title'][@checked]/@value") == ["duplicate"]
    sent = form()
    assert client.post("/duplicates/merge", data=sent).status_code == 303
    once = stored(campus, kept)
    assert client.post("/duplicates/merge", data=sent).status_code == 303
    different = client.post("/duplicates/merge", data=sent | {"field:title": "survivor"})
    assert different.status_code == 409 and "already been merged" in different.text
    assert stored(campus, kept) == once and (once.metadata.title, len(once.files)) == ("Baru", 1)


def test_the_api_merges_and_names_what_is_wrong(campus):
    kept, other = campus.publish(), campus.publish(pages="3-9")
    client, token = campus.client(), campus.token("supervisor")

    def post(work, body):
        return client.post(f"/api/v1/publications/{work.id}/merge", json=body, headers=token)

    for body, status, cause in [
        ({}, 400, "into"),
        ({"into": 5}, 400, "into"),
        ({"into": "0" * 12}, 404, "nothing"),
        ({"into": kept.id, "fields": {"titel": "duplicate"}}, 400, "titel"),
        ({"into": kept.id, "fields": {"title": "both"}}, 400, "holds one value"),
        ({"into": kept.id, "version": 99}, 409, "changed"),
    ]:
        reply = post(other, body)
        assert reply.status_code == status and cause in reply.text
    first = post(other, {"into": kept.id}).json
    assert (first["id"], first["pages"]) == (kept.id, "3-9")
    assert post(other, {"into": kept.id}).json == first
    assert post(kept, {"into": other.id}).status_code == 409


def test_a_merge_gives_an_operator_no_work_and_a_depositor_no_approval(campus):
    imports.run(campus.repo, f"title\n{TITLE}\n", approve=True)
    (kept,) = imports.works(campus.repo)
    assert not merge(campus, campus.publish(campus.user("operator")), kept).has_personal_owner
    depositor = campus.user("supervisor", name="depositor")
    waiting = merge(campus, campus.submit(depositor), campus.submit())
    with pytest.raises(Forbidden):
        campus.decide(waiting, "approved", by=depositor)
