"""Each rule of the policy, with who passes it. `bench.mutants` checks that none is idle."""

from datetime import UTC, date, datetime, timedelta

import pytest
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import ANONYMOUS, Actor, Grant, Role, User
from repo.domain.copy_requests import CopyRequest
from repo.domain.errors import Forbidden
from repo.domain.files import Access, Attachment
from repo.domain.people import Person
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content, Origin, Publication, Revision, Status

NOW = datetime(2026, 1, 1, tzinfo=UTC)
HERE, ELSEWHERE = ["ft", "informatika"], ["fp"]


def person(name, role, unit=""):
    grants, units = (Grant(Role(role), unit),), frozenset({unit} - {""})
    return Actor(id=name, grants=grants, units=units, person=f"record of {name}")


PEOPLE = {
    "admin": person("admin", "admin"),
    "dean": person("dean", "supervisor"),
    "supervisor": person("supervisor", "supervisor", "ft"),
    "operator": person("operator", "operator", "ft"),
    "outsider": person("outsider", "supervisor", "fp"),
    "author": person("author", "author"),
    "student": person("student", "student", "fp"),
    "member": person("member", "member"),
    "nobody": ANONYMOUS,
}
SUPERVISORS = {"admin", "dean", "supervisor"}
STAFF = SUPERVISORS | {"operator"}
ALL = set(PEOPLE)


def work(status="new", *, draft=False, revised_by=(), sent=True, **fields):
    content = Content(Metadata(title="Judul"))
    revision = None
    if revised_by:
        revision = Revision(content, revised_by[0], NOW if sent else None, list(revised_by[1:]))
    usual = {
        "owner": "author",
        "imported": False,
        "approved": NOW if status == "approved" else None,
        "submitted": None if draft else NOW,
    }
    return Publication(
        id="w",
        content=content,
        revision=revision,
        status=Status(status),
        unit_path=HERE,
        created=NOW,
        updated=NOW,
        **usual | fields,
    )


def naming(name, role="creators", status="approved", confirmed=ALL | {""}):
    agents = [Agent("Contoh", person=f"record of {name}"), Agent("Lain")]
    named = work(status, owner="system", confirmed_users=list(confirmed))
    named.content = Content(Metadata(**{role: agents}))
    return named


def file(access, **settings):
    return Attachment(
        name="a", sha256="a", size=1, media_type="text/plain", access=Access(access), **settings
    )


