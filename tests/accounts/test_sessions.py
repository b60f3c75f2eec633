"""Sessions end on the server, and an API token yields no other way in."""

import io
import time

import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, ApiToken, SignInOptions, User
from repo.domain.errors import Forbidden
from repo.domain.imports import Import
from repo.domain.messaging.mail import MailSettings
from repo.services.accounts import sessions, users
from repo.storage.records import Query
from tests.support.campus import PASSWORD


def copy_of(campus, client):
    other = campus.client()
    other.set_cookie("lumbung", client.get_cookie("lumbung").value)
    return other


def with_unnamed_session(campus, role):
    """A client with a cookie from before sessions had names."""
    client = campus.client(role)
    with client.session_transaction() as cookie:
        del cookie["session"]
    return client


def signed_in(*clients):
    return [client.get("/account").status_code == 200 for client in clients]


@pytest.mark.both_backends
def test_signing_out_ends_copies_of_the_cookie_and_no_other_session(campus):
    library, phone = campus.client("author"), campus.client("author")
    copy = copy_of(campus, library)
    assert signed_in(copy) == [True]
    library.send("/sign-out")
    assert signed_in(library, copy, phone, campus.client("author")) == [False, False, True, True]


@pytest.mark.both_backends
def test_the_account_page_ends_all_other_sessions_but_no_token(campus):
    here, phone = campus.client("author"), campus.client("author")
    old, colleague = with_unnamed_session(campus, "author"), campus.client("member")
    copy, token = copy_of(campus, here), campus.token("author")
    assert signed_in(phone, old, copy) == [True] * 3
    assert here.send("/account/sessions/end").status_code == 303
    assert signed_in(here, colleague, phone, old, copy) == [True, True, False, False, False]
    assert campus.client().get("/account", headers=token).status_code == 200


@pytest.mark.both_backends
def test_a_cookie_from_before_sessions_had_names_can_be_signed_out(campus):
    old, new = with_unnamed_session(campus, "author"), campus.client("author")
    copy = copy_of(campus, old)
    assert signed_in(copy) == [True]
    old.send("/sign-out")
    campus.client("author").send("/sign-out")
    assert signed_in(copy, new) == [False, True]


def test_ended_sessions_are_forgotten_only_when_they_can_no_longer_work(campus, repo, monkeypatch):
    def user():
        return repo.store.get(User, campus.user("author").id)

    first = sessions.start(user())
    sessions.end(repo, user().id, first)
    monkeypatch.setattr(time, "time", lambda: first.expires + 1)
    monkeypatch.setattr(sessions, "MAX_ENDED", 3)
    ended = [first]
    for count in (1, 2, 3, 0):
        ended.append(sessions.start(user()))
        assert sessions.is_live(user(), ended[-1])
        sessions.end(repo, user().id, ended[-1])
        assert len(user().ended_sessions) == count
        assert not any(sessions.is_live(user(), each) for each in ended)


def ways_in(repo):
    kinds = (User, ApiToken, SignInOptions, MailSettings, Import)
    return [list(repo.store.iterate(Query(kind))) for kind in kinds]


@pytest.mark.both_backends
def test_an_admins_token_yields_no_other_way_in(campus, repo):
    token, browser, program = campus.token("admin"), campus.client("admin"), campus.client()
    member, left = campus.user("member"), campus.user("author")
    repo.store.put(replace(repo.store.get(User, left.id), disabled=True))
    issued = users.tokens(repo, campus.user("admin"))[0]
    as_it_is = {"email": member.email, "role.0": "member", "version": 0}
    server = {"host": "127.0.0.1", "port": 25, "security": "none", "sender": "a@example.org"}

    def acts():
        roster = (io.BytesIO(b"email,role\nb@example.org,supervisor\n"), "users.csv")
        return [
            ("/account/tokens", {}),
            (f"/account/tokens/{issued.id}/revoke", {}),
            ("/account/sessions/end", {}),
            ("/admin/users/new", {"email": "new@example.org", "role.0": "admin"}),
            (f"/admin/users/{member.id}/invitation", {}),
            (f"/admin/users/{member.id}", as_it_is | {"role.1": "admin"}),
            (f"/admin/users/{member.id}", as_it_is | {"email": "c@example.org", "version": 1}),
            (f"/admin/users/{left.id}", {"email": left.email, "role.0": "author", "version": 0}),
            ("/admin/import?subject=users", {"file": roster}),
            ("/admin/sign-in", {"domains": "example.org", "version": 0}),
            ("/admin/mail", server | {"site_address": "https://example.org", "version": 0}),
            ("/account/password", {"current": PASSWORD, "password": "another password"}),
        ]

    before = ways_in(repo)
    for path, form in acts():
        reply = program.post(path, data=form, headers=token)
        assert (reply.status_code, "API token cannot" in reply.text) == (403, True), path
    assert ways_in(repo) == before
    assert program.get_cookie("lumbung") is None or signed_in(program) == [False]
    with pytest.raises(Forbidden):
        users.reset_password(repo, replace(SYSTEM, by_token=True), member.email)
    for path, form in acts():
        assert browser.send(path, form).status_code in (200, 303), path


def test_a_token_may_still_close_an_account(campus, repo):
    member = campus.user("member")
    form = {"email": member.email, "role.0": "member", "version": 0, "disabled": "on"}
    campus.client().post(f"/admin/users/{member.id}", data=form, headers=campus.token("admin"))
    assert repo.store.get(User, member.id).disabled


def test_a_script_can_still_fetch_a_backup_with_an_admins_token(campus):
    browser, token = campus.client("admin"), campus.token("admin")
    browser.send("/admin/backup")
    campus.run_jobs()
    assert campus.client().get("/admin/backup/file", headers=token).data[:2] == b"PK"
    assert browser.get("/admin/backup/file").data[:2] == b"PK"
