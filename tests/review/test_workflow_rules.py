"""Each rule of the workflow and of revisions. `bench.mutants` checks that none is idle."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.review import workflow
from repo.domain.review.workflow import Decision
from repo.domain.works import revisions
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content, Revision, Status
from tests.domain.test_policy_rules import NOW, PEOPLE, file, work

LATER = NOW + timedelta(days=1)
NEW = Content(Metadata(title="Baru"))
COMPLETE = Metadata(type="book", title="J", creators=[Agent("Dewi")], date="2024", doi="10.1/x")


def revised(status="approved", *, sent=True, conflicts=()):
    made = work(status)
    made.revision = Revision(NEW, "author", NOW if sent else None, conflicts=list(conflicts))
    return made


def decide(publication, status, who="dean", note="Catatan", **options):
    decision = Decision(Status(status), note, **options)
    return workflow.decide(publication, decision, PEOPLE[who], LATER)


@pytest.mark.parametrize(
    ("publication", "who", "revision", "offered"),
    [
        (work(), "dean", False, "approved held rejected"),
        (work(), "operator", False, ""),
        (work(owner="dean"), "dean", False, "held rejected"),
        (work("approved"), "dean", False, "held rejected"),
        (revised(), "dean", True, "approved held rejected"),
        (revised(sent=False), "dean", True, ""),
        (revised("held"), "dean", True, ""),
    ],
)
def test_the_decisions_on_offer(publication, who, revision, offered):
    found = workflow.possible_decisions(PEOPLE[who], publication, revision=revision)
    assert " ".join(found) == offered


@pytest.mark.parametrize(
    ("publication", "status", "options", "refusal", "words"),
    [
        (work(draft=True), "approved", {"who": "admin"}, Conflict, "draft"),
        (work(), "held", {"who": "operator"}, Forbidden, "permission"),
        (work(), "approved", {"version": 7}, Conflict, "changed"),
        (work(owner="dean"), "approved", {}, Forbidden, "Another supervisor"),
        (work("rejected"), "approved", {}, Conflict, "does not apply"),
        (work(), "held", {"note": ""}, Invalid, "note"),
        (work(), "approved", {"note": "x" * 5_001}, Invalid, "longer"),
        (revised(conflicts=["title"]), "approved", {}, Conflict, "title"),
        (revised("new", conflicts=["title"]), "approved", {}, Conflict, "title"),
    ],
)
def test_a_decision_is_refused(publication, status, options, refusal, words):
    with pytest.raises(refusal, match=words):
        decide(publication, status, **options)
    assert publication.version == publication.review_count == 0


@pytest.mark.parametrize(
    ("publication", "status", "options", "after"),
    [
        (work(), "approved", {"note": "", "version": 0}, ("approved", "Judul", None)),
        (work(owner="dean"), "held", {}, ("held", "Judul", None)),
        (revised(), "approved", {}, ("approved", "Baru", None)),
        (revised(), "held", {"revision": True}, ("approved", "Judul", "unsent")),
        (revised(conflicts=["title"]), "rejected", {"revision": True}, ("approved", "Judul", None)),
        (revised(), "held", {}, ("held", "Judul", "sent")),
        (revised("held", conflicts=["title"]), "approved", {}, ("approved", "Judul", "sent")),
        (revised("new"), "approved", {}, ("approved", "Baru", None)),
        (revised("new"), "rejected", {}, ("rejected", "Judul", "unsent")),
        (revised("new", sent=False), "approved", {}, ("approved", "Judul", "unsent")),
        *(
            (revised(conflicts=["title"]), "approved", {"choices": {"title": side}}, after)
            for side, after in [
                ("current", ("approved", "Judul", None)),
                ("proposed", ("approved", "Baru", None)),
            ]
        ),
    ],
)
def test_what_a_decision_leaves(publication, status, options, after):
    decide(publication, status, **options)
    revision = publication.revision and ("sent" if publication.revision.submitted else "unsent")
    assert (publication.status, publication.metadata.title, revision) == after


def test_only_what_waited_has_a_time_of_submission_in_its_review():
    times = [decide(each, "approved").submitted for each in (work(), revised(), work("held"))]
    assert times == [NOW, NOW, None]


def test_the_first_approval_and_the_last_submission_are_dated():
    publication = work()
    decide(publication, "held")
    assert (publication.approved, publication.submitted) == (None, NOW)
    decide(publication, "approved")
    workflow.set_status(publication, Status.APPROVED, NOW)
    assert publication.approved == LATER
    workflow.set_status(publication, Status.NEW, LATER)
    assert publication.submitted == LATER


def test_what_can_be_submitted():
    can = [work(draft=True), work("held"), revised(sent=False), revised("held")]
    cannot = [work(), work("approved"), work("rejected"), revised(), revised("new", sent=False)]
    assert list(map(workflow.can_be_submitted, can + cannot)) == [True] * 4 + [False] * 5


def test_submitting_leaves_a_public_work_public():
    works = [work(draft=True), revised(sent=False), revised("held", sent=False)]
    for publication in works:
        workflow.submit(publication, LATER)
    assert [each.stage for each in works] == ["new", "revision", "new"]
    assert works[2].revision_awaits_review


def test_the_essentials():
    workflow.require_complete(Content(COMPLETE))
    workflow.require_no_new_gaps(NEW, NEW)
    with pytest.raises(Invalid, match="date"):
        workflow.require_complete(NEW)
    with pytest.raises(Invalid, match="date"):
        workflow.require_no_new_gaps(Content(COMPLETE), Content(replace(COMPLETE, date="")))


@pytest.mark.parametrize(
    ("status", "directly", "title"),
    [("approved", False, "Judul"), ("approved", True, "Baru"), ("held", False, "Baru")],
)
def test_only_a_direct_edit_changes_an_approved_work(status, directly, title):
    publication = work(status)
    workflow.edit(publication, NEW, PEOPLE["author"], directly=directly)
    assert (publication.metadata.title, publication.latest) == (title, NEW)


def test_a_revision_keeps_its_makers_and_ends_when_it_changes_nothing():
    publication = revised()
    for user in ("author", "operator", "operator"):
        revisions.propose(publication, NEW, user)
    assert (publication.revision.makers, publication.stage) == (["author", "operator"], "revision")
    revisions.propose(publication, publication.content, "author")
    assert publication.revision is None and revisions.conflicts(publication) == []


def test_a_conflict_follows_a_renamed_file_and_ends_when_both_agree():
    def having(access, name="a", title="Judul"):
        return Content(Metadata(title=title), [replace(file(access), name=name)])

    publication = replace(work("approved"), content=having("public"))
    revisions.propose(publication, having("members", title="Baru"), "author")
    revisions.change_base(publication, having("staff"))
    revisions.propose(publication, having("members", "b", "Baru"), "author")
    assert revisions.conflicts(publication) == ["access:b"]
    revisions.change_base(publication, having("members"))
    assert revisions.conflicts(publication) == []


def test_with_its_base_unknown_a_revision_is_in_conflict_where_it_opens_a_file():
    publication = replace(work("approved"), content=Content(Metadata(), [file("staff")]))
    publication.revision = Revision(Content(NEW.metadata, [file("public")]), "author")
    assert revisions.conflicts(publication) == ["access:a"]


def test_taking_back_a_decision_needs_the_right_to_make_one():
    own = work("held", owner="dean")
    for status, who in [(Status.APPROVED, "dean"), (Status.NEW, "operator")]:
        with pytest.raises(Forbidden):
            workflow.restore_status(own, status, PEOPLE[who], LATER)
    review = workflow.restore_status(own, Status.NEW, PEOPLE["dean"], LATER)
    assert (own.status, review.previous, review.number) == ("new", "held", 1)