TODAY, TOMORROW = date(2026, 1, 1), date(2026, 1, 2)
REVISED = work("approved", revised_by=["operator"])
ORIGIN = Origin("source", "Jurnal", "https://a.example/oai", "oai:1", "2026", NOW)
RULES = [
    (policy.is_admin, (), {"admin"}),
    (policy.is_staff, (), STAFF | {"outsider"}),
    (policy.is_supervisor, (), SUPERVISORS | {"outsider"}),
    (policy.may_deposit, (), ALL - {"member", "nobody"}),
    (policy.may_deposit_for_others, (HERE,), {"admin", "operator"}),
    (policy.works_in, (ELSEWHERE,), {"admin", "dean", "outsider"}),
    (policy.may_give_doi, (work("approved"),), SUPERVISORS),
    (policy.may_give_doi, (work("approved", origin=ORIGIN),), set()),
    (policy.may_manage_dois, (), {"admin", "dean"}),
    (policy.may_decide_proposal, ("an iD", "an iD"), ALL - {"member", "nobody"}),
    (policy.may_decide_proposal, ("an iD", "another"), set()),
    (policy.may_decide_proposal, ("", ""), STAFF | {"outsider"}),
    (policy.may_view, (work(),), STAFF | {"author"}),
    (policy.may_view, (work(draft=True),), {"admin", "author"}),
    (
        policy.may_view,
        (work(draft=True, deposited_by="operator"),),
        {"admin", "author", "operator"},
    ),
    (policy.may_view, (work(draft=True, deposited_by="outsider"),), {"admin", "author"}),
    (policy.may_view, (work(owner="outsider", imported=True),), STAFF),
    (policy.may_view, (work(owner="outsider", imported=None),), STAFF),
    (policy.may_view, (naming("author"),), STAFF | {"author"}),
    (policy.may_view, (naming("author", "contributors"),), STAFF | {"author"}),
    (policy.may_view, (naming("author", confirmed=[]),), STAFF),
    (policy.may_view, (naming("author", status="held"),), STAFF),
    (policy.may_edit, (naming("author"),), STAFF | {"author"}),
    (policy.may_edit, (naming("author", "contributors"),), STAFF),
    (policy.may_be_lecturer, (), STAFF | {"outsider", "author"}),
    (policy.is_person, (Person(id="p", name="", account="author"),), {"author"}),
    (policy.is_person, (Person(id="p", name="", account="member"),), set()),
    (policy.may_confirm_identity, ("dean", HERE), STAFF - {"dean"}),
    (policy.may_confirm_identity, ("admin", HERE), STAFF),
    (policy.may_rank_journals, (), STAFF | {"outsider"}),
    (policy.may_edit, (work(),), STAFF | {"author"}),
    (policy.may_edit, (work(owner="member"),), STAFF),
    (policy.may_edit, (work("rejected"),), set()),
    (policy.may_change, (work(),), STAFF | {"author"}),
    (policy.may_change, (work("rejected"),), {"admin"}),
    (policy.may_move, (work(), ELSEWHERE), {"admin", "dean", "author"}),
    (policy.may_move, (work("held", approved=NOW), ELSEWHERE), {"admin", "dean"}),
    (policy.may_propose_move, (work(), ELSEWHERE), {"admin", "dean", "author", "outsider"}),
    (policy.may_accept_move, (ELSEWHERE,), {"admin", "dean", "outsider"}),
    (policy.may_review, (work(),), SUPERVISORS),
    (policy.may_review, (work(draft=True),), set()),
    (policy.may_approve, (work(owner="dean", deposited_by="supervisor"),), {"admin"}),
    (policy.may_approve, (work(owner="admin"),), SUPERVISORS),
    (policy.may_approve, (work("approved", revised_by=[*SUPERVISORS]),), {"admin"}),
    (policy.may_approve, (work("held", revised_by=["dean"]),), SUPERVISORS),
    (policy.edits_directly, (work(former_owners=["dean"]),), SUPERVISORS - {"dean"}),
    (policy.may_view, (work(owner="outsider", for_others=True),), STAFF),
    (policy.edits_directly, (REVISED,), SUPERVISORS),
    (policy.closes_files_at_once, (REVISED,), STAFF),
    (policy.shares_revision, (REVISED,), {"operator", "author"}),
    (policy.shares_revision, (work("approved"),), set()),
    (policy.revised_alone, (REVISED,), {"operator"}),
    (policy.revised_alone, (work("approved", revised_by=["operator", "author"]),), set()),
    (policy.revised_alone, (work("approved"),), set()),
    (policy.may_submit, (work(),), ALL),
    (policy.may_submit, (REVISED,), {"admin", "operator", "author"}),
    (
        policy.may_drop_revision,
        (work("approved", revised_by=["author"]),),
        SUPERVISORS | {"author"},
    ),
    (policy.may_hand_over, (work(),), STAFF),
    (policy.may_hand_over, (work(draft=True),), {"admin"}),
    (policy.may_undo, ("operator",), {"admin", "operator"}),
    (policy.may_undo, ("author",), {"admin"}),
    (policy.may_unimport, (work(),), STAFF),
    (policy.may_unimport, (work("held", approved=NOW),), SUPERVISORS),
    (policy.may_compare, (work(), work()), STAFF),
    (policy.may_compare, (work(), work(draft=True)), set()),
    (policy.may_merge, (work(owner="dean"), work(owner="supervisor")), {"admin"}),
    (policy.answers_for_deposit, (work(),), STAFF),
    (policy.may_claim, (work(owner="dean"),), SUPERVISORS - {"dean"}),
    (policy.may_claim, (work("held"),), set()),
    (policy.may_grant_copy, (work("approved"),), SUPERVISORS | {"author"}),
    (policy.may_erase, (), {"admin"}),
    (policy.may_read_earlier_files, (work(),), STAFF),
    (policy.may_read_earlier_files, (work(draft=True),), {"admin"}),
    (policy.may_take_back, (work(),), {"author"}),
    (policy.may_take_back, (work(owner="member"),), set()),
    (policy.may_take_back, (work("held"),), set()),
    (policy.may_take_back, (work(owner="operator", imported=True),), set()),
    (policy.may_take_back, (REVISED,), {"author", "operator"}),
    (policy.may_take_back, (replace(REVISED, origin=ORIGIN),), set()),
    (policy.may_take_back, (work("approved", revised_by=["author"], sent=False),), set()),
    (policy.may_be_given, ("operator",), ALL - {"operator"}),
    (policy.may_be_given, ("admin",), ALL),
    (policy.import_reaches, (work(),), ALL),
    (policy.import_reaches, (work(draft=True),), {"author"}),
    (policy.key_is_trusted, (work(),), {"author"}),
    (policy.key_is_trusted, (work(imported=True),), ALL),
    (policy.import_approves, (work(),), {"author"}),
    (policy.import_approves, (work(imported=True, review_count=1),), set()),
    (lambda who: policy.may_import_into(who, HERE, approve=False), (), STAFF),
    (lambda who: policy.may_import_into(who, HERE, approve=True), (), {"admin"}),
    (lambda who: policy.may_import_over(who, work(), approve=False), (), STAFF),
    (lambda who: policy.may_import_over(who, work(), approve=True), (), SUPERVISORS),
    (lambda who: policy.may_import_over(who, work(draft=True), approve=True), (), {"admin"}),
    (policy.may_see_student, ("student", HERE), STAFF | {"student"}),
    (policy.may_clear, ("student", HERE), SUPERVISORS),
    (policy.may_clear, ("dean", HERE), SUPERVISORS - {"dean"}),
    (policy.may_clear, ("admin", HERE), SUPERVISORS),
    (policy.may_read_file, (file("public"), TODAY), ALL),
    (policy.may_read_file, (file("members"), TODAY), ALL - {"nobody"}),
    (policy.may_read_file, (file("members", embargo_until=TOMORROW), TODAY), set()),
    (policy.may_read_file, (file("public", embargo_until=TOMORROW), TODAY), set()),
    (policy.may_read_file, (file("units", units=["fp"]), TODAY), {"outsider", "student"}),
    (policy.may_read_file, (file("staff"), TODAY), set()),
]


def passing(rule, *arguments):
    return {name for name, actor in PEOPLE.items() if rule(actor, *arguments)}


@pytest.mark.parametrize(
    ("rule", "arguments", "admitted"), RULES, ids=[rule.__name__ for rule, *_ in RULES]
)
def test_who_passes(rule, arguments, admitted):
    assert passing(rule, *arguments) == admitted


def test_a_refusal_is_raised():
    policy.require(True)
    with pytest.raises(Forbidden):
        policy.require(False)


def test_a_role_on_the_whole_campus_takes_in_every_unit():
    grants = (Grant(Role.OPERATOR, "ft"), Grant(Role.SUPERVISOR), Grant(Role.AUTHOR, "fp"))
    assert policy.staff_units(Actor(grants=grants)) == [""]
    assert policy.staff_units(Actor(grants=grants[::2])) == ["ft"]


def test_a_token_makes_no_credentials():
    admin = PEOPLE["admin"]
    assert policy.may_issue_credentials(admin)
    assert not policy.may_issue_credentials(replace(admin, by_token=True))


def test_a_thesis_is_confirmed_by_neither_its_depositor_nor_a_student():
    def holders(name):
        return User(id=name, email="", name="", grants=list(PEOPLE[name].grants), created=NOW)

    able = [
        policy.may_confirm(holders(name), PEOPLE["author"])
        for name in ("dean", "author", "student")
    ]
    assert able == [True, False, False]


def test_a_granted_link_opens_only_what_was_asked_for_until_it_expires():
    texts = dict.fromkeys(["id", "publication", "name", "email", "reason", "language"], "")
    asked = CopyRequest(**texts, files=["a"], created=NOW, expires=NOW + timedelta(days=1))
    assert policy.may_read_copy(asked, file("members"), NOW)
    assert not policy.may_read_copy(asked, file("staff"), NOW)
    for change in ({"expires": None}, {"expires": NOW}, {"files": ["b"]}):
        assert not policy.may_read_copy(replace(asked, **change), file("members"), NOW)
